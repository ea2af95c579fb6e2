import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { coordinatesOf, DEGREE, poseFrom } from '../../src/geometry/angles.ts';
import { quaternionOf } from '../../src/geometry/transform.ts';
import { ConfigurationTracker } from '../../src/machine/configuration-tracker.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { openRecording } from '../../src/storage/recording.ts';
import { InputError } from '../../src/text/input-error.ts';
import { scratchFile } from '../support/cli.ts';

const machines = Object.fromEntries(['hexapod', 'rotary', 'ring3'].map((name) => [name, loadMachine(name)]));
const AXES = ['x', 'y', 'z', 'roll', 'pitch', 'yaw'];
const six = (name: (n: number) => string) => [1, 2, 3, 4, 5, 6].map(name);
const STANDARD = ['t', ...six((n) => `set${n}`), ...six((n) => `pos${n}`)];

/** A second of a machine that follows 1 ms late, at 200 Hz, in SI units. */
function motionOf(name: string) {
  const machine = machines[name];
  const command = new ConfigurationTracker(machine);
  const at = (t: number) => {
    const sway = [0.01, -0.008, 0.005, 0.02, -0.03, 0.04].map((size) => size * Math.max(0, t - 0.15) ** 2);
    const pose = coordinatesOf(machine.home.pose, 'rpy').map((value, i) => value + sway[i]);
    return { pose: [...pose], q: [...command.follow(pose, { space: 'pose', angles: 'rpy', partial: true }).drives] };
  };
  return Array.from({ length: 201 }, (_, n) => ({ n, t: n / 200, set: at(n / 200), pos: at(n / 200 - 0.001) }));
}
const motions = { hexapod: motionOf('hexapod'), rotary: motionOf('rotary'), ring3: motionOf('ring3') };
type Moment = (typeof motions.hexapod)[number];

const mm = (q: number[]) => q.map((value) => (value * 1000).toFixed(7));
const mmDeg = (pose: number[]) => pose.map((value, i) => (i < 3 ? value * 1000 : value / DEGREE));
const drives = ({ set, pos }: Moment) => [...mm(set.q), ...mm(pos.q)];
const usual = (moment: Moment) => [moment.t, ...drives(moment)];
const linesOf = (header: unknown[], row: (moment: Moment) => unknown[], machine = 'hexapod') => [
  header.join(),
  ...motions[machine].map((moment) => row(moment).join()),
];

function read(
  lines: string[] | string,
  { machine = 'hexapod', map, rate }: { machine?: string; map?: string; rate?: number } = {},
) {
  const file = scratchFile('log.csv', typeof lines === 'string' ? lines : `${lines.join('\n')}\n`);
  const recording = openRecording(file, { machine: machines[machine], map: map && scratchFile('map.yaml', map), rate });
  const samples = [...recording.inputs()].map((input) => ({
    ...input,
    t: input.received - recording.header.startedAt,
  }));
  const of = (stream: string) => samples.filter((sample) => sample.stream === stream);
  const { warnings, proposal, header } = recording;
  return { machine, samples, set: of('setpoint'), pos: of('feedback'), warnings, proposal, header };
}

function expectTrue(log: ReturnType<typeof read>, skipped: number[] = []) {
  const kept = motions[log.machine].filter(({ n }) => !skipped.includes(n));
  for (const stream of ['set', 'pos']) {
    expect(log[stream]).toHaveLength(kept.length);
    const off = (value: (moment: Moment, sample) => number) =>
      Math.max(...kept.map((moment, i) => Math.abs(value(moment, log[stream][i]))));
    expect(off((moment, sample) => moment.t - sample.t)).toBeLessThan(1e-6);
    expect(off((moment, sample) => Math.hypot(...moment[stream].q.map((q, i) => q - sample.q[i])))).toBeLessThan(1e-7);
  }
}

/** The message by which a log is refused, and the mapping in it. */
function refusal(...args: Parameters<typeof read>) {
  try {
    read(...args);
  } catch (error) {
    expect(error).toBeInstanceOf(InputError);
    return { message: error.message, map: error.message.slice(error.message.indexOf('version: 1')) };
  }
  throw new Error('the log was not refused');
}

