// Seeded G-code programs, one family for each part of the language.
import fc from 'fast-check';

const pick = fc.constantFrom;
const number = (low: number, high: number) => fc.integer({ min: 100 * low, max: 100 * high }).map((n) => n / 100);
const maybe = (text) => fc.oneof(fc.constant(''), text);
const word = (letter: string, low = -30, high = 30) => number(low, high).map((value) => `${letter}${value}`);
const joined =
  (separator: string) =>
  (...parts) =>
    fc
      .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
      .map((all) => all.join(separator));
const [line, lines] = [joined(' '), joined('\n')];
const several = (part, most = 8) =>
  fc.array(part, { minLength: 1, maxLength: most, size: 'max' }).map((all) => all.join('\n'));

const axes = line(word('X'), maybe(word('Y')), maybe(word('Z')), maybe(word('A')));
const straight = line(pick('G0', 'G1'), fc.oneof(axes, word('Y'), word('Z')));

const offsets = several(
  fc.oneof(
    straight,
    straight,
    line('G17', pick('G2', 'G3'), word('I', 1, 9), word('J'), maybe(word('Z')), maybe(pick('P2'))),
    line('G10 L2', pick('P0', 'P1', 'P2'), axes),
    // rs274 loses its place if the system in force is rotated under a G92 shift.
    line('G92.1\nG10 L2', pick('P0', 'P1', 'P2'), axes, word('R', -180, 180)),
    line('G10 L20', pick('P0', 'P1', 'P2'), axes),
    line(pick('G92', 'G52', 'G28', 'G30'), axes),
    line('G43.1', word('X'), word('Z')),
    line('G90 G53', straight),
    line('G90', pick('G0', 'G1'), word('@', 1, 30), word('^', -180, 180)),
    pick('G54', 'G55', 'G90', 'G91', 'G92.1', 'G92.2', 'G92.3', 'G49', 'G43 H2', 'G28', 'G28.1', 'G0 X#5421 Y#<_z>'),
  ),
  14,
);

const cycles = pick(['G17', 'X', 'Y', 'Z'], ['G18', 'Z', 'X', 'Y'], ['G19', 'Y', 'Z', 'X']).chain(
  ([plane, u, v, w]) => {
    const [top, bottom] = [word('R', -5, 10), word(w, -15, -6)];
    const cycle = fc.oneof(
      // Outside G17, rs274 mixes up the axes of G84.
      pick('G81', 'G85', plane === 'G17' ? 'G84' : 'G81'),
      line(pick('G82', 'G86', 'G89'), word('P', 0, 2)),
      line(pick('G73', 'G83'), word('Q', 2, 9)),
      line('G87', word('I', -3, 3), word('J', -3, 3), word('K', -3, 3)),
    );
    const mode = line(maybe(pick('G98', 'G99')), maybe(pick('G90', 'G91')));
    const repeats = maybe(pick('L2', 'L3'));
    const first = line(mode, cycle, word(u), maybe(word(v)), bottom, top, repeats);
    const next = line(maybe(pick('G98', 'G99')), word(v), maybe(top), maybe(bottom));
    return lines(`${plane} S100 M3`, several(lines(maybe(straight), first, maybe(several(next, 3))), 3));
  },
);

/** A contour from the origin, in steps, so that each arc can be given a radius that reaches its end. */
const compensation = pick(['G17', 'X', 'Y', 'Z'], ['G18', 'Z', 'X', 'Y']).chain(([plane, u, v, w]) => {
  const step = line(word(u, -20, 20), word(v, -20, 20), maybe(maybe(word(w))));
  const element = fc.oneof(
    line(pick('G1', 'G1', 'G0'), step),
    line(pick('G2', 'G3'), step, fc.oneof(word('R', 15, 40), word('R', -40, -15))),
    line('G1', fc.oneof(word(w), word(u, 5, 20), word('A'))),
  );
  const entry = fc.oneof(line('G1', word(u, 5, 20), word(v)), line(pick('G2', 'G3'), word(u, 9, 20), 'R15'));
  const start = fc.oneof(line(pick('G41.1', 'G42.1'), word('D', 0, 4)), pick('G41 D1', 'G42 D2'));
  return lines(`${plane} G91`, several(lines(start, entry, several(element, 5), 'G40', straight), 2));
});

const value = fc.oneof(pick('#1', '#2', '#31', '#<_g>'), number(-5, 5));
const expression = fc.oneof(value, line('[', value, pick('+', '-', '*'), value, ']'), line('SIN[', value, ']'));
const condition = line('[', expression, pick('LT', 'GT', 'NE', 'EQ'), value, ']');
const statement = fc.oneof(
  line('G0 X', expression, 'Y', expression),
  line(pick('#1', '#2', '#31', '#<_g>'), '=', expression),
  pick('G90', 'G91'),
);
/** `depth` keeps nested counters apart. Each `%` becomes the label of its own block. */
function block(depth: number, leaf) {
  if (depth === 0) return several(leaf, 3);
  const body = block(depth - 1, leaf);
  const [o, count] = [`o%${depth}`, `#<n${depth}>`];
  const pass = lines(
    `${count}=[${count}+1]`,
    body,
    maybe(lines(line(`o%%${depth} if`, condition), line(o, pick('break', 'continue')), `o%%${depth} endif`)),
    body,
  );
  const construct = fc.oneof(
    lines(
      line(o, 'if', condition),
      body,
      maybe(lines(line(o, 'elseif', condition), body)),
      maybe(lines(`${o} else`, body)),
      `${o} endif`,
    ),
    lines(`${count}=0`, `${o} while [${count} LT 3]`, pass, `${o} endwhile`),
    lines(`${count}=0`, `${o} do`, pass, `${o} while [${count} LT 3]`),
    lines(line(o, 'repeat', pick('[0]', '[2]', '[3]')), body, `${o} endrepeat`),
  );
  return lines(
    several(leaf, 2),
    construct.map((text) => `{${text}}`),
    leaf,
  );
}
function labelled(text: string) {
  const open = [];
  let count = 100;
  return text.replace(/[{}]|(%+)\d/g, (found, marks) => {
    if (found === '{') open.push(2 * count++);
    if (found === '}') open.pop();
    return marks ? String(open.at(-1) + marks.length - 1) : '';
  });
}
const call = fc.oneof(
  line('o<work> call [', expression, '] [', expression, ']\n#2=#<_value>'),
  pick('M98 P7', 'M98 P7 L2'),
);
const flow = lines(
  '#<_g>=1\no<work> sub',
  maybe(pick('M73')),
  block(1, statement),
  line('o<work> endsub [', expression, ']'),
  'M70',
  block(2, fc.oneof(statement, statement, call)),
  'M72\nG0 Z1\nM2\no7',
  several(statement, 3),
  'M99',
)
  .map(labelled)
  // After a `break`, rs274 also leaves the next `do` loop that it comes to the end of.
  .map((text) => (text.includes(' do') ? text.replaceAll('break', 'continue') : text));

export const FAMILIES = { offsets, cycles, compensation, flow };

export const programsOf = (family: string, seed: number, count: number): string[] =>
  fc
    .sample(FAMILIES[family], { seed, numRuns: count, unbiased: true })
    .map((text) => `G21 F200\nG0 X1 Y1 Z1\n${text}\nM2\n`);
