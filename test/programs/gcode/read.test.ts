import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DEGREE } from '../../../src/geometry/angles.ts';
import { DEFAULT_UNITS } from '../../../src/geometry/units.ts';
import { readToolTable } from '../../../src/programs/gcode/tool-table.ts';
import { InputError } from '../../../src/text/input-error.ts';
import { textSource } from '../../../src/text/text-source.ts';
import { needCorpus } from '../../support/outside.ts';
import { canonMoves, expectSameMoves } from './canon.ts';
import { ends, inMm, read, travels } from './support.ts';

test.for(['cds', 'tort', 'impeller-7bl-xyzac'])('every move of %s is as LinuxCNC reads it', (name, context) => {
  const text = (ending: string) => readFileSync(needCorpus(context, `gcode/${name}.${ending}`), 'utf8');
  const tools = readToolTable(textSource('tool.tbl', 'T1 Z0.511'), { length: 'in', angle: 'deg' });
  expectSameMoves(read(text('ngc'), { tools }), canonMoves(text('moves')));
});

test('letter case, spacing, comments and line numbers change nothing', () => {
  const untidy = '%\nO100 (part)\n/N10 g 0 1x1 0.5 (here; too)Y+2.f 600 ; why (not\n\nn20 G00 z-.5\n%\nG0 X99';
  expect(ends(untidy)).toEqual([
    [10.5, 2, 0],
    [10.5, 2, -0.5],
  ]);
  expect(travels(untidy).map(({ line }) => line)).toEqual([3, 5]);
});

describe('coordinates', () => {
  const home = [0, 0, 0.34, 0, 0, 0];
  test.each([
    [
      'inches and increments',
      'G20 G0 X1\nG91 G21 X1 Y2',
      [
        [25.4, 0, 340],
        [26.4, 2, 340],
      ],
    ],
    [
      'work systems',
      'G10 L2 P2 X10 Z300\nG55 G0 X1 Z1\nG54 X1',
      [
        [11, 0, 301],
        [1, 0, 301],
      ],
    ],
    [
      'G10 L20',
      'G0 X5\nG10 L20 P0 X1\nG0 X2',
      [
        [5, 0, 340],
        [6, 0, 340],
      ],
    ],
    [
      'G92 and its suspension',
      'G0 X5\nG92 X0\nX1\nG92.2\nX1\nG92.3\nX2\nG92.1\nG92.3\nX2',
      [5, 6, 1, 7, 2].map((x) => [x, 0, 340]),
    ],
    [
      'G53, for one line',
      'G53 G0 Z350\nZ1',
      [
        [0, 0, 350],
        [0, 0, 341],
      ],
    ],
    [
      'G28 by a point, then for those axes',
      'G0 X5 Z5\nG91 G28 Z2\nG28',
      [
        [5, 0, 345],
        [5, 0, 347],
        [5, 0, 340],
        [0, 0, 340],
      ],
    ],
    ['tool lengths', 'G10 L1 P3 Z20\nT3 M6\nG43 G0 Z0\nG43.1 Z7\nG0 Z0\nG49 Z0', [360, 347, 340].map((z) => [0, 0, z])],
    ['nothing after M2', 'G0 X1 M2\nG0 X2', [[1, 0, 340]]],
  ])('%s', (_, text, wanted) => expect(ends(text, { home, origin: home })).toEqual(wanted));

  test('a tool table gives G43 its lengths', () => {
    const tools = readToolTable(textSource('tool.tbl', 'T1 P1 Z+12.5 D6 ;mill\n'), DEFAULT_UNITS);
    expect(ends('G43 H1 G0 Z1', { tools })).toEqual([[0, 0, 13.5]]);
    expect(() => readToolTable(textSource('tool.tbl', '\nhello'), DEFAULT_UNITS)).toThrow('tool.tbl, line 2');
  });
});

test.each([
  ['G2 X10 Y10 R10', [10, 0], -90],
  ['G2 X10 Y10 R-10', [0, 10], -270],
  ['G3 X10 Y10 R10', [0, 10], 90],
  ['G3 I5 Z3 P3', [5, 0], 1080],
  ['G18 G2 X10 I5', [0, 5], -180],
  ['G0 X10\nG90.1 G3 X0 Y10 I0 J0', [0, 0], 90],
])('the arc %s', (text, centre, sweep) => {
  const { arc } = travels(`F100\n${text}`).at(-1);
  expect(inMm(arc.centre)).toEqual(centre);
  expect(arc.sweep / DEGREE).toBeCloseTo(sweep, 9);
});