describe('columns', () => {
  test('the documented ones need no mapping and no word', () => {
    const log = read(linesOf(STANDARD, usual));
    expectTrue(log);
    expect(log).toMatchObject({ warnings: [], proposal: undefined });
    expect(log.samples.slice(0, 3).map(({ stream }) => stream)).toEqual(['setpoint', 'feedback', 'setpoint']);
  });

  test.each([
    ['Time', (n) => `Reference ${n}`, (n) => `System ${n}`],
    [' time (s) ', (n) => `  Set  ${n} [mm]`, (n) => ` POS ${n} [mm] `],
    ['timestamp', (n) => `q${n}_ref`, (n) => `q${n}`],
    ['t', (n) => `leg${n - 1}.target`, (n) => `leg${n - 1}.actual`],
    ['t', (n) => `cmdPos_${n}`, (n) => `actPos_${n}`],
    ['Zeit', (n) => `Soll${n}`, (n) => `Ist${n}`],
    ['t', (n) => `goal_position_${n}`, (n) => `current_position_${n}`],
    ['t', (n) => `setpos${n}`, (n) => `position[${n}]`],
  ])('are known by their names: %#', (time, set, pos) => {
    const lines = linesOf([time, ...six(set), ...six(pos)], usual);
    const log = read(lines);
    expectTrue(log);
    if (log.proposal) expectTrue(read(lines, { map: log.proposal }));
  });

  test('may come in any order, among an unnamed index and others', () => {
    const header = [
      '',
      ...['Velocity', 'System', 'Error', 'Reference', 'Current'].flatMap((word) => six((n) => `${word} ${7 - n}`)),
      'Time',
    ];
    const other = six(() => '0.5');
    const log = read(
      linesOf(header, ({ n, t, set, pos }) => [
        n,
        ...other,
        ...mm(pos.q).reverse(),
        ...other,
        ...mm(set.q).reverse(),
        ...other,
        t,
      ]),
    );
    expectTrue(log);
    expect(log.proposal).toContain('drives: [System 1, System 2,');
  });

  test('with names that say nothing are refused with a mapping that reads them', () => {
    const lines = linesOf(['t', ...six((n) => `a${n}`), ...six((n) => `b${n}`)], usual);
    const { message, map } = refusal(lines);
    expect(message).toMatch(/line 1: the name "b1" does not say that it is the feedback.*--map/);
    expectTrue(read(lines, { map }));
  });

  test('that are one short are never taken for a log without setpoints', () => {
    expect(refusal(linesOf(STANDARD.with(3, 'spare'), usual)).message).toContain('not one such column for each of 6');
    expect(refusal(linesOf(STANDARD, usual), { machine: 'ring3' }).message).toContain('positions of 3 drives');
  });

  test('of feedback alone are read', () => {
    const log = read(linesOf(['t', ...six((n) => `pos${n}`)], ({ t, pos }) => [t, ...mm(pos.q)]));
    expect([log.set.length, log.pos.length]).toEqual([0, 201]);
  });

  test('of effort are read in N, and in other units only through a scale', () => {
    const lines = (unit: string) =>
      linesOf([...STANDARD, ...six((n) => `Force ${n}${unit}`)], (moment) => [...usual(moment), 1, 2, 3, 4, 5, 6]);
    expect([...read(lines('')).pos[0].effort]).toEqual([1, 2, 3, 4, 5, 6]);
    expect(read(lines(' [kN]')).pos[0].effort[1]).toBe(2000);
    expect(read(lines(' [lbf]'))).toMatchObject({ warnings: [expect.stringContaining('effortScale')] });
    expect(read(lines(' [lbf]')).pos[0].effort).toBeUndefined();
  });
});

