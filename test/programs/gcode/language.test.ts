// What rs274 cannot confirm: splines, limits, call sites, and the other dialects.
import { describe, expect, test } from 'vitest';
import { DEGREE } from '../../../src/geometry/angles.ts';
import { ends, filesOf, inMm, read, travels } from './support.ts';

const notesOf = (text: string, options = {}) => {
  const warnings = [];
  read(text, { ...options, warnings });
  return warnings.join('\n');
};
const dwellsOf = (text: string, options = {}) =>
  read(text, options).flatMap((move) => (move.type === 'dwell' && move.seconds > 0 ? move.seconds : []));

describe('subroutines', () => {
  const openSubroutine = filesOf({
    'lift.ngc': '(raises)\no<lift> sub\nG0 Z#1\no<lift> endsub\nM2',
    'o0012.nc': '%\nO0012\nG91 G0 X1.\nM99\n%',
    'bad.ngc': 'o<bad> sub\nG0 X[1/0]\no<bad> endsub',
  });

  test('a move knows the lines that called it, also in another file', () => {
    const [move] = travels('o1 sub\no<Lift> call [4]\no1 endsub\n\no1 call', { openSubroutine });
    expect(move.line).toBe(2);
    expect(move.site).toMatchObject({ file: 'lift.ngc', line: 3, caller: { line: 2, caller: { line: 5 } } });
  });

  test('an error names its own file and the call', () => {
    expect(() => read('\no<bad> call', { openSubroutine })).toThrow(/bad.ngc, line 2: .*from line 2 of part.ngc/);
  });

  test.each([
    ['M98 P12 L2', 2],
    ['M98 P30012', 3],
    ['M97 P50 L4\nM30\nN50 G91 G0 X1.\nM99', 4],
  ])('%s', (text, x) => expect(ends(text, { openSubroutine }).at(-1)).toEqual([x, 0, 0]));

  test.each([
    ['o1 while [1]\no1 endwhile', /1000000 lines/],
    ['o1 sub\no1 call\no1 endsub\no1 call', /more than 10 deep/],
    ['M98 P1 L999999999\nM2\no1\nM99', /1000000 lines/],
  ])('%s meets a limit', (text, message) => expect(() => read(text)).toThrow(message));

  test('a closing percent sign ends the main program, although a subprogram follows', () => {
    expect(ends('%\nM98 P1\n%\nO1\nG91 G0 X1\nM99')).toEqual([[1, 0, 0]]);
  });

  test('break leaves its own loop and no other', () => {
    const text = 'o1 do\n#1=[#1+1]\no2 do\nG0 X#1\no2 break\no2 while [1]\no1 while [#1 LT 3]';
    expect(ends(text).map(([x]) => x)).toEqual([1, 2, 3]);
  });

  test('M99 in the main program ends it after one pass, with a note', () => {
    expect(notesOf('G0 X1\nM99\nG0 X[1/0]')).toMatch(/line 2: M99/);
  });
});

describe('splines', () => {
  const worst = (text: string, error: (x: number, y: number) => number) =>
    Math.max(
      ...ends(text)
        .slice(1)
        .map(([x, y]) => Math.abs(error(x, y))),
    );

  test('G5.1 draws a parabola', () => {
    expect(worst('G0 X-2 Y4\nG5.1 X2 I2 J-8 F60', (x, y) => y - x * x)).toBeLessThan(1e-5);
  });

  test('G5 draws a cubic, and the next goes on at a tangent', () => {
    const text = 'G0 X0\nG5 X3 Y27 I1 J0 P-1 Q-27 F60\nG5 X6 Y216 P-1 Q-108';
    expect(worst(text, (x, y) => y - x ** 3)).toBeLessThan(1e-3);
    expect(ends(text).at(-1)).toEqual([6, 216, 0]);
  });

  test('G5.2 with weights draws a circle, in chords within a micrometre of it', () => {
    const points = ends('G0 X10\nF60 G5.2 P1 L3\nX10 Y10 P[SQRT[0.5]]\nX0 Y10 P1\nG5.3');
    const sagittas = points.slice(1).map(([x, y], i) => 10 - Math.hypot(x + points[i][0], y + points[i][1]) / 2);
    expect(Math.min(...sagittas)).toBeGreaterThan(0);
    expect(Math.max(...sagittas)).toBeLessThan(1e-3);
  });

  test('G5.2 has even knots, so that one of order 3 passes between its inner control points', () => {
    expect(ends('F60 G5.2 X0 Y4\nX4 Y4\nX4 Y0\nG5.3')).toContainEqual([2, 4, 0]);
  });
});

test('a probing move goes its full length and stops, with a note', () => {
  const text = 'G38.2 Z-5 F10\nG0 X#5063 Y#5070';
  expect(ends(text)[1]).toEqual([-5, 0, -5]);
  expect(travels(text)[0].corner).toBe(0);
  expect(notesOf(text)).toMatch(/line 1: a probing move/);
});

