import { expect, test } from 'vitest';
import { resolveGroups } from '../../src/pipeline/groups.js';

const groups = Object.entries({
  System: [0, 1, 2, 3, 4, 5, 6, 7],
  Protein: [0, 1],
  LIG: [2],
  Water_and_ions: [3, 4, 5],
  NA: [5],
  Empty: [],
})
  .concat([
    ['LIG', [2]],
    ['X', [0]],
    ['X', [1]],
  ])
  .map(([name, atoms]) => ({ name, atoms: Int32Array.from(atoms) }));
const six = (value) => new Array(6).fill(value);
const topology = { numbers: new Uint8Array(6), names: six('C1'), residueNames: six('RES'), residueIds: six('7') };
const resolve = (first, second) => resolveGroups({ source: 'x.ndx', groups }, first, second, topology);

test.each([
  ['1', [0, 1]],
  ['protein', [0, 1]],
  ['1_4', [0, 1, 5]],
  ['Water_and_ions', [3, 4, 5]],
  ['Water_and_ions_1', [0, 1, 3, 4, 5]],
  ['NA + water_and_ions', [3, 4, 5]],
])('%s is atoms %j', (text, atoms) => {
  expect(resolve(text, 'LIG')).toEqual({ atoms: Int32Array.of(...atoms, 2), sizeA: atoms.length });
});

test.each([
  ['Ligand', /no group "Ligand" in x.ndx.*\n +0 {2}System \(8 atoms\)\n +1 {2}Protein/],
  ['99', /no group "99"/],
  ['1_', /no group "1_"/],
  ['Empty', /Empty of x.ndx is empty/],
  ['0', /up to atom 8, but the frames have 6/],
  ['1_2', /overlap in 1 atom; the first is atom 3, C1 in RES 7/],
  ['X', /different groups called X: numbers 7 and 8/],
])('%s is refused', (text, message) => {
  expect(() => resolve(text, 'LIG')).toThrow(message);
});
