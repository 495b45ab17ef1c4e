import { expect, test } from 'vitest';
import { formatCsvRow, numberColumn, parseTable } from '../../src/parsers/table.js';

const column = (text) => [
  ...numberColumn(
    parseTable(text, 'x.csv', (cell) => cell.toLowerCase() === 'e'),
    'e',
  ),
];

test.each([
  'name,e\na,-1.5\nb,2',
  'name;e\na;-1,5\nb;2\n;\n',
  'name\tE\na\t-1.5\n\nb\t2\n',
  'My results,\n# note\n"name", e \n"a, b",-1.5\nb,2\n',
  'e\n-1,5\n2\n',
  'e,\n-1.5,0\n2,0\n',
])('%j is read as its author meant it', (text) => {
  expect(column(text)).toEqual([-1.5, 2]);
});

test.each([
  ['name,e\na,1\nb,\n', /line 3: e is "", not a number/],
  ['name,e\na,nan\n', /line 2: e is "nan"/],
  ['name,e,f\na,1,2\nb,1\n', /line 3: the row has 2 cells/],
  ['name,e\na,-1,5\n', /line 2: the row has 3 cells/],
  ['e,E\n1,2\n', /2 columns called e/],
])('%j is refused', (text, message) => {
  expect(() => column(text)).toThrow(message);
});

test('text stays text in a CSV, and numbers stay numbers', () => {
  expect(formatCsvRow(['=1+1', 'a,"b"', -1.5, undefined])).toBe(`"'=1+1","a,""b""",-1.5,\n`);
});