describe('units', () => {
  test.each([
    ['hexapod', 1, 'm'],
    ['hexapod', 1e6, 'um'],
    ['hexapod', 1 / 0.0254, 'in'],
    ['rotary', 1, 'rad'],
    ['ring3', 1, 'rad'],
  ])('of %s times %d are found to be %s, and said', (machine, factor, unit) => {
    const names = (prefix: string) => machines[machine].drives.map((_, i) => `${prefix}${i + 1}`);
    const row = ({ t, set, pos }: Moment) => [t, ...[...set.q, ...pos.q].map((q) => q * factor)];
    const log = read(linesOf(['t', ...names('set'), ...names('pos')], row, machine), { machine });
    expectTrue(log);
    expect(log.warnings.join()).toContain(`read as ${unit}`);
  });

  test('in the header are believed', () => {
    const header = ['t_ms', ...six((n) => `set${n} (cm)`), ...six((n) => `pos${n}_m`)];
    expectTrue(read(linesOf(header, ({ t, set, pos }) => [t * 1000, ...set.q.map((q) => q * 100), ...pos.q])));
  });

  test('that the machine cannot have need a scale, a sign and an offset', () => {
    const counts = (q: number[]) => q.map((value) => (335 - value * 1000) / 0.001);
    const lines = linesOf(STANDARD, ({ t, set, pos }) => [t, ...counts(set.q), ...counts(pos.q)]);
    expect(refusal(lines).message).toContain('"hexapod" cannot be where the log begins');
    const how = 'scale: 0.001, sign: -1, offset: 335';
    const map = `version: 1\ntime: {column: 1}\nsetpoint: {drives: [2,3,4,5,6,7], ${how}}\nfeedback: {drives: [${six((n) => `POS${n}`)}], ${how}}`;
    expectTrue(read(lines, { map }));
  });
});

describe('poses', () => {
  const header = ['t', ...AXES.map((axis) => `cmd_${axis}`), ...AXES.map((axis) => `meas_${axis}`)];

  test('become drive positions', () => {
    expectTrue(read(linesOf(header, ({ t, set, pos }) => [t, ...mmDeg(set.pose), ...mmDeg(pos.pose)])));
  });

  test('in metres and radians are told by the height of home', () => {
    const lines = linesOf(header, ({ t, set, pos }) => [t, ...set.pose, ...pos.pose], 'rotary');
    expectTrue(read(lines, { machine: 'rotary' }));
  });

  test('that could be in mm or in m are refused with a mapping', () => {
    const lines = linesOf(header, ({ t, set, pos }) => [t, ...set.pose, ...pos.pose]);
    const { message, map } = refusal(lines);
    expect(message).toContain('could be in mm or in m');
    expectTrue(read(lines, { map }));
  });

  test('that count from home are put there', () => {
    const row = ({ t, set, pos }: Moment) => [t, ...mmDeg(set.pose.with(2, set.pose[2] - 0.34)), ...mmDeg(pos.pose)];
    const log = read(linesOf(header, row, 'rotary'), { machine: 'rotary' });
    expectTrue(log);
    expect(log.warnings).toEqual(['the setpoint poses are taken to count from home']);
  });

  test('with a constant offset, which could be a fault, are refused with a mapping that has it', () => {
    const shift = [0.012, 0, -0.03, 0, 0, 0.01];
    const row = ({ t, set, pos }: Moment) => [t, ...set.pose, ...pos.pose.map((value, i) => value + shift[i])];
    const lines = linesOf(header, row, 'rotary');
    const { message, map } = refusal(lines, { machine: 'rotary' });
    expect(message).toMatch(/another frame .* or a fault/);
    expect(map).toContain('offset: [-12, 0, 30, 0, 0, -0.572958]');
    expectTrue(read(lines, { machine: 'rotary', map }));
  });

  test('that are out of reach are passed on as that if they are commanded, and skipped if they are reported', () => {
    const row = ({ n, t, set, pos }: Moment) => [
      t,
      ...mmDeg(n === 99 ? set.pose.with(2, 2) : set.pose),
      ...mmDeg(n === 98 ? pos.pose.with(2, 2) : pos.pose),
    ];
    const { samples, warnings } = read(linesOf(header, row, 'rotary'), { machine: 'rotary' });
    expect(samples.filter(({ stream }) => stream === 'link')).toMatchObject([
      { event: 'unreachable', t: expect.closeTo(0.495) },
    ]);
    expect(warnings).toEqual(['skipped 1 row (line 100): a reported pose that the machine cannot take']);
  });

  test('with part of a quaternion are not read without their orientation', () => {
    const names = ['x', 'y', 'z', 'qx', 'qy', 'qz'];
    const lines = linesOf(['t', ...names], ({ t, pos }) => [t, ...mmDeg(pos.pose).slice(0, 3), 0, 0, 0]);
    expect(refusal(lines).message).toContain('"qx" could be part of the feedback pose');
  });
});

