import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { jsonSchema, SCHEMA_FILE } from '../../scripts/schema.ts';
import { parseMachine } from '../../src/machine/parse.ts';
import { BUILT_IN_MACHINES, loadMachine } from '../../src/storage/machine-file.ts';
import { InputError } from '../../src/text/input-error.ts';
import { scratchFile } from '../support/cli.ts';
import { largestGap } from '../support/machines.ts';

const MINIMAL = `version: 1
name: my-hexapod
mechanism:
  kind: strut
  base: [[290, -78, 0], [290, 78, 0], [-78, 290, 0], [-212, 212, 0], [-212, -212, 0], [-78, -290, 0]]
  platform: [[106, -106, 0], [106, 106, 0], [39, 145, 0], [-145, 39, 0], [-145, -39, 0], [39, -145, 0]]
home: [0, 0, 400, 0, 0, 0]
`;

test('a limit that is not stated is not checked', () => {
  expect(parseMachine(MINIMAL, 'm.yaml').limits).toEqual([]);
  expect(parseMachine(`${MINIMAL}drives: { max: 500 }`, 'm.yaml').limits).toHaveLength(6);
});

test('other units describe the same machine', () => {
  const file = parse(MINIMAL);
  const inches = (values) => values.map((value) => value / 25.4);
  const mechanism = {
    kind: 'strut',
    base: file.mechanism.base.map(inches),
    platform: file.mechanism.platform.map(inches),
  };
  const other = parseMachine(
    JSON.stringify({ ...file, units: { length: 'in' }, mechanism, home: inches(file.home) }),
    'm.json',
  );
  expect(largestGap(other.home.drives, parseMachine(MINIMAL, 'm.yaml').home.drives)).toBeLessThan(1e-12);
});

test('a drive may count from its neutral length', () => {
  const { home } = parseMachine(MINIMAL.replace('  kind:', '  zero: neutral\n  kind:'), 'm.yaml');
  expect(largestGap(home.drives, new Float64Array(6))).toBeLessThan(1e-15);
});

test.each([
  ['a byte-order mark and CRLF', Buffer.from(`\uFEFF${MINIMAL.replaceAll('\n', '\r\n')}`)],
  ['no-break spaces', Buffer.from(MINIMAL.replaceAll(' ', '\u00a0'))],
  ['UTF-16', Buffer.from(`\uFEFF${MINIMAL}`, 'utf16le')],
  ['a Western code page', Buffer.from(`# 90\u00b0\n${MINIMAL}`, 'latin1')],
])('a file with %s reads like a clean one', (_, bytes) => {
  expect(loadMachine(scratchFile('m.yaml', bytes)).home).toEqual(parseMachine(MINIMAL, 'm.yaml').home);
});

describe('an error names the line and the cure', () => {
  const edit = (from: string, to: string, text = MINIMAL) => text.replace(from, to);
  const builtIn = (name: string) => loadMachine(name).source.replace(/^(#.*)?\n/gm, '');
  test.each([
    ['a misspelt key', edit('home', 'hmoe'), 7, /"hmoe".*Did you mean "home"/],
    ['a misspelt inner key', `${MINIMAL}drives:\n  min: 1\n  sped: 3`, 10, /Did you mean "speed"/],
    ['a misspelt key of the mechanism', edit('platform', 'platfrom'), 6, /Did you mean "platform"/],
    ['a misspelt kind', edit('strut', 'Strut'), 4, /Did you mean "strut"/],
    ['a missing key', edit('home:', 'tool: [0, 0, 0] #'), 1, /home is missing/],
    ['a short point', edit('[290, 78, 0]', '[290, 78]'), 5, /base item 2 has 2 items. Give exactly 3/],
    ['a number with a unit', `${MINIMAL}drives: { min: 300mm }`, 8, /"300mm". Give a plain number/],
    ['a list of the wrong length', `${MINIMAL}drives: { min: [1, 2] }`, 8, /has 6 drives/],
    ['reversed limits', `${MINIMAL}drives: { min: 500, max: 300 }`, 8, /less than/],
    ['a negative mass', `${MINIMAL}payload: { mass: -1 }`, 8, /at least 0/],
    ['an unknown unit', `${MINIMAL}units: { length: inch }`, 8, /Did you mean "in"/],
    ['millimetres called metres', `${MINIMAL}units: { length: m }`, 8, /m across.*State the unit/],
    [
      'degrees called radians',
      edit('angle: deg', 'angle: rad', builtIn('rotary')),
      22,
      /more than two turns.*units.angle/,
    ],
    ['a home outside the stroke', `${MINIMAL}drives: { max: 420 }`, 7, /home is unreachable: drive 1.*Move home/],
    ['a home out of reach', edit('0, 340', '0, 900', builtIn('rotary')), 18, /home is unreachable.*misses/],
    ['a home that ring3 cannot take', edit('114.3095', '110', builtIn('ring3')), 9, /Use \[0, 0, 114.3095/],
    ['a singular home', edit('400', '0'), 7, /home is singular/],
    [
      'tolerances the wrong way round',
      `${MINIMAL}tolerances:\n  position: { warn: 2, fail: 1 }`,
      9,
      /fail before it warns/,
    ],
    ['no version', edit('version: 1\n', ''), 1, /version: 1/],
    ['a newer version', edit('version: 1', 'version: 2\nlasers: 3'), 1, /upgrade/],
    ['a repeated key', `${MINIMAL}name: again`, 8, /Keep one/],
    ['a tab', edit('  kind', '\tkind'), 4, /spaces, not tabs/],
    ['deep nesting', `${MINIMAL}tool: ${'['.repeat(100_000)}`, 8, /nested/],
    ['an empty file', '', 1, /is empty/],
  ])('%s', (_, text, line, message) => {
    expect(() => parseMachine(text, 'm.yaml')).toThrow(message);
    expect(() => parseMachine(text, 'm.yaml')).toThrow(`m.yaml, line ${line}:`);
  });

  test('a misspelt built-in name', () => expect(() => loadMachine('hexpod')).toThrow('Did you mean "hexapod"'));
});

test.each(BUILT_IN_MACHINES)('a damaged %s file gives a sound machine or a clear error', (name) => {
  const words = loadMachine(name)
    .source.replace(/#.*/g, '')
    .split(/(?<=[\s,[\]])/);
  const junk = fc.constantFrom(
    '',
    '0,',
    '-1 ',
    '1e308,',
    '1e-300 ',
    '.nan,',
    '[',
    ']',
    ': ',
    '*a ',
    '&a ',
    'null ',
    '"',
    '\n',
  );
  const property = fc.property(fc.array(fc.tuple(fc.nat(words.length - 1), junk), { maxLength: 2 }), (changes) => {
    try {
      const text = changes.reduce((all, [at, word]) => all.with(at, word), words).join('');
      return parseMachine(text, 'm.yaml').home.drives.every(Number.isFinite);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return error.line !== undefined;
    }
  });
  fc.assert(property, { seed: 6, numRuns: 120 });
});

test('twin/machine.schema.json is current (npm run generate)', () => {
  expect(JSON.parse(readFileSync(SCHEMA_FILE, 'utf8'))).toEqual(jsonSchema);
});
