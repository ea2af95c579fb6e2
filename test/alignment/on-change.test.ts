import { describe, expect, test } from 'vitest';
import { parseMachine } from '../../src/machine/parse.ts';
import { inputCheck } from '../../src/pipeline/replay-checks.ts';
import type { Input, Sample } from '../../src/records/sample.ts';
import { allOf } from '../../src/records/sink.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import {
  between,
  check,
  EPOCH,
  interleave,
  machineWith,
  offset,
  type Path,
  random,
  type Sender,
  send,
  sway,
} from './link.ts';

const machine = machineWith('hexapod', 'mqtt: { setpoint: { onChange: true }, feedback: { onChange: true } }');
const path = sway(machine);
const SECONDS = 8;
const [first, second] = [between(path, 0.8, 2.3), between(path, 5, 6.5)];
/** Two moves with a long rest between them. */
const job: Path = (t) => first(t).map((value, i) => value + second(t)[i] - path(0)[i]);
const bare = { clock: false, ordered: true } as const;
const event = (t: number, name: string) => ({ stream: 'link', received: EPOCH + t, event: name }) as Input;
const summary = ({ report }: Awaited<ReturnType<typeof check>>) =>
  report.findings.map(({ kind, drive }) => `${kind} ${drive ?? ''}`.trim());

/** What a gateway with a resolution of 10 µm publishes of these samples. */
function changes(samples: Sample[]): Sample[] {
  const last = new Float64Array(6).fill(Number.NaN);
  return samples.flatMap((sample) => {
    const q = sample.q.map((value) => Math.round(value / 1e-5) * 1e-5);
    const told = [...q.keys()].filter((i) => !Number.isNaN(q[i]));
    if (told.every((i) => Math.abs(sample.q[i] - last[i]) < 1e-5)) return [];
    for (const i of told) last[i] = q[i];
    return { ...sample, q };
  });
}

const inputsOf = (feedback: Path, sender: Sender = {}, more: Input[] = []) =>
  interleave(changes(send('setpoint', job, SECONDS, sender)), changes(send('feedback', feedback, SECONDS, sender)), [
    ...more,
    event(SECONDS, 'tick'),
  ]);
const jitter = () => {
  const next = random(3);
  return () => 0.001 + 0.008 * next();
};

test('without the key, a rest is a gap', async () => {
  expect((await check(loadMachine('hexapod'), inputsOf(job))).kinds).toEqual(['data-gap']);
});

describe.each<[string, () => Sender]>([
  ['stamped', () => ({ rate: 100 })],
  ['stamped at 10 Hz', () => ({ rate: 10 })],
  ['unstamped', () => ({ ...bare, rate: 50, delay: jitter() })],
  ['a topic for each drive', () => ({ rate: 100, perDrive: true, delay: jitter() })],
  ['a topic for each drive, unstamped', () => ({ ...bare, rate: 50, perDrive: true })],
])('%s', (_, sender) => {
  test('rests are no gap, and a drive that stays silent when it should move is a fault', async () => {
    const stuck: Path = (t) => job(t).map((value, i) => (i === 2 ? job(Math.min(t, 4))[i] : value));
    const result = await check(machine, inputsOf(stuck, sender()));
    expect(new Set(summary(result))).toEqual(new Set(['deviation 3']));
    expect(result.report.findings[0]).toMatchObject({ severity: 'fail', start: expect.closeTo(5.3, 0) });
    expect(result.report.coverage).toBeGreaterThan(0.7);
  });

  test('a machine that stays silent altogether is a fault', async () => {
    const { heard } = await check(
      machine,
      inputsOf((t) => job(Math.min(t, 4)), sender()),
    );
    expect(heard[0].kind).toBe('deviation');
    expect(heard.find(({ severity }) => severity === 'fail')?.at).toBeCloseTo(5.9, 0);
  });
});

test('a drive that slips at rest is caught, and stays so through the silence', async () => {
  const { report } = await check(machine, inputsOf(offset(job, 5, 0.002, 3.5)));
  expect(report.findings).toMatchObject([{ drive: 5, start: expect.closeTo(3.5, 1), end: expect.closeTo(7.5, 0) }]);
});

