import { describe, expect, test } from 'vitest';
import { DEGREE, poseFrom, TURN, wrapAngle } from '../../src/geometry/angles.ts';
import { parseMachine } from '../../src/machine/parse.ts';
import { Twin } from '../../src/physics/twin.ts';
import type { Sample } from '../../src/records/sample.ts';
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

const machine = loadMachine('hexapod');
const path = sway(machine);
const still: Path = () => path(0);
function raised(z: number) {
  const q = machine.home.drives.slice();
  machine.mechanism.inverse(poseFrom([0, 0, z, 0, 0, 0], 'rpy'), q);
  return q;
}
const bare = { clock: false, ordered: true } as const;
const summary = ({ report }: Awaited<ReturnType<typeof check>>) =>
  report.findings.map(({ kind, drive, severity }) => [kind, severity, drive].join(' ').trim());

describe('a machine at rest with no setpoints', () => {
  test('passes', async () => {
    const result = await check(machine, interleave(send('feedback', still, 2)));
    expect(summary(result)).toEqual([]);
    expect(result.compared).toBeGreaterThan(0.6);
  });

  test('is caught when a drive drifts', async () => {
    const drifting: Path = (t) => offset(still, 2, 0.001 * (t - 1), 1)(t);
    expect(summary(await check(machine, interleave(send('feedback', drifting, 3))))).toEqual(['deviation fail 2']);
  });

  test.each<[string, Sender]>([
    ['stamped', { seq: true }],
    ['unstamped', bare],
    ['at 10 Hz', { rate: 10 }],
    ['a topic for each drive', { ...bare, perDrive: true }],
    ['slow to arrive', { delay: () => 0.1 }],
  ])('starts, stops and starts again, and is caught at rest: %s', async (_, sender) => {
    const first = between(path, 1, 2.5);
    const second = between(path, 3.5, 5);
    const moves: Path = (t) => (t < 3 ? first(t) : second(t).map((value, i) => value + first(3)[i] - path(0)[i]));
    const silent = (t: number) => t < 0.999 || (t > 2.501 && t < 3.499) || t > 5.001;
    const feedback = send('feedback', offset(moves, 4, 0.002, 6), 6.5, { clock: sender.clock });
    const result = await check(machine, interleave(send('setpoint', moves, 6.5, { ...sender, silent }), feedback));
    expect(summary(result)).toEqual(['deviation fail 4']);
    expect(result.heard[0].at).toBeGreaterThan(6);
    expect(result.heard[0].at).toBeLessThan(6.15);
  });

  test('whose next move is lost has a gap, and is watched again where it stops', async () => {
    const moves = between(path, 1, 2);
    const inputs = interleave(send('setpoint', moves, 0.5), send('feedback', offset(moves, 1, 0.002, 3), 3.5));
    expect(summary(await check(machine, inputs))).toEqual(['data-gap warn', 'deviation fail 1']);
  });

  test('keeps its fault through an outage', async () => {
    const feedback = send('feedback', offset(still, 5, 0.002, 1.5), 3, { lost: (t) => t > 1 && t < 2 });
    const result = await check(machine, interleave(send('setpoint', still, 0.5), feedback));
    expect(summary(result)).toEqual(['data-gap warn', 'deviation fail 5']);
  });
});

test('a fault that stands when the mirror joins is caught', async () => {
  for (const motion of [still, path]) {
    const inputs = interleave(send('setpoint', motion, 1), send('feedback', offset(motion, 2, 0.002, 0), 1));
    expect(summary(await check(machine, inputs))).toEqual(['deviation fail 2']);
  }
});

test('a stream that ends in full motion, with the machine, is no fault', async () => {
  const cut: Path = (t) => path(Math.min(t, 1));
  expect(summary(await check(machine, interleave(send('setpoint', cut, 1), send('feedback', cut, 3))))).toEqual([]);
});

describe('feedback with no setpoints at all', () => {
  const logOf = (motion: Path) => send('feedback', motion, 3, { delay: () => 0 });

  test('passes as a log, with a remark', async () => {
    const { report } = await check(machine, logOf(between(path, 1)));
    expect(report).toMatchObject({ findings: [], warnings: [expect.stringMatching(/no setpoints/)] });
  });

  test('is checked for limits', async () => {
    const rising: Path = (t) => raised(-0.06 * t);
    expect((await check(machine, logOf(rising))).kinds).toContain('joint-limit');
  });

  test('is a gap when live', async () => {
    expect(summary(await check(machine, interleave(send('feedback', path, 3))))).toEqual(['data-gap warn']);
  });
});

