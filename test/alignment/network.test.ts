import { describe, expect, test } from 'vitest';
import type { Input } from '../../src/records/sample.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { expectAsReleasedIfOld, releasedCases } from '../reference/released.ts';
import { check, EPOCH, interleave, machineWith, offset, random, type Sender, send, sway } from './link.ts';

const machine = loadMachine('hexapod');
const path = sway(machine);
const SECONDS = 3;
const FAULT_AT = 2.5;
const faulty = offset(path, 3, 0.002, FAULT_AT);

const jitter = (seconds: number, seed: number) => {
  const next = random(seed);
  return () => 0.001 + seconds * next();
};
const bursts = (every: number) => (t: number) => every - (t % every);
const stall = (from: number, to: number) => (t: number) => (t >= from && t < to ? to - t : 0) + 0.001;
const during = (from: number, to: number) => (t: number) => t >= from && t < to;
const stepped = (by: number) => (t: number) => (t < 1.2 ? t : t + by);
const chance = (share: number, seed: number) => {
  const next = random(seed);
  return (t: number) => t > 0.2 && next() < share;
};
const rounded = (t: number) => Math.floor(t * 1000) / 1000;
const bare = { clock: false, ordered: true } as const;

/** Each case is the two senders, and whether something goes missing. */
const CASES: Record<string, [Sender, Sender, 'gap'?]> = {
  'a clean link': [{}, {}],
  'feedback at another rate and phase': [{ rate: 1000 }, { rate: 60, phase: 0.0033 }],
  'setpoints at 10 Hz': [{ rate: 10 }, { rate: 100 }],
  'setpoints at 50 Hz, feedback at 1 kHz': [{ rate: 50 }, { rate: 1000 }],
  'reordering with counters': [
    { seq: true, delay: jitter(0.03, 1) },
    { seq: true, delay: jitter(0.03, 2) },
  ],
  'reordering without': [{ delay: jitter(0.03, 1) }, { delay: jitter(0.03, 2) }],
  'millisecond stamps': [
    { rate: 730, clock: rounded },
    { rate: 1500, clock: rounded },
  ],
  'stamps that wobble': [
    {
      clock: (
        (next) => (t: number) =>
          t + next()
      )(jitter(0.003, 5)),
    },
    {},
  ],
  'slow feedback': [{}, { delay: () => 0.15 }],
  'feedback that is 0.8 s slow': [{}, { delay: () => 0.8 }],
  'feedback stamped 0.8 s behind': [{}, { clock: (t) => t - 0.8 }],
  'feedback that starts with a backlog': [{}, { delay: (t) => 0.001 + Math.max(0, 0.7 - 0.8 * t) }],
  'no stamps, and a backlog at the start': [
    { ...bare, delay: stall(0, 0.2) },
    { ...bare, delay: stall(0, 0.25) },
  ],
  'slow setpoints': [{ delay: () => 0.15 }, {}],
  'a stall of both': [{ delay: stall(1, 1.7) }, { delay: stall(1, 1.7) }],
  'a stall of the setpoints': [{ delay: stall(1, 1.4) }, {}],
  'both clocks a day off ours': [{ clock: (t) => t - 86_400 }, { clock: (t) => t - 86_400 }],
  'feedback stamped 40 ms ahead': [{}, { clock: (t) => t + 0.04 }],
  'feedback stamped 300 ms behind': [{}, { clock: (t) => t - 0.3 }],
  'feedback stamped 300 ms ahead': [{}, { clock: (t) => t + 0.3 }],
  'feedback stamped from its own start, and 20 ms slower': [{}, { clock: (t) => t - EPOCH, delay: () => 0.021 }],
  'both clocks step forward': [{ clock: stepped(5) }, { clock: stepped(5) }],
  'both clocks step back': [{ clock: stepped(-3600) }, { clock: stepped(-3600) }],
  'both clocks step back a little': [
    { clock: stepped(-0.2), seq: true },
    { clock: stepped(-0.2), seq: true },
  ],
  "the setpoints' clock steps forward": [{ clock: stepped(0.1), seq: true }, {}],
  "the setpoints' clock steps back": [{ clock: stepped(-0.05) }, {}],
  "the setpoints' clock steps back 12 ms": [{ clock: stepped(-0.012) }, {}],
  "the setpoints' clock steps forward 12 ms": [{ clock: stepped(0.012) }, {}],
  "the feedback's clock steps forward": [{}, { clock: stepped(2) }],
  "the feedback's clock steps back": [{}, { clock: stepped(-2), seq: true }],
  "the feedback's clock steps back 12 ms": [{}, { clock: stepped(-0.012) }],
  'no stamps': [bare, { ...bare, delay: () => 0.008 }],
  'no stamps on the setpoints': [{ ...bare, delay: jitter(0.01, 1) }, {}],
  'no stamps on the setpoints, and slow feedback': [{ ...bare, rate: 10 }, { delay: () => 0.2 }],
  'no stamps on the feedback': [{}, { ...bare, delay: jitter(0.01, 1) }],
  'no stamps, and jitter': [
    { ...bare, delay: jitter(0.03, 1) },
    { ...bare, delay: jitter(0.03, 2) },
  ],
  'no stamps, and bursts': [
    { ...bare, delay: bursts(0.05) },
    { ...bare, delay: bursts(0.08) },
  ],
  'no stamps, and a stall': [
    { ...bare, delay: stall(1, 1.2) },
    { ...bare, delay: stall(1.1, 1.3) },
  ],
  'no stamps, at 10 Hz': [
    { ...bare, rate: 10, delay: jitter(0.005, 1) },
    { ...bare, rate: 50 },
  ],
  'counters only, reordered': [
    { clock: false, seq: true, delay: jitter(0.02, 1) },
    { clock: false, seq: true, delay: jitter(0.02, 2) },
  ],
  'stamps in whole seconds': [{}, { clock: Math.floor }],
  'a topic for each drive': [{ perDrive: true }, { perDrive: true, delay: jitter(0.01, 3) }],
  'a topic for each drive, no stamps': [
    { ...bare, perDrive: true, delay: jitter(0.003, 1) },
    { ...bare, perDrive: true, delay: jitter(0.01, 2), rate: 100 },
  ],
  'lost setpoints, counted': [{ seq: true, lost: during(1, 1.6) }, {}, 'gap'],
  'lost setpoints': [{ lost: during(1, 1.15) }, {}, 'gap'],
  'many lost setpoints': [{ lost: during(1, 2) }, {}, 'gap'],
  'lost setpoints, no stamps': [{ ...bare, lost: during(1, 1.4) }, bare, 'gap'],
  'lost feedback': [{}, { lost: during(1, 1.1) }, 'gap'],
  'an outage': [{ lost: during(1, 2) }, { lost: during(1, 2) }, 'gap'],
  'an outage, no stamps': [{ ...bare, lost: during(1, 1.8) }, { ...bare, lost: during(1, 1.8) }, 'gap'],
  'one message in five lost': [
    { rate: 50, seq: true, lost: chance(0.2, 1) },
    { seq: true, lost: chance(0.2, 2) },
    'gap',
  ],
};