describe('time', () => {
  const timed = (name: string, time: (moment: Moment) => unknown) =>
    linesOf(STANDARD.with(0, name), (moment) => [time(moment), ...drives(moment)]);
  const iso = (t: number) => new Date(1_772_366_400_000 + Math.round(t * 1000)).toISOString();

  test.each([
    ['time', ({ n }) => 77 + 5 * n, 'ms'],
    ['t', ({ n }) => 91_234_567 + 5000 * n, 'us'],
    ['stamp', ({ n }) => 1_772_366_400_000_000_000n + 5_000_000n * BigInt(n), 'ns'],
    ['time', ({ n }) => (2 ** 32 - 500_000 + 5000 * n) % 2 ** 32, 'us'],
  ])('%s is told from its steps: %#', (name, time, unit) => {
    const log = read(timed(name, time));
    expectTrue(log);
    expect(log.warnings).toEqual([`"${name}" is read as ${unit}, which gives 200 rows a second`]);
  });

  test('that could be in two units is refused', () => {
    expect(refusal(timed('time', ({ n }) => n)).message).toContain('could be ms or s');
    expect(refusal(timed('t', ({ n }) => 5 * n)).message).toContain('could be ms or s');
    expect(read(timed('t', ({ n }) => n)).pos[200].t).toBe(200);
  });

  test.each([
    ({ t }) => iso(t),
    ({ t }) => iso(t + 19_800).replace('Z', '+05:30'),
    ({ t }) =>
      iso(t - 3600)
        .replace('T', ' ')
        .replace('Z', ' -0100'),
    ({ t }) => (t < 0.5 ? iso(t + 3600).replace('Z', '+01:00') : iso(t + 7200).replace('Z', '+02:00')),
    ({ t }) => 1_772_366_400 + t,
  ])('as a date gives the start of the run: %#', (time) => {
    const log = read(timed('t', time));
    expectTrue(log);
    expect(log).toMatchObject({ header: { startedAt: 1_772_366_400 }, warnings: [] });
  });

  test('of day goes on over midnight, whichever way the date is written', () => {
    expectTrue(read(timed('when', ({ t }) => `01/02/2026 ${iso(t + 43_199.5).slice(11, 23)}`)));
  });

  test.each([0, 987_654_321])('may be in a column for each stream, %d µs apart', (apart) => {
    const header = ['cmd_time', ...STANDARD.slice(1), 'response_time'];
    const row = (moment: Moment) => [
      123_456_789 + 5000 * moment.n,
      ...drives(moment),
      123_456_789 + apart + 5000 * moment.n,
    ];
    const log = read(linesOf(header, row));
    expectTrue(log);
    expect(log.warnings.join().includes('taken to begin together')).toBe(apart > 0);
  });

  test('of two streams at different rates is merged', () => {
    const row = (moment: Moment) => {
      const slow = motions.hexapod[4 * moment.n];
      return [slow?.t, ...(slow ? mm(slow.set.q) : six(() => '')), moment.t + 0.001, ...mm(moment.pos.q)];
    };
    const log = read(linesOf(['t_set', ...STANDARD.slice(1, 7), 't_pos', ...STANDARD.slice(7)], row));
    expect([log.set.length, log.pos.length, log.warnings]).toEqual([51, 201, []]);
    expect(log.samples.map(({ t }) => t)).toEqual(log.samples.map(({ t }) => t).sort((a, b) => a - b));
  });

  test('that is absent needs the rate', () => {
    const lines = linesOf(STANDARD.with(0, ''), (moment) => [moment.n, ...drives(moment)]);
    expect(refusal(lines).message).toMatch(/no column holds the time.*--rate/);
    expectTrue(read(lines, { rate: 200 }));
  });

  test('may have uneven steps', () => {
    const dropped = [3, 4, 9, 50, 51, 52, 120];
    expectTrue(read(linesOf(STANDARD, usual).filter((_, i) => !dropped.includes(i - 1))), dropped);
  });

  test('that is too coarse or runs backwards is refused', () => {
    const [header, ...rows] = linesOf(STANDARD, usual);
    expect(refusal(timed('t', ({ t }) => t.toFixed(1))).message).toMatch(/too coarse.*--rate/);
    expect(refusal([header, ...rows.toReversed()]).message).toContain('line 3: the time goes back');
  });

  test('that starts again begins a new run, however short, and so does a second header where rows are counted', () => {
    const [header, ...rows] = linesOf(STANDARD, usual);
    const log = read([header, ...rows, ...rows.slice(0, 8), ...rows.slice(0, 150), ...rows.slice(60)]);
    expect(log.warnings).toEqual([
      'the log holds 4 runs, which are taken one after another; a new one begins on line 203 at 2 s, line 211 at 3.035 s, line 361 at 4.78 s',
    ]);
    expect(log.pos).toHaveLength(201 + 8 + 150 + 141);
    expect(log.pos.map(({ t }) => t)).toEqual(log.set.map(({ t }) => t));
    expect(log.pos[209].q).toEqual(log.pos[0].q);
    expect(log.samples.flatMap(({ event }) => event ?? []).join()).toBe(Array(3).fill('disabled,enabled').join());

    const counted = linesOf(STANDARD.slice(1), drives);
    expect(read([...counted, ...counted], { rate: 200 }).warnings).toEqual([
      expect.stringMatching(/2 runs.* line 204 at 2 s$/),
    ]);
  });
});