test('an upright arc in a rotated work system stays in its turned plane', () => {
  for (const [x, y, z] of ends('G10 L2 P1 R45\nG18 G2 X10 I5 F60')) {
    expect(x).toBeCloseTo(y, 5);
    expect(Math.hypot(x * Math.SQRT2 - 5, z)).toBeCloseTo(5, 5);
  }
});

test('compensation refuses a corner that the tool does not fit, and notes a tool that is not known', () => {
  expect(() => read('F9 G41.1 D2 G1 X10\nX20\nY0.5\nX30')).toThrow(/line 4: the tool cannot follow/);
  expect(notesOf('F9 G41 D3 G1 X10')).toMatch(/tool 3 has no known diameter/);
});

describe('dialects', () => {
  test.each([
    ['G04 X1.5\nG4 P250', /Fanuc or Haas/, [1.5, 0.25]],
    ['G187 P1\nG4 P2.\nG4 P2', /as Haas/, [2, 0.002]],
    ['G1 X1 E1 F60\nG4 P500\nG4 S2', /Marlin/, [0.5, 2]],
    [';FLAVOR:Marlin\nG4 P500', /Marlin/, [0.5]],
    ['$H\nG4 P2', /GRBL/, [2]],
    ['G2 X2 I1 J0 K0 F60\nG4 P2', /GRBL/, [2]],
    ['G4 P5000', /milliseconds/, [5000]],
  ])('the dwells of %j', (text, note, seconds) => {
    expect(dwellsOf(text)).toEqual(seconds);
    expect(notesOf(text)).toMatch(note);
  });

  test('plain RS274 is read as LinuxCNC does, with no note', () => {
    expect(notesOf('%\nO100\nG0 X1\nG4 P2\nM67 E0 Q1\nG28 X0\n%')).toBe('');
  });

  test('a stated dialect decides, and what it lacks is refused', () => {
    expect(dwellsOf('G4 P5000', { dialect: 'fanuc' })).toEqual([5]);
    expect(() => read('G0 X1\n$H', { dialect: 'haas' })).toThrow(/line 2: Haas does not accept/);
    expect(() => read('G2 X2 I1 K0 F9', { dialect: 'linuxcnc' })).toThrow(/K has no meaning/);
    expect(() => read('M429', { dialect: 'linuxcnc' })).toThrow(/remaps/);
  });

  test.each(['G04 X1.\nG28', '$H\nG54.1 P1\nG4 P2'])('%j is refused, as the candidates differ on it', (text) => {
    expect(() => read(text)).toThrow(/differ on .* Add --dialect/);
  });

  test('Marlin goes straight home, forgets G92 there, and moves G0 at the feed', () => {
    const text = 'M117 Hello (world\nG1 X5 Y5 E1 F600\nG92 X0 E0\nG28 X9\nN7 G0 X1*55\nM30\nG0 Y1';
    expect(ends(text).map(String)).toEqual(['5,5,0', '0,5,0', '1,5,0', '1,1,0']);
    expect(travels(text)[2].pace).toMatchObject({ speed: 0.01 });
  });

  test("Fanuc's further work systems, rotation and cycles", () => {
    expect(ends('G10 L20 P7 X5.\nG54.1 P7 G0 X1.\nG154 P7 Y1.\nG54 X1.').map(String)).toEqual([
      '6,0,0',
      '6,1,0',
      '1,1,0',
    ]);
    expect(ends('G5.1 Q1\nG68 X10. Y0 R90.\nG0 X12. Y0\nG69\nX0')).toEqual([
      [10, 2, 0],
      [0, 2, 0],
    ]);
    const drilled = ends('G0 Z9.\nG91 G81 X1. Z-3. R-7. K2 F60', { dialect: 'fanuc' });
    expect(drilled.filter(([, , z]) => z === -1).map(([x]) => x)).toEqual([1, 2]);
    expect(drilled.at(-1)).toEqual([2, 0, 9]);
  });

  test("under G43.4 the tool's tip keeps its place while the platform tilts", () => {
    const tools = new Map([[1, { offsets: Float64Array.of(0, 0, 0.1, 0, 0, 0), diameter: 0 }]]);
    const swing = travels('G43.4 H1 G0 Z0\nG1 A30. F600', { tools }).slice(1);
    expect(swing.length).toBeGreaterThan(50);
    for (const [, y, z, a] of swing.map(({ to }) => inMm(to))) {
      expect(y + 100 * Math.sin(a * DEGREE)).toBeCloseTo(0, 4);
      expect(z - 100 * Math.cos(a * DEGREE)).toBeCloseTo(0, 4);
    }
    expect(swing.reduce((sum, { pace }) => sum + pace.seconds, 0)).toBeCloseTo(3, 9);
  });

  test('a remapped code is never passed over', () => {
    expect(() => read('G0 X1\nT1 M6', { remapped: ['M6'] })).toThrow(/line 2: the controller remaps M6/);
  });
});
