import { describe, expect, test } from 'vitest';
import { check, sway } from '../alignment/link.ts';
import { type Flaw, hexapod, logOf, MM, replayed } from '../support/rig.ts';

const path = sway(hexapod);
const glitchAt =
  (size: number, ...times: number[]): Flaw =>
  (t, wanted) =>
    wanted(t) + (times.includes(t) ? size : 0);

describe.each([1, 10, 100])('with a sample every %d ms', (every) => {
  test.each([3 * MM, -0.4, 1e3])(
    'one sample that is off by %d m is a warning of the sensor, and nothing else',
    async (size) => {
      const { report } = await replayed(hexapod, path, { every, seconds: 2.2, flaws: { 3: glitchAt(size, 1.8) } });
      expect(report.findings).toMatchObject([{ kind: 'deviation', severity: 'warn', drive: 3, cause: 'sensor' }]);
    },
  );

  test('a jump that stays goes out with its first sample, and fails with its second', async () => {
    const flaw: Flaw = (t, wanted) => wanted(t) + 5 * MM;
    const { report } = await replayed(hexapod, path, { every, seconds: 2, flaws: { 3: flaw } });
    expect(report.findings).toMatchObject([{ drive: 3, start: 1.5, failedAt: expect.closeTo(1.5 + every / 1000, 5) }]);
  });
});

test('glitches that recur are one entry, and do not hide a fault that follows', async () => {
  const flaw: Flaw = (t, wanted, last) =>
    t < 2.5 ? glitchAt(5 * MM, 1.6, 1.62, 2)(t, wanted, last) : wanted(t) + 2 * MM;
  const { report } = await replayed(hexapod, path, { every: 10, seconds: 3.5, flaws: { 1: flaw } });
  expect(report.findings).toMatchObject([
    { cause: 'sensor', severity: 'warn', count: 3 },
    { cause: 'offset', severity: 'fail' },
  ]);
});

test('a glitch passes no limit where there are no setpoints to go by', async () => {
  const rig = { every: 10, seconds: 2, setpoints: false, flaws: { 3: glitchAt(0.2, 1.8) } };
  expect((await replayed(hexapod, path, rig)).report.findings).toEqual([]);
});

test.each([
  ['keeps its last value', (last: number) => last],
  ['falls to zero', () => 0],
])('a reading that %s for a while is a dropout, and no stall', async (_, read) => {
  const log = logOf(path, { every: 10, seconds: 3 });
  const feedback = log.filter(({ stream }) => stream === 'feedback');
  for (let k = 150; k < 170; k++) feedback[k].q[1] = read(feedback[k - 1].q[1]);
  const deviations = (await check(hexapod, log)).report.findings.filter(({ kind }) => kind === 'deviation');
  expect(deviations).toMatchObject([{ drive: 2, cause: 'sensor' }]);
});

test("a jump that the drive's own loop hides stays reported to the end", async () => {
  const slip: Flaw = (t, wanted) => wanted(t) + 3 * MM * Math.exp((1.5 - t) / 0.05);
  const { report, heard } = await replayed(hexapod, path, { every: 10, seconds: 4, flaws: { 5: slip } });
  expect(report.findings).toMatchObject([{ drive: 5, cause: 'offset', severity: 'fail', start: 1.5, end: 4 }]);
  expect(heard.filter(({ ongoing }) => !ongoing)).toHaveLength(1);
});

test('a knock that moves the drive, which then returns, is no slip', async () => {
  const knock: Flaw = (t, wanted) => wanted(t) + 2 * MM * Math.sin((Math.PI * (t - 1.5)) / 0.2) ** 2;
  const { report } = await replayed(hexapod, path, { every: 10, seconds: 3, until: 1.7, flaws: { 5: knock } });
  expect(report.findings).toMatchObject([{ drive: 5, cause: 'unknown' }]);
});

describe('feedback that copies the setpoints', () => {
  const remarks = async (log) => (await check(hexapod, log)).report.warnings.filter((text) => text.includes('copy'));

  test('gets a remark', async () => {
    expect(await remarks(logOf(path, { seconds: 1, noise: 0 }))).toEqual([
      expect.stringMatching(/^the feedback is a copy/),
    ]);
  });

  test('gets one that names the drive if the others are measured', async () => {
    const log = logOf(path, { seconds: 1 });
    for (const { q, received } of log) q[3] = path(received)[3];
    expect(await remarks(log)).toEqual([expect.stringContaining('feedback of drive 4 is')]);
  });

  test('is not claimed of a precise machine, or of one at rest', async () => {
    expect(await remarks(logOf(path, { seconds: 1, noise: 0.001 * MM }))).toEqual([]);
    expect(await remarks(logOf(() => hexapod.home.drives, { seconds: 1, noise: 0 }))).toEqual([]);
  });
});
