import { expect, test } from 'vitest';
import { poseFrom } from '../../src/geometry/angles.ts';
import { inputCheck } from '../../src/pipeline/replay-checks.ts';
import type { Input } from '../../src/records/sample.ts';
import { allOf } from '../../src/records/sink.ts';
import { reportText } from '../../src/reports/run-text.ts';
import { between, check, EPOCH, interleave, machineWith, offset, type Path, type Sender, send, sway } from './link.ts';

const machine = machineWith('hexapod', 'mqtt: { enabled: { topic: state, values: [RUN] } }');
const path = sway(machine);
const bare = { clock: false, ordered: true } as const;
const during = (from: number, to: number) => (t: number) => t >= from && t < to;
const state = (t: number, detail: string): Input => ({
  stream: 'link',
  received: EPOCH + t,
  event: detail === 'RUN' ? 'enabled' : 'disabled',
  detail,
});
const summary = ({ report }: Awaited<ReturnType<typeof check>>) =>
  report.findings.map(({ kind, drive }) => `${kind} ${drive ?? ''}`.trim());

/** It stops dead at 1 s, sinks by 8 mm, and is jogged by hand. */
const stopped: Path = (t) =>
  path(Math.min(t, 1)).map(
    (value, i) =>
      value - 0.008 * Math.min(1, Math.max(0, 2 * (t - 1))) + (t > 1.6 ? 0.004 * i * Math.min(t - 1.6, 0.3) : 0),
  );
/** From 3.2 s on it works again, from where it stands. */
const shift: Path = (t) => stopped(t).map((value, i) => value + between(path, 3.2)(t)[i] - path(0)[i]);
const states = (late = 0) => [state(0, 'RUN'), state(1 + late, 'ESTOP'), state(1.6, 'JOG'), state(2.2, 'RUN')];

test('without its state, an emergency stop is a failure', async () => {
  const { report } = await check(machine, interleave(send('setpoint', path, 2), send('feedback', stopped, 2)));
  expect(report).toMatchObject({ verdict: 'fail', warnings: [expect.stringMatching(/no state came/)] });
});

test.each<[string, Path, Sender, Sender?]>([
  ['go on with the program', (t) => (t < 2.2 ? path(t) : shift(t)), {}],
  ['follow the drives', shift, {}],
  ['fall silent until the machine is enabled', shift, { silent: during(1, 2.2) }],
  ['fall silent until the next job', shift, { silent: during(1, 3.2) }],
  ['fall silent, and so does the feedback', shift, { silent: during(1, 3.2) }, { silent: during(1.1, 2.3) }],
  ['have no stamps', shift, { ...bare, silent: during(1, 3.2) }, bare],
])(
  'a stop and a jog are no deviation, and a later fault is, if the setpoints %s',
  async (_, commanded, setpoints, feedback) => {
    const faulty = offset(shift, 2, 0.002, 4.2);
    const inputs = interleave(
      states(0.15),
      send('setpoint', commanded, 4.6, setpoints),
      send('feedback', faulty, 4.6, feedback),
    );
    const result = await check(machine, inputs);
    expect(summary(result)).toEqual(['deviation 2']);
    expect(result.report.findings[0].start).toBeCloseTo(4.2, 1);
    expect(result.report.disabled).toEqual([{ start: expect.closeTo(1.15), end: expect.closeTo(2.2), state: 'ESTOP' }]);
    expect(reportText(result.report)).toMatch(/not enabled +1 time, 1.05 s in all: 1.15-2.20 s ESTOP/);
    expect(result.health.filter(({ enabled }) => enabled === false)[0].t).toBeCloseTo(1.15);
  },
);

test.each<[string, Path]>([
  ['at rest', () => path(0)],
  ['in motion', path],
])(
  'a machine may take its time to return to setpoints %s, but a drive that does not is caught',
  async (_, commanded) => {
    const returning: Path = (t) =>
      commanded(t).map((value) => value - 0.01 * Math.min(1, Math.max(0, (2.2 - t) / 1.2)));
    const run = (feedback: Path) =>
      check(
        machine,
        interleave([state(0, 'OFF'), state(0.8, 'RUN')], send('setpoint', commanded, 5), send('feedback', feedback, 5)),
      );
    expect(summary(await run(returning))).toEqual([]);
    const result = await run(offset(returning, 4, -0.002, 0));
    expect(summary(result)).toEqual(['deviation 4']);
    expect(result.report.findings[0].start).toBeLessThan(2.9);
  },
);

test('limits are checked while it is not enabled, and the report says that nothing else was', async () => {
  const sinking: Path = (t) => {
    const q = machine.home.drives.slice();
    machine.mechanism.inverse(poseFrom([0, 0, -0.06 * t, 0, 0, 0], 'rpy'), q);
    return q;
  };
  const inputs = interleave(
    [state(0, 'JOG')],
    send('setpoint', () => sinking(0), 2),
    send('feedback', sinking, 2),
  );
  const { kinds, report } = await check(machine, inputs);
  expect(kinds).toEqual(['joint-limit']);
  expect(report).toMatchObject({ coverage: 0, warnings: [expect.stringMatching(/never enabled/)] });
});

test('feedback that does not come back with the machine is a gap from then on', async () => {
  const ticks: Input[] = [{ stream: 'link', received: EPOCH + 7, event: 'tick' }];
  const inputs = interleave(
    [state(0, 'RUN'), state(1, 'OFF'), state(4, 'RUN')],
    ticks,
    send('setpoint', path, 1),
    send('feedback', path, 1),
  );
  const { report } = await check(machine, inputs);
  expect(report.findings).toMatchObject([{ kind: 'data-gap', start: expect.closeTo(4, 1) }]);
});

test('a replay that starts while it is not enabled knows that', async () => {
  const replay = await inputCheck({ run: 'replay', machine, fidelity: 'fast', startedAt: EPOCH }, allOf([]), 1.2);
  for (const input of interleave(states(), send('setpoint', path, 2), send('feedback', stopped, 2))) replay.push(input);
  expect(replay.finish()).toMatchObject({
    findings: [],
    disabled: [{ start: expect.closeTo(1.2, 1), state: 'ESTOP' }],
  });
  replay.free();
});
