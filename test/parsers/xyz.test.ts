import { expect, test } from 'vitest';
import { formatXyz, parseXyz } from '../../src/parsers/xyz.js';

const parse = (text) => parseXyz(text, { file: 'x.xyz', line: 1 });

test('symbols in any case and atomic numbers are read, structure after structure', () => {
  const [first, second] = parse('2\n\nCL 0 0 0\n1 1.5 0 -1e-1 extra\n\n1\ncomment\no 1 2 3\n');
  expect([...first.numbers, ...first.positions]).toEqual([17, 1, 0, 0, 0, 1.5, 0, -0.1]);
  expect([...second.numbers, second.cell]).toEqual([8, undefined]);
});

test('extended XYZ gives the cell and the order of the columns', () => {
  const header = 'Lattice="5 0 0 1 6 0 0 0 7" Properties=id:I:1:pos:R:3:species:S:1';
  const [periodic] = parse(`1\n${header}\n9 1 2 3 N`);
  expect([...periodic.numbers, ...periodic.positions, ...periodic.cell]).toEqual([
    7, 1, 2, 3, 5, 0, 0, 1, 6, 0, 0, 0, 7,
  ]);
  expect(parse(`1\n${header} pbc="F F F"\n9 1 2 3 N`)[0].cell).toBeUndefined();
  expect(parse(formatXyz(periodic, { converged: true }))).toEqual([periodic]);
});

test.each([
  ['3\n\nH 0 0 0\nH 1 0 0\n', /line 1: 3 atoms are announced, but 2/],
  ['1\n\nH 0 0 0\nH 1 0 0\n', /line 4: .*atom count/],
  ['1\n\nH 0 0\n', /line 3: .*three numbers/],
  ['1\n\nXx 0 0 0\n', /line 3: "Xx" is not an element/],
  ['1\nLattice="5 0 0 0 5 0 0 0 5" pbc="T T F"\nH 0 0 0', /line 2: .*some axes/],
  ['\n', /empty/],
])('%j is refused', (text, message) => {
  expect(() => parse(text)).toThrow(message);
});