/** Drives that go to their last target at 100 mm/s and `acceleration`, integrated finely. */
function chasing(targets: Path, seconds: number, acceleration: number): Path {
  const dt = 1e-4;
  const q = targets(0).slice();
  const v = q.map(() => 0);
  const rows = Array.from({ length: Math.round(seconds / dt) + 1 }, (_, k) => {
    targets(k * dt).forEach((target, i) => {
      const left = target - q[i];
      const wanted = Math.sign(left) * Math.min(0.1, Math.sqrt(2 * acceleration * Math.abs(left)), Math.abs(left) / dt);
      v[i] += Math.max(-acceleration * dt, Math.min(acceleration * dt, wanted - v[i]));
      q[i] += v[i] * dt;
    });
    return q.slice();
  });
  return (t) => rows[Math.max(0, Math.round(t / dt))];
}

const limited = (more = '') =>
  parseMachine(`${machine.source.replace('  speed: 100', '  acceleration: 500\n  speed: 100')}\n${more}`, 'limited');

describe('sparse targets', () => {
  const far = sway(machine, { size: 2, hertz: 0.37 });
  const targets: Path = (t) => far(Math.floor(t + 1e-9));
  const reached = chasing((t) => targets(Math.max(0, t - 0.004)), 5, 0.5);

  test.each<[string, Sender, Sender]>([
    ['stamped', { rate: 1 }, {}],
    ['unstamped', { ...bare, rate: 1 }, bare],
    ['late to arrive', { rate: 1, delay: () => 0.08 }, {}],
    ['repeated at 50 Hz', { rate: 50 }, {}],
    ['a topic for each drive', { ...bare, rate: 1, perDrive: true }, { ...bare, perDrive: true }],
    ['joined on the way', { rate: 1, lost: (t) => t < 1.1 }, { lost: (t) => t < 1.1 }],
  ])(
    'are reached at the limits of the drives, and a stall on the way is caught: %s',
    async (_, setpoints, feedback) => {
      const stalled: Path = (t) => reached(t).map((value, i) => (i === 0 ? reached(Math.min(t, 4.1))[i] : value));
      const inputs = interleave(send('setpoint', targets, 4.9, setpoints), send('feedback', stalled, 4.9, feedback));
      const result = await check(limited(), inputs);
      expect(summary(result)).toEqual(['deviation fail 1']);
      expect(result.heard[0].at).toBeGreaterThan(4.1);
    },
  );

  test('are reached as fast as its effort allows by a machine with no stated acceleration', async () => {
    const rotary = loadMachine('rotary');
    const steps: Path = (t) => rotary.home.drives.map((value, i) => value + (t >= 1 ? (4 - i / 2) * DEGREE : 0));
    const twin = await Twin.create(rotary, 'fast');
    twin.start(rotary.home.pose, rotary.home.drives);
    const rows = Array.from({ length: 2001 }, (_, k) => {
      twin.step(steps(k / 1000));
      return twin.drives.slice();
    });
    twin.free();
    const feedback = send('feedback', (t) => rows[Math.round(1000 * t)], 2);
    expect(summary(await check(rotary, interleave(send('setpoint', steps, 2, { rate: 1 }), feedback)))).toEqual([]);
  });

  test('from a controller that starts again, with its counter, are no duplicates', async () => {
    const again: Path = (t) => targets(t % 3);
    const setpoints = send('setpoint', again, 4.9, { ...bare, rate: 1 }).map((sample, k) => ({
      ...sample,
      seq: k % 3,
    }));
    const result = await check(limited(), interleave(setpoints, send('feedback', chasing(again, 5, 0.5), 4.9)));
    expect(summary(result)).toEqual([]);
  });

  test('that no drive goes to are a fault', async () => {
    const inputs = interleave(
      send('setpoint', targets, 2, { rate: 1 }),
      send('feedback', () => targets(0), 2),
    );
    expect(await check(limited(), inputs)).toMatchObject({ report: { verdict: 'fail' }, kinds: ['deviation'] });
  });
});

