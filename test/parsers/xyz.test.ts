import { expect, test } from 'vitest';
import { formatXyz } from '../../src/parsers/xyz.js';
import { temporaryFile } from '../support/files.js';
import { readSystem, readTrajectory } from '../support/frames.js';

const parse = (text) => readSystem(temporaryFile('x.xyz', text));

test('symbols in any case and atomic numbers are read', () => {
  const { numbers, positions, cell } = parse('\n3\n\nCL 0 0 0\n1 1.5 0 -1e-1 extra\no 1 2 3\n\n');
  expect([...numbers, ...positions, cell]).toEqual([17, 1, 8, 0, 0, 0, 1.5, 0, -0.1, 1, 2, 3, undefined]);
});

test('atom names are not mistaken for metals', () => {
  expect([...parse('4\n\nCA 0 0 0\nHB1 1 0 0\nCD 2 0 0\nN 3 0 0').numbers]).toEqual([0, 0, 0, 7]);
  expect([...parse('2\n\nCa 0 0 0\nZN 3 0 0').numbers]).toEqual([20, 30]);
});

test('extended XYZ gives the cell and the order of the columns', () => {
  const header = 'Lattice="5 0 0 1 6 0 0 0 7" Properties=id:I:1:pos:R:3:species:S:1';
  const periodic = parse(`1\n${header}\n9 1 2 3 N`);
  expect([...periodic.numbers, ...periodic.positions, ...periodic.cell]).toEqual([
    7, 1, 2, 3, 5, 0, 0, 1, 6, 0, 0, 0, 7,
  ]);
  expect(parse(`1\n${header} pbc="F F F"\n9 1 2 3 N`).cell).toBeUndefined();
  expect(parse(formatXyz(periodic, { converged: true }))).toEqual(periodic);
});

test('a last frame that stops inside its last number is cut off, and one that only lacks the line end is not', async () => {
  const frame = '1\n\nH 1.125 2.125 3.125\n';
  expect((await readTrajectory(temporaryFile('x.xyz', frame + frame.slice(0, -2)))).frames).toHaveLength(1);
  expect((await readTrajectory(temporaryFile('x.xyz', frame + frame.slice(0, -1)))).frames).toHaveLength(2);
});

test.each([
  ['3\n\nH 0 0 0\nH 1 0 0\n', /line 4: .*cut off/],
  ['1\n\nH 0 0 0\nH 1 0 0\nH 2 0 0\n', /line 4: .*atom count/],
  ['1\n\nH 0 0 0\nH 1 0 0\n', /line 4: .*atom count/],
  ['1\n\nH 0 0\n', /line 3: .*three numbers/],
  ['1\nLattice="5 0 0 0 5 0 0 0 5" pbc="T T F"\nH 0 0 0', /line 2: .*some axes/],
  ['99999999999\n\nH 0 0 0\n', /claims 99999999999 atoms/],
  ['\n', /no atom coordinates/],
])('%j is refused', (text, message) => {
  expect(() => parse(text)).toThrow(message);
});