describe('rows that are skipped', () => {
  const clean = linesOf(STANDARD, usual);
  const withCells = (line: number, change: (cells: string[]) => string[]) =>
    clean.with(line - 1, change(clean[line - 1].split(',')).join());

  test.each([
    [[...clean, STANDARD.map(() => 0).join()], [], '1 row (line 203): all zeros'],
    [[...clean, ['1.005', ...STANDARD.slice(1).map(() => '0.0')].join()], [], '1 row (line 203): all zeros'],
    [clean.toSpliced(1, 0, STANDARD.map(() => 0).join()), [], '1 row (line 2): all zeros'],
    [withCells(52, (cells) => cells.with(0, '')), [50], '1 row (line 52): no readable time'],
    [withCells(52, (cells) => cells.with(0, '9999')), [50], '1 row (line 52): a time that is out of order'],
    [withCells(52, (cells) => cells.with(0, '0.01')), [50], '1 row (line 52): a time that is out of order'],
    [withCells(52, (cells) => [...cells, ...cells]), [50], '1 row (line 52): more values than there are columns'],
    [clean.toSpliced(52, 0, clean[51], clean[51]), [], '2 rows (lines 53, 54): the same time as the row before'],
    [clean.toSpliced(52, 0, clean[0]), [], '1 row (line 53): no readable time'],
    [clean.join('\n').slice(0, -9), [200], '1 row (line 202): the file breaks off within it'],
  ])('are counted and named: %#', (lines, lost, warning) => {
    const log = read(lines);
    expectTrue(log, lost);
    expect(log.warnings).toEqual([`skipped ${warning}`]);
  });

  test.each([
    ['', 'an empty feedback cell'],
    ['NaN', 'an empty feedback cell'],
    ['#ERR', 'a feedback cell that is no number'],
  ])('for a cell "%s" keep their other stream', (cell, reason) => {
    const log = read(withCells(52, (cells) => cells.with(9, cell)));
    expect([log.set.length, log.pos.length]).toEqual([201, 200]);
    expect(log.warnings).toEqual([`skipped 1 row (line 52): ${reason}`]);
  });

  test('include those without feedback, unless that has a rate of its own', () => {
    const blank = (line: string) => line.split(',').fill('', 7).join();
    expect(read(clean.with(51, blank(clean[51]))).warnings).toEqual([
      'skipped 1 row (line 52): an empty feedback cell',
    ]);
    const slow = read(clean.map((line, i) => (i > 0 && i % 2 === 0 ? blank(line) : line)));
    expect([slow.set.length, slow.pos.length, slow.warnings]).toEqual([201, 101, []]);
  });

  test('are not those at a home pose of zeros', () => {
    const header = ['t', ...AXES.map((axis) => `${axis}_set`), ...AXES];
    const [names, ...rows] = linesOf(header, ({ t, set, pos }) => [t, ...mmDeg(set.pose), ...mmDeg(pos.pose)]);
    const back = rows.toReversed().map((row, n) => row.replace(/^[^,]*/, String(1.005 + n / 200)));
    expect(read([names, ...rows, ...back])).toMatchObject({ pos: { length: 402 }, warnings: [] });
    expect(read([names, ...rows, '1.005'.padEnd(29, ',0')]).warnings).toEqual(['skipped 1 row (line 203): all zeros']);
  });

  test('are not those of a machine that rests at zero until its setpoints jump', () => {
    const map = `version: 1\ntime: {column: t}\n${['setpoint', 'feedback'].map((stream, k) => `${stream}: {drives: [${STANDARD.slice(1 + 6 * k, 7 + 6 * k)}], offset: 410}`).join('\n')}`;
    const row = ({ t, n }) => [t, ...six(() => (n < 20 ? '0' : '20')), ...six(() => String(Math.max(0, n - 19) / 10))];
    expect(read(linesOf(STANDARD, row), { map })).toMatchObject({ set: { length: 201 }, warnings: [] });
  });

  test('cannot be all', () => {
    expect(refusal([clean[0]]).message).toContain('no rows below the header');
    expect(refusal(clean.map((line, i) => (i ? line.replace(/[^,]*$/, '') : line))).message).toMatch(
      /"pos6" has no values/,
    );
  });
});