describe('a machine joined in motion is healthy until its fault, and that is caught, with', () => {
  test.each(Object.keys(CASES))('%s', async (name) => {
    const [setpoints, feedback, gap] = CASES[name];
    const inputs = interleave(send('setpoint', path, SECONDS, setpoints), send('feedback', faulty, SECONDS, feedback));
    const { report, heard, compared } = await check(machine, inputs);
    const early = heard.filter(({ kind, at }) => at < FAULT_AT && kind !== 'data-gap');
    expect(early.map(({ message }) => message)).toEqual([]);
    expect(report.findings.map(({ kind }) => kind)).toEqual(gap ? ['data-gap', 'deviation'] : ['deviation']);
    expect(report.findings.at(-1)).toMatchObject({ severity: 'fail', drive: 3 });
    expect(report.findings.at(-1)?.start).toBeCloseTo(FAULT_AT + EPOCH - inputs[0].received, 0.5);
    expect(compared).toBeGreaterThan(gap ? 0.4 : 0.7);
    expectAsReleasedIfOld(`network/${name}`, report);
  });
});

test('every disturbance that the first release withstood is among the cases', () => {
  expect(Object.keys(CASES)).toEqual(expect.arrayContaining(releasedCases('network')));
});

const both = (feedback = path, sender: Sender = {}, seconds = 2) => [
  send('setpoint', path, seconds, sender),
  send('feedback', feedback, seconds, sender),
];

