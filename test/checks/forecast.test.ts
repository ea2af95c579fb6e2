import { describe, expect, test } from 'vitest';
import { DEGREE, poseFrom } from '../../src/geometry/angles.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { hexapod, MM, replayed } from '../support/rig.ts';

const rotary = loadMachine('rotary');
const HOME = hexapod.home.drives[0];
/** Strut 1 alone, without setpoints: only the forecast and the limits have a say. */
const strutAt = (length: (t: number) => number) => (t: number) =>
  hexapod.home.drives.map((value, i) => (i === 0 ? length(t) : value));
const posed = (machine: typeof hexapod, pose: (t: number) => number[]) => (t: number) => {
  const q = machine.home.drives.slice();
  machine.mechanism.inverse(poseFrom(pose(t), 'rpy'), q);
  return q;
};

describe.each([1, 10, 100])('with a sample every %d ms', (every) => {
  const rig = { every, noise: 0.03 * MM, setpoints: false };

  test.each([2, 20, 100])('a strut at %d mm/s is warned of in time, in one finding', async (speed) => {
    const hit = Math.min(3, 145 / speed);
    const path = strutAt((t) => 0.485 + speed * MM * (t - hit));
    const { report, heard } = await replayed(hexapod, path, { ...rig, seconds: hit + 0.15 });
    const [first] = heard.filter(({ kind }) => kind === 'joint-limit');
    expect(hit - first.start).toBeGreaterThan(0.25);
    expect(Number(first.timeLeft) / (hit - first.start)).toBeCloseTo(1, 0.5);
    const limits = report.findings.filter(({ kind }) => kind === 'joint-limit');
    expect(limits).toMatchObject([{ severity: 'fail', drive: 1, start: first.start, timeLeft: first.timeLeft }]);
  });

  // At 10 Hz the quickest turn is over in eight samples, and leaves only two of warning.
  test.each([20, every < 100 ? 100 : 50])(
    'a turn into the singularity at %d°/s is warned of in time',
    async (speed) => {
      const path = posed(hexapod, (t) => [0, 0, 0, 0, 0, (speed * t - 20) * DEGREE]);
      const { report } = await replayed(hexapod, path, { ...rig, seconds: 100 / speed });
      const [finding, ...more] = report.findings.filter(({ kind }) => kind === 'singularity');
      const ahead = Number(finding.failedAt) - finding.start;
      expect(ahead).toBeGreaterThan(0.25);
      expect(Number(finding.timeLeft) / ahead).toBeCloseTo(1, 0.2);
      expect(more).toEqual([]);
    },
  );

  test('braking 5 mm short of the limit is no failure, and braking well before it is nothing', async () => {
    const braking = (end: number, seconds: number) =>
      strutAt((t) => {
        const left = Math.max(0, 1.2 - t);
        return end - 0.1 * (left > seconds ? left - seconds / 2 : left ** 2 / (2 * seconds));
      });
    expect((await replayed(hexapod, braking(0.48, 0.1), { ...rig, seconds: 2 })).report.verdict).toBe('warn');
    expect((await replayed(hexapod, braking(HOME + 0.045, 0.4), { ...rig, seconds: 2 })).report.findings).toEqual([]);
  });

  test.each([0.5, 1, 2])('a wide swing at %d Hz raises nothing', async (hertz) => {
    const path = posed(rotary, (t) => [
      0,
      0,
      0.34 + (0.09 / Math.max(1, hertz)) * Math.sin(2 * Math.PI * hertz * t),
      0,
      0,
      0,
    ]);
    expect((await replayed(rotary, path, { ...rig, noise: 0.005 * DEGREE })).report.findings).toEqual([]);
  });
});

test('a drive that rests near its limit has no time left to tell', async () => {
  const { report } = await replayed(
    hexapod,
    strutAt(() => 0.483),
    { seconds: 2, setpoints: false },
  );
  expect(report.findings).toMatchObject([{ kind: 'joint-limit', severity: 'warn' }]);
  expect(report.findings[0].timeLeft).toBeUndefined();
});