describe('a mapping file', () => {
  const lines = linesOf(STANDARD, usual);
  const feedback = `feedback:\n  drives: [${six((n) => `pos${n}`)}]`;

  test.each([
    [`version: 2\nnovel: 1`, /line 1: .*upgrade pkm-twin/],
    [
      `version: 1\ntime: {column: t}\n${feedback.replace('pos3', 'poss3')}`,
      /line 4: .*no column "poss3". Did you mean "pos3"/,
    ],
    [`version: 1\ntime: {column: t}\n${feedback.replace('pos3', 'pos2')}`, /line 4: column 9 is named twice/],
    [`version: 1\ntime: {column: t}\n${feedback.replace(',pos6', '')}`, /line 4: feedback.drives has 5 items. Give 6/],
    [`version: 1\ntime: {column: t, units: s}\n${feedback}`, /line 2: .*Did you mean "unit"/],
    [`version: 1\ntime: {column: 14}\n${feedback}`, /line 2: .*no column 14/],
    [`version: 1\n${feedback}`, /line 2: feedback has no time/],
  ])('that is wrong is refused with its line: %#', (map, pattern) => {
    expect(refusal(lines, { map }).message).toMatch(pattern);
  });
});

test('a garbled log is refused, or gives finite samples in order of time', () => {
  const text = linesOf(STANDARD, usual).slice(0, 30).join('\n');
  const edit = fc.tuple(
    fc.oneof(fc.nat(text.length), fc.nat(80)),
    fc.nat(40),
    fc.constantFrom('', ',', '\n', '"', ';', '-', 'e99', '1e308', ':', 'x', ' [m]', '0', '\t', '__proto__', '\r'),
  );
  let opened = 0;
  for (const edits of fc.sample(fc.array(edit, { minLength: 1, maxLength: 4 }), { seed: 4, numRuns: 150 })) {
    const garbled = edits.reduce(
      (all, [at, cut, put]) => all.slice(0, at) + put + all.slice(at + (cut > 30 ? cut : 0)),
      text,
    );
    let log: ReturnType<typeof read>;
    try {
      log = read(garbled);
    } catch (error) {
      if (error instanceof InputError) continue;
      throw error;
    }
    opened++;
    expect(log.samples.every(({ t, q = [] }, i) => q.every(Number.isFinite) && t >= (log.samples[i - 1]?.t ?? 0))).toBe(
      true,
    );
  }
  expect(opened).toBeGreaterThan(30);
});

describe('poses with quaternions', () => {
  const cells = (pose: number[]) => [...mmDeg(pose).slice(0, 3), ...quaternionOf(poseFrom(pose, 'rpy'))];
  const row = ({ t, set, pos }: Moment) => [t, ...cells(set.pose), ...cells(pos.pose)];

  test.each([
    ['x y z qx qy qz qw', ['cmd_', 'act_']],
    ['position.x position.y position.z orientation.x orientation.y orientation.z orientation.w', ['goal.', 'actual.']],
  ])('are found from the names %s', (names, prefixes) => {
    const header = prefixes.flatMap((prefix) =>
      names.split(' ').map((name, i) => `${prefix}${name}${i < 3 ? ' [mm]' : ''}`),
    );
    expectTrue(read(linesOf(['t', ...header], row)));
  });

  test('are seven columns of a mapping', () => {
    const map =
      'version: 1\ntime: {column: 1}\nsetpoint: {pose: [2,3,4,5,6,7,8]}\nfeedback: {pose: [9,10,11,12,13,14,15]}';
    expectTrue(read(linesOf([...'tabcdefghijklmn'], row), { map }));
  });
});
