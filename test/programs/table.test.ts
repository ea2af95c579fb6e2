import { expect, test } from 'vitest';
import { Table } from '../../src/text/table.ts';
import { textSource } from '../../src/text/text-source.ts';

const open = (text: string) => new Table(textSource('a.csv', text), ({ name }) => ['t', 'x', 'y'].includes(name));

function read(text: string) {
  const table = open(text);
  const rows = [...table.rows()].map((row) => [0, 1].map((column) => table.number(row, column)));
  return { names: table.columns.slice(0, 2).map(({ name }) => name), rows };
}

const spellings = {
  commas: 't,x\n0,1.5\n2,-3',
  'semicolons and decimal commas': 't;x\n0;1,5\n2;-3',
  tabs: 't\tx\n0\t1,5\n2\t-3',
  spaces: '  t [s]   x [mm]\n 0  1.5\n2 -3 ',
  'a stated separator': 'sep=|\nt|x\n0|1.5\n2|-3',
  quotes: '"t","x"\n"0","1,5"\n"2", "-3"',
  'a title': 'Path of x, second try\nrate,1000\n\nt,x\n0,1.5\n2,-3',
  comments: '# t, x, y\nt,x\n# t, x, y\n0,1.5 # start\n// on\n2,-3',
  'a header in a comment': '# t x\n0 1.5e0\n2 -3',
  'empty rows and cells': '\n T , X ,\n,,\n0,1.5,,\n\n2,−3\n',
  'a row of units': 't,x\ns,[mm]\n0,1.5\n2,-3',
  'a cell of two lines': 't,x,note\n0,1.5,"one, ""two""\nthree"\n2,-3,5" bolt',
};

test.each(Object.entries(spellings))('a table reads the same with %s', (_, text) => {
  expect(read(text)).toEqual({
    names: ['t', 'x'],
    rows: [
      [0, 1.5],
      [2, -3],
    ],
  });
});

test('rows carry the lines that an editor shows', () => {
  const table = open('title\n\nt,x,note\n0,1,"a\nb"\n\n# c\n1,2,d');
  expect([table.headerLine, ...[...table.rows()].map(({ line }) => line)]).toEqual([3, 4, 8]);
});

test('units are split from names', () => {
  const { columns } = open('t (ms),X [mm],y_in,z/m,q1\n0,0,0,0,0');
  expect(columns.map(({ name, unit }) => `${name} ${unit}`)).toEqual(['t ms', 'x mm', 'y in', 'z m', 'q1 undefined']);
});

test('the rest of the file settles what a mark before three digits means', () => {
  expect(read('t\tx\n0\t1,234\n0,5\t2').rows[0][1]).toBe(1.234);
  expect(read('t;x\n0;1,234').rows[0][1]).toBe(1.234);
});

test.each([
  ['t\tx\n0\t1,234', /line 2: "1,234" in column "x" could mean 1.234 or 1234/],
  ['t;x\n0,5;1\n1;1.234', /line 3: "1.234" in column "x" could mean/],
  ['t,x\n0,1,5', /line 2: the row has 3 values.*decimal commas/],
  ['t,x\n0,1\n1', /line 3: column "x" has no value/],
  ['t,x\n0,0x10', /line 2: "0x10" in column "x" is not a number/],
  ['t,x\n0,1\n#N/A,1\n2,3', /line 3: "#N\/A" in column "t"/],
  ['t,x\n0,1\nt,x,y\n2,3,4', /line 3: the row has 3 values/],
  ['t,x\n0,1e999', /is not a number/],
  ['t,x\n0,"1\n1,2', /line 2: a quote is never closed/],
  ['0,1\n1,2', /line 1: no row names the columns/],
  ['\n\n', /the file is empty/],
])('%j is refused', (text, message) => {
  expect(() => read(text)).toThrow(message);
});