test('a fault is published with the sample that shows it', async () => {
  const { heard } = await check(machine, interleave(...both(offset(path, 1, 0.002, 1))));
  expect(heard.find(({ severity }) => severity === 'fail')?.at).toBeLessThan(1.02);
});

test('a machine that is late on a shared clock deviates, however its messages jitter', async () => {
  const { kinds } = await check(machine, interleave(...both((t) => path(t - 0.03), { delay: jitter(0.01, 4) })));
  expect(kinds).toEqual(['deviation']);
});

test('one late drive deviates even without stamps', async () => {
  const late = (t: number) => path(t).map((value, i) => (i === 4 ? path(t - 0.05)[i] : value));
  const { report } = await check(machine, interleave(...both(late, bare)));
  expect(report.findings).toMatchObject([{ kind: 'deviation', drive: 5 }]);
  expect(report.warnings).toEqual([expect.stringMatching(/no shared clock/)]);
});

test.each([20, 200])('without stamps at %d Hz, the report says how much common delay it hides', async (rate) => {
  const lateBy = (seconds: number) => check(machine, interleave(...both((t) => path(t - seconds), { ...bare, rate })));
  const hidden = Number(/first (\d+) ms/.exec((await lateBy(0)).report.warnings[0])?.[1]) / 1000;
  expect((await lateBy(hidden - 0.01)).kinds).toEqual([]);
  expect((await lateBy(hidden + 0.02 + 1 / rate)).kinds).toEqual(['deviation']);
});

test('the file can say that the clock is shared, however slow the feedback', async () => {
  const inputs = interleave(send('setpoint', path, 3), send('feedback', path, 3, { delay: () => 1.2 }));
  const { kinds, compared } = await check(machineWith('hexapod', 'mqtt: { clocks: shared }'), inputs);
  expect(kinds).toEqual([]);
  expect(compared).toBeGreaterThan(0.8);
});

test('duplicates and reordered messages are counted, and change nothing', async () => {
  const lists = both(path, { seq: true, delay: jitter(0.02, 1) });
  const again = lists
    .flat()
    .flatMap((sample, i) => (i % 10 === 0 ? [{ ...sample, received: sample.received + 0.3 }] : []));
  const { report, health } = await check(machine, interleave(...lists, again));
  expect(report).toMatchObject({ findings: [], samples: 401, link: { duplicates: again.length, lost: 0 } });
  expect(report.link?.reordered).toBeGreaterThan(100);
  expect(health[0].feedbackRate).toBeCloseTo(200, -1.3);
});

test('a recording sent all at once is checked by its stamps', async () => {
  const lists = both(offset(path, 2, 0.002, 1.5), { delay: (t) => -0.99 * t, seq: true });
  const { report } = await check(machine, interleave(...lists));
  expect(report.findings).toMatchObject([{ kind: 'deviation', drive: 2 }]);
  expect(report.findings[0].start).toBeCloseTo(1.5, 1);
});

test('a fault that arises in an outage is caught after it', async () => {
  const { report } = await check(machine, interleave(...both(offset(path, 6, 0.002, 1), { lost: during(0.5, 1.5) })));
  expect(report.findings).toMatchObject([
    { kind: 'data-gap', severity: 'warn' },
    { kind: 'deviation', drive: 6 },
  ]);
  expect(report.findings[0].start).toBeCloseTo(0.5, 1);
  expect(report.findings[0].end).toBeCloseTo(1.5, 1);
});

test('feedback that stops is reported while it is missing', async () => {
  const { heard } = await check(machine, interleave(send('setpoint', path, 3), send('feedback', path, 1)));
  expect(heard[0]).toMatchObject({ kind: 'data-gap', ongoing: true });
  expect(heard[0].at).toBeLessThan(1.6);
});