describe('drives that take setpoints at 10 Hz', () => {
  const held: Path = (t) => path(Math.floor(10 * t + 1e-9) / 10);
  const ramped: Path = (t) => held(t - 0.1).map((value, i) => value + ((10 * t + 1e-9) % 1) * (held(t)[i] - value));
  const ways = { hold: chasing(held, 4, 0.5), linear: ramped };

  test.each(['hold', 'linear'] as const)('by %s raise no alarm, and the file can say so', async (way) => {
    const setpoints = send('setpoint', path, 4, { rate: 10 });
    expect(summary(await check(limited(), interleave(setpoints, send('feedback', ways[way], 4))))).toEqual([]);
    const section = `mqtt: { setpoint: { between: ${way} } }`;
    const stated = way === 'hold' ? limited(section) : machineWith('hexapod', section);
    const result = await check(stated, interleave(setpoints, send('feedback', offset(ways[way], 2, 0.001, 3), 4)));
    expect(result.report.findings).toMatchObject([{ kind: 'deviation', drive: 2 }]);
    expect(result.report.findings[0].start).toBeCloseTo(3, 0.5);
  });
});

test.each([true, false])('a controller whose timer stumbles raises no alarm (stamped: %s)', async (stamped) => {
  const next = random(5);
  const samples: Sample[] = [];
  for (let t = 0; t < 2.5; t += 0.004 + 0.001 * next() + (next() < 0.02 ? 0.03 * next() : 0)) {
    const sample = { received: EPOCH + t, stamp: stamped ? EPOCH + Math.floor(1000 * t) / 1000 : undefined };
    samples.push({ ...sample, stream: 'setpoint', q: path(t) });
    samples.push({ ...sample, stream: 'feedback', q: offset(path, 2, 0.002, 2)(t) });
  }
  const result = await check(machine, interleave(samples));
  expect(summary(result)).toEqual(['deviation fail 2']);
  expect(result.heard[0].at).toBeCloseTo(2.02, 1);
});

describe('speed', () => {
  const lift =
    (peak: number): Path =>
    (t) =>
      machine.home.drives.map((value) => value + (peak / TURN) * Math.sin(TURN * t));
  const shaky = (): Sender => {
    const next = random(3);
    return { ...bare, delay: () => 0.02 * next() };
  };

  test.each([
    ['stamped', () => ({})],
    ['unstamped', shaky],
  ])('is reported above the limit, and not just below it: %s', async (_, sender) => {
    const run = (motion: Path) =>
      check(machine, interleave(send('setpoint', motion, 2, sender()), send('feedback', motion, 2)));
    expect((await run(lift(0.097))).kinds).toEqual([]);
    expect((await run(lift(0.15))).kinds).toContain('speed');
  });
});

test.each(['ring6', 'ring3'])('%s spins through wrapped angles, joined two turns from home', async (name) => {
  const ring = loadMachine(name);
  const spin: Path = (t) => ring.home.drives.map((value) => value + 2 * TURN + 2 + 120 * DEGREE * t);
  const signed: Path = (t) => spin(t).map(wrapAngle);
  const positive: Path = (t) => offset(spin, 2, -2 * DEGREE, 3.5)(t).map((value) => value % TURN);
  for (const setpoints of [spin, signed]) {
    const result = await check(ring, interleave(send('setpoint', setpoints, 4), send('feedback', positive, 4)));
    expect(summary(result)).toEqual(['deviation fail 2']);
    expect(result.report.findings[0].start).toBeCloseTo(3.5, 1);
  }
});

test('a commanded pose that is out of reach fails', async () => {
  const event = { stream: 'link', received: EPOCH + 0.5, event: 'unreachable', miss: 0.004 } as const;
  const { report } = await check(machine, interleave(send('feedback', still, 1), [event]));
  expect(report.findings).toMatchObject([{ kind: 'unreachable', severity: 'fail', worst: 4 }]);
});

test('drives with a stated delay are joined in motion', async () => {
  const slow = parseMachine(machine.source.replace('  speed: 100', '  delay: 0.08\n  speed: 100'), 'slow');
  const inputs = interleave(
    send('setpoint', path, 2),
    send('feedback', (t) => path(t - 0.08), 2),
  );
  const result = await check(slow, inputs);
  expect(summary(result)).toEqual([]);
  expect(result.compared).toBeGreaterThan(0.7);
});

test.each([1, 5])('a log with %d rows a second is compared at its rows', async (rate) => {
  const slow = sway(machine, { hertz: 0.05 });
  const log = { rate, delay: () => 0 };
  const rows = [send('setpoint', slow, 10, log), send('feedback', offset(slow, 3, 0.003, 7), 10, log)];
  const { report } = await check(
    machine,
    rows.flat().sort((a, b) => a.received - b.received),
  );
  expect(report.findings).toMatchObject([{ kind: 'deviation', drive: 3, start: 7 }]);
});