test('feeds, dwells and corners', () => {
  const moves = read('G1 X1 F600\nG64 P0.2 X2\nG93 G61 X3 F30\nG4 P1.5\nG0 X4');
  expect(moves).toMatchObject([
    { pace: { type: 'feed', speed: 0.01 }, corner: undefined },
    { corner: 0.0002 },
    { pace: { type: 'duration', seconds: 2 }, corner: 0 },
    { type: 'dwell', seconds: 1.5 },
    { pace: { type: 'rapid' } },
  ]);
});

test.each([
  ['[1+2*3**2]', 19],
  ['[-2**2]', 4],
  ['[2**3**2]', 64],
  ['[-7 MOD 3]', 2],
  ['ATAN[1]/[-1]', 135],
  ['[SIN[30]+FIX[-2.5]+FUP[2.1]+ROUND[-2.5]]', -2.5],
  ['[1 LT 2 AND 3 EQ 3]', 1],
  ['[#<a b>*##2]', 21],
  ['[EXISTS[#<ab>]+EXISTS[#<c>]]', 1],
  ['[#<_x>+#5420]', 8],
])('the value %s', (value, wanted) => {
  expect(ends(`#1=7 #2=1 #<AB>=3\nG0 X4\nY${value}`)[1][1]).toBe(wanted);
});

test('a parameter takes its value only after its line', () => {
  expect(ends('#1=2\n#1=5 G0 X#1\nX#1').map(([x]) => x)).toEqual([2, 5]);
});

test('an unknown M code or tool is a warning, once; spindle and coolant words pass', () => {
  const warnings = [];
  expect(ends('S900 M3 M8 T2 G40 G80\nM428\nM428\nG43 H2 G0 X1', { warnings })).toHaveLength(1);
  expect(warnings).toEqual([expect.stringMatching(/line 2: M428/), expect.stringMatching(/line 4: tool 2/)]);
});

test.each([
  ['G21 M2', /without a move/],
  ['G76 Z-1 P1', /G76 \(threading/],
  ['G51 P2', /G51 \(scaling/],
  ['G81 Z-1 F9', /no R word/],
  ['G81 Z2 R1 F9', /above R/],
  ['G83 Z-1 R1 Q0 F9', /peck/],
  ['G83 Z-100 R1 Q0.00001 F9', /more than 100000 moves/],
  ['G68 X1', /G68 is supported only/],
  ['M98 P100', /O100, which is not there/],
  ['o100 sub', /never ended/],
  ['o100 endif', /no open block/],
  ['o<gone> call', /"gone.ngc"/],
  ['M72', /no saved modes/],
  ['G5.2 X1 Y1 F9', /not ended/],
  ['G0 X1e-05 Y1', /exponent/],
  ['G0 U1', /no U axis/],
  ['G0 X1,5', /commas/],
  ['G0 X1 X2', /two X/],
  ['G0 G1 X1', /G0 and G1/],
  ['X1', /no motion code/],
  ['G1 X1', /no feed/],
  ['G2 X10 I3 F1', /starts 3 from its centre and ends 7/],
  ['G2 X10 R1 F1', /too small/],
  ['G1 X10 R5 F1', /no arc/],
  ['G0 X[1/0]', /no value/],
  ['G0 X#<depth>', /depth/],
  ['G0 X#5399', /real controller/],
  ['G0 X1 (oops', /not closed/],
  [`G0 X${'['.repeat(1000)}`, /nested/],
])('refuses %s with its line', (text, message) => {
  expect(() => read(`(start)\n${text}`)).toThrow(message);
  expect(() => read(`(start)\n${text}`)).toThrow('part.ngc, line 2');
});

test('any soup of words gives finite moves or a clear error', () => {
  const piece = fc.constantFrom(
    ...'G0 G1 G2 G3 G10 L2 P1 G92 G91 G28 G53 G43 G93 G18 G81 G83 G41.1 G5.1 G5.2 G5.3 G68 G43.4 D Q @ ^ o1 while endwhile M98 M99 $H X Y Z A I J R F # = [ ] - . 1 25 0 ** / sin ( ) % F9'.split(
      ' ',
    ),
    '\n',
  );
  const property = fc.property(fc.array(piece, { maxLength: 14 }), (pieces) => {
    try {
      return travels(`F10 G1 ${pieces.join('')}`).every(({ to, arc }) =>
        [...to, arc?.sweep ?? 0].every(Number.isFinite),
      );
    } catch (error) {
      return error instanceof InputError && error.line !== undefined;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});
