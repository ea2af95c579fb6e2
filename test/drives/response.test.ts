import { expect, onTestFinished, test } from 'vitest';
import { DriveResponse, latenessOf, steadyPositionOf } from '../../src/drives/response.ts';
import { Twin } from '../../src/physics/twin.ts';
import { check, sway } from '../alignment/link.ts';
import { hexapod, logOf, MM } from '../support/rig.ts';
import { variant, virtualLog } from '../support/virtual.ts';

const STEP = 0.001;
const UNLIMITED = { speed: undefined, acceleration: undefined };
const machineWith = (keys) =>
  variant(
    'hexapod',
    Object.fromEntries(Object.entries({ ...UNLIMITED, ...keys }).map(([key, value]) => [`drives.${key}`, value])),
  );

/** Two seconds of the response to `path`, each in millimetres from home, by the millisecond. */
function respond(keys, path: (t: number) => number) {
  const [drive] = machineWith(keys).drives;
  const response = new DriveResponse(drive, drive.home, 0, STEP);
  return Array.from({ length: 2001 }, (_, k) => {
    if (k > 0) response.step(drive.home + path(k * STEP) * MM);
    return (response.position - drive.home) / MM;
  });
}

const triangle = (t: number) => 10 * (1 - Math.abs(t - 1));

test.each([0.2, 0.4, 0.7])('a second order with a damping ratio of %d overshoots as the textbook says', (ratio) => {
  const path = respond({ naturalFrequency: 2, dampingRatio: ratio }, () => 10);
  const peak = Math.max(...path);
  expect(peak).toBeCloseTo(10 * (1 + Math.exp((-Math.PI * ratio) / Math.sqrt(1 - ratio ** 2))), 2);
  expect(path.indexOf(peak) * STEP).toBeCloseTo(0.25 / Math.sqrt(1 - ratio ** 2), 2);
});

test('at and above critical damping, a second order is two lags', () => {
  const [critical, over] = [1, 1.25].map((dampingRatio) =>
    respond({ naturalFrequency: 5 / Math.PI, dampingRatio }, () => 10),
  );
  expect(critical[200]).toBeCloseTo(10 * (1 - 3 * Math.exp(-2)), 1);
  expect(over[200]).toBeCloseTo(10 * (1 - (4 * Math.exp(-1) - Math.exp(-4)) / 3), 1);
});

test('a dead band is what the drive trails by each way, and a smaller move is not made', () => {
  const path = respond({ deadBand: 1 }, triangle);
  expect([path[900], path[1150], path[1900]]).toEqual([8, 9, 2].map((value) => expect.closeTo(value, 3)));
  expect(Math.max(...respond({ deadBand: 1, bandwidth: 2 }, () => 0.9))).toBeCloseTo(0, 9);
});

test('a drive with stiction halts at a reversal, and then makes up its error', () => {
  const path = respond({ stiction: 0.3, stictionRecovery: 0.1 }, triangle);
  expect(path[1045]).toBeCloseTo(path[1030], 2);
  expect(path[1045] - triangle(1.045)).toBeGreaterThan(0.4);
  expect(path[1900]).toBeCloseTo(triangle(1.9), 3);
});

test('speed limits differ by direction, and one inside the loop eases into its target', () => {
  const path = respond({ speed: 20, reverseSpeed: 40 }, (t) => (t < 1 ? 10 : 0));
  expect([path[250], path[1125]]).toEqual([expect.closeTo(5, 1), expect.closeTo(5, 0)]);
  const [outside, inside] = [false, true].map((saturatingLoop) =>
    respond({ speed: 20, bandwidth: 5 / Math.PI, saturatingLoop }, () => 10),
  );
  expect(outside[550]).toBeGreaterThan(9.9);
  // It leaves full speed 2 mm before the target, at 0.4 s.
  expect([inside[300], inside[500]]).toEqual([expect.closeTo(6, 1), expect.closeTo(10 - 2 / Math.E, 1)]);
});

const EVERYTHING = {
  ...{ gain: 0.93, delay: 0.02, sag: 0.01, stiction: 0.1, deadBand: 0.5 },
  ...{ bandwidth: 6, naturalFrequency: 8, dampingRatio: 0.5, feedForward: 0.4, reverseLoopGain: 1.3 },
};

test.each([15, -15])('a drive with every term that starts on a ramp of %d mm/s stays on its steady path', (speed) => {
  const [drive] = machineWith(EVERYTHING).drives;
  const setpoint = (t: number) => drive.home + speed * t * MM;
  const steady = (t: number) => steadyPositionOf(drive, setpoint(t), speed * MM, 30);
  const response = new DriveResponse(drive, steady(0), drive.gain * speed * MM, STEP, 30);
  for (let k = 1; k <= 1000; k++) {
    response.step(setpoint(k * STEP), 30);
    expect(Math.abs(response.position - steady(k * STEP))).toBeLessThan(0.01 * MM);
  }
  expect(latenessOf(drive)).toBeCloseTo(0.02 + 0.6 * (1 / (12 * Math.PI) + 1 / (16 * Math.PI)), 9);
});

async function twinOf(keys) {
  const twin = await Twin.create(machineWith(keys), 'fast');
  onTestFinished(() => twin.free());
  twin.start(hexapod.home.pose, hexapod.home.drives);
  return twin;
}

test('the twin does not sleep through a move that is over before its delay is', async () => {
  const twin = await twinOf({ delay: 0.8 });
  const there = (t: number) =>
    hexapod.home.drives.map((q) => q + 2 * MM * Math.sin((Math.PI * Math.min(t, 0.3)) / 0.3) ** 2);
  let highest = 0;
  for (let k = 1; k <= 1200; k++) {
    twin.step(there(k * STEP));
    highest = Math.max(highest, twin.drives[0] - hexapod.home.drives[0]);
  }
  expect(highest).toBeCloseTo(2 * MM, 4);
});

test("the twin's bodies sag by the effort that each drive holds", async () => {
  const twin = await twinOf({ sag: 0.02, bandwidth: 10 });
  for (let k = 0; k < 600; k++) twin.step(hexapod.home.drives);
  for (let i = 0; i < 6; i++)
    expect((hexapod.home.drives[i] - twin.drives[i]) / MM / twin.servo.effort[i]).toBeCloseTo(0.02, 2);
});

test('a virtual machine with every term passes its own file, and not the plain one', async () => {
  const machine = machineWith({ ...EVERYTHING, resolution: 0.2, noise: 0.1 });
  const log = await virtualLog(machine, 2.5, { noise: undefined });
  expect(
    log.every(({ stream, q }) => stream === 'setpoint' || Math.abs(Math.sin((Math.PI * q[0]) / (0.2 * MM))) < 1e-6),
  ).toBe(true);
  const { report } = await check(machine, log);
  expect(report.findings).toEqual([]);
  expect(report.coverage).toBeGreaterThan(0.7);
  expect((await check(hexapod, log)).report.verdict).toBe('fail');
});

test('live setpoints that outrun a drive fail, unless it saturates in its normal work', async () => {
  const log = logOf(sway(hexapod), { seconds: 1.5 });
  const kinds = async (keys) => (await check(machineWith(keys), log)).report.findings.map(({ kind }) => kind);
  expect(await kinds({ speed: 1000, reverseSpeed: 10 })).toContain('speed');
  expect(await kinds({ speed: 1000, reverseSpeed: 10, saturates: true })).not.toContain('speed');
});