test('feedback that never comes is no clean pass', async () => {
  const { report } = await check(machine, interleave(send('setpoint', path, 1)));
  expect(report).toMatchObject({ verdict: 'warn', samples: 0, findings: [{ kind: 'data-gap' }] });
});

test("one drive's topic that falls silent is a gap, and no stall", async () => {
  const feedback = send('feedback', path, 2, { perDrive: true }).filter(
    ({ q, received }) => Number.isNaN(q[3]) || received < EPOCH + 1,
  );
  const { report } = await check(machine, interleave(send('setpoint', path, 2), feedback));
  expect(report.findings).toMatchObject([{ kind: 'data-gap', drive: 4 }]);
});

test.each([0, 0.0016])('unstamped drives, joined in mid-round and %d s apart, are put together', async (stagger) => {
  const sender = { ...bare, rate: 100, perDrive: true };
  const feedback = send('feedback', path, 2, sender).map((sample, k) => {
    const t = Math.floor(k / 6) / 100 + (k % 6) * stagger;
    const q = offset(path, 3, 0.002, 1.5)(t).map((value, i) => (i === k % 6 ? value : Number.NaN));
    return { ...sample, q, received: sample.received + (k % 6) * stagger };
  });
  const { report } = await check(machine, interleave(send('setpoint', path, 2, sender).slice(2), feedback.slice(4)));
  expect(report.findings).toMatchObject([{ kind: 'deviation', drive: 3, start: expect.closeTo(1.5, 1) }]);
});

test('an overload is a gap whose samples still count', async () => {
  const events: Input[] = [
    { stream: 'link', received: EPOCH + 0.5, event: 'overload' },
    { stream: 'link', received: EPOCH + 1.2, event: 'recovered' },
  ];
  const { report } = await check(machine, interleave(...both(), events));
  expect(report).toMatchObject({ samples: 401, findings: [{ message: expect.stringMatching(/cannot keep up/) }] });
});

test.each([1e11, -1e11, 0])('one absurd stamp, %d, does no harm', async (stamp) => {
  const lists = both(offset(path, 3, 0.002, 1.7));
  for (const list of lists) list[150].stamp = stamp;
  const { report } = await check(machine, interleave(...lists));
  expect(report.findings.filter(({ kind }) => kind !== 'data-gap')).toMatchObject([{ drive: 3, severity: 'fail' }]);
  expect(report.duration).toBeLessThan(2.1);
});

test('a message that is still on its way at the end is not lost', async () => {
  const [setpoints, feedback] = both(path, { seq: true }, 0.5);
  setpoints.splice(-2, 1);
  expect((await check(machine, interleave(setpoints, feedback))).report.findings).toEqual([]);
});

test('any sequence of inputs ends in a report, and in the same one twice', async () => {
  const next = random(11);
  const pick = <T>(...values: T[]) => values[Math.floor(next() * values.length)];
  for (let round = 0; round < 4; round++) {
    const inputs = interleave(...both(path, { seq: true }, 0.6)).map((input): Input => {
      if (input.stream === 'link' || next() > 0.03 * 3 ** round) return input;
      const stamp = pick(undefined, 0, 1e11, EPOCH, (input.stamp ?? 0) + next() - 0.5);
      const q = input.q.map((value) => pick(value, value, Number.NaN, 100 * (next() - 0.5)));
      const event = { stream: 'link', received: input.received, event: pick('down', 'up', 'overload', 'recovered') };
      return pick(
        { ...input, stamp },
        { ...input, q },
        { ...input, seq: pick(undefined, 0, -5, 2 ** 52) },
        event as Input,
      );
    });
    const { report } = await check(machine, inputs);
    expect(JSON.stringify(report)).not.toMatch(/null|NaN/);
    expect((await check(machine, inputs)).report).toEqual(report);
  }
});

test('a silence of a year costs nothing', async () => {
  const later = both()
    .flat()
    .map((sample) => ({ ...sample, received: sample.received + 3e7, stamp: (sample.stamp ?? 0) + 3e7 }));
  const { kinds } = await check(machine, [...interleave(...both()), ...interleave(later)]);
  expect(kinds).toEqual(['data-gap']);
});