test('a drive that skips a scan as it turns round has not moved in it', async () => {
  // Drive 1 is at the same place at 0.5 s and at 0.6 s, and 0.5 mm further at 0.7 s.
  const turning: Path = (t) => path(0).map((value, i) => value + (i === 0 ? 0.025 * (t - 0.55) ** 2 : 0.002 * t));
  const feedback = changes(send('feedback', turning, 1.2, { rate: 10, perDrive: true }));
  const { report } = await check(machine, interleave(send('setpoint', turning, 1.2), feedback));
  expect(report.findings).toEqual([]);
  expect(report.deviation.position).toBeLessThan(0.03);
});

test('feedback that is held up for 0.4 s in motion has not stopped', async () => {
  const delay = (t: number) => 0.001 + (t > 5.5 && t < 5.9 ? 5.9 - t : 0);
  const inputs = interleave(changes(send('setpoint', job, 7)), changes(send('feedback', job, 7, { delay })));
  expect(summary(await check(machine, inputs))).toEqual([]);
});

test.each([
  ['down', 'up'],
  ['offline', 'online'],
])('silence from %s to %s is a gap and no fault, though the machine moves meanwhile', async (begins, ends) => {
  const feedback = changes(send('feedback', job, SECONDS, { perDrive: true })).filter(
    ({ received }) => received < EPOCH + 0.6 || received > EPOCH + 3,
  );
  const events = [event(0.6, begins), event(3, ends), event(SECONDS, 'tick')];
  const { kinds } = await check(machine, interleave(send('setpoint', job, SECONDS), feedback, events));
  expect(kinds).toEqual(['data-gap']);
});

test.each([0.7, 1.5])(
  'a stall of the whole link for %d s does not stop a machine with lagging drives',
  async (stall) => {
    const lagging = parseMachine(machine.source.replace('  speed: 100', '  delay: 0.05\n  speed: 100'), 'lagging');
    const delay = (t: number) => 0.001 + (t > 1.5 && t < 1.5 + stall ? 1.5 + stall - t : 0);
    const feedback = send(
      'feedback',
      offset((t) => path(t - 0.05), 3, 0.002, 4.5),
      5,
      { delay },
    );
    const { report } = await check(
      lagging,
      interleave(changes(send('setpoint', path, 5, { delay })), changes(feedback)),
    );
    expect(report.findings.filter(({ kind }) => kind !== 'data-gap')).toMatchObject([
      { drive: 3, start: expect.closeTo(4.5, 1) },
    ]);
  },
);

test('a stall of this computer is no silence of the machine, though the setpoints are read first', async () => {
  const stalled = (by: number) => (t: number) => 0.001 + (t > 1 && t < 1.8 ? 1.8 + by - t : 0);
  const setpoints = send('setpoint', path, 2.5, { delay: stalled(0), ordered: true });
  const feedback = send('feedback', path, 2.5, { delay: stalled(0.005), ordered: true });
  const inputs = [...setpoints, ...feedback].sort((a, b) => a.received - b.received);
  expect(summary(await check(machine, inputs))).toEqual([]);
});

test('a lost message does not excuse a drive that stays silent through a later move', async () => {
  const stuck: Path = (t) => job(t).map((value, i) => (i === 2 ? job(Math.min(t, 4))[i] : value));
  const { report } = await check(machine, inputsOf(stuck, { perDrive: true }, [event(3, 'lost')]));
  expect(report.findings).toContainEqual(expect.objectContaining({ kind: 'deviation', drive: 3, severity: 'fail' }));
});

test('a replay that starts in a rest knows where the machine stands', async () => {
  const replay = await inputCheck({ run: 'replay', machine, fidelity: 'fast', startedAt: EPOCH }, allOf([]), 2.6);
  for (const input of inputsOf(offset(job, 5, 0.002, 4.5), { perDrive: true })) replay.push(input);
  expect(replay.finish().findings).toMatchObject([{ drive: 5, start: expect.closeTo(4.5, 1) }]);
  replay.free();
});

test('retained values, which have no stamps, stand in until each drive moves', async () => {
  const lifted: Path = (t) => path(0).map((value, i) => value + (i < 3 ? 0.1 * (first(t)[i] - value) : 0));
  const feedback = changes(send('feedback', offset(lifted, 1, 0.002, 3), 4, { perDrive: true })).map((sample, k) =>
    k < 6 ? { ...sample, stamp: undefined } : sample,
  );
  const result = await check(machine, interleave(send('setpoint', lifted, 4), feedback));
  expect(summary(result)).toEqual(['deviation 1']);
  expect(result.report.findings[0].start).toBeCloseTo(3, 1);
});
