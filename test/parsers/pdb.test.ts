import { expect, test } from 'vitest';
import { elementSymbol } from '../../src/core/elements.js';
import { elementFromName } from '../../src/parsers/element-names.js';
import { pdbFrame, pdbTopology, splitPdb } from '../../src/parsers/pdb.js';
import { fixture, readText } from '../support/files.js';
import { ethanolInWater } from '../support/systems.js';

const text = readText(fixture('ethanol/frames/frame1.pdb'));
const split = (content) => splitPdb(Buffer.from(content), { file: 'x.pdb', line: 1 });

test('a GROMACS frame gives its atoms, positions and time', () => {
  const [model] = split(text);
  expect(pdbFrame(model)).toMatchObject({ positions: ethanolInWater(1).positions, timePs: 2 });
  const topology = pdbTopology(model);
  expect(topology.numbers).toEqual(ethanolInWater(1).numbers);
  expect([topology.names[9], topology.residueNames[9], topology.residueIds[9]]).toEqual(['OW', 'SOL', '2']);
});

test('the elements are the same without the element column, and with overflowing serial numbers', () => {
  const bare = text.replace(/^ATOM {2}.{5}(.{43}).*$/gm, 'HETATM*****$1');
  expect(pdbTopology(split(bare)[0]).numbers).toEqual(ethanolInWater(1).numbers);
});

test('models are told apart', () => {
  expect(split(text + text).map((model) => pdbFrame(model).positions.length)).toEqual([3 * 894, 3 * 894]);
});

test.each([
  ['cut inside a line', text.slice(0, text.indexOf('ATOM     20') + 40), /x.pdb, line 25: .*cut off/],
  ['cut between lines', text.slice(0, text.indexOf('ATOM     20')), /x.pdb, line 24: .*cut off.*19 atoms/],
  ['with a bad coordinate', text.replace(/^(ATOM {6}2.{27}).{8}/m, '$1     nan'), /line 7: y is " {5}nan"/],
  ['with an indented record', text.replace('ATOM      3', ' ATOM      3'), /line 8: .*column 1/],
  [
    'with alternate locations',
    text.replace('2  H   ETH', '2  H  AETH').replace('3  H   ETH', '3  H  BETH'),
    /line 8: .*alternate/,
  ],
  ['without atoms', 'REMARK nothing\n', /no ATOM or HETATM/],
])('a file %s is refused', (_, content, message) => {
  expect(() => split(content).map((model) => [pdbFrame(model), pdbTopology(model)])).toThrow(message);
});

test.each([
  ['CA', 'ALA', false, 'C'],
  ['CA', 'ALA', true, 'C'],
  ['CA', 'CA', true, 'Ca'],
  ['CD', 'CILE', false, 'C'],
  ['HG', 'SER', false, 'H'],
  ['HG', 'HG', true, 'Hg'],
  ['1HB', 'ALA', false, 'H'],
  ['NA', 'HEM', false, 'N'],
  ['FE', 'HEM', false, 'Fe'],
  ['NA', 'NA', true, 'Na'],
  ['Na+', 'Na+', true, 'Na'],
  ['SOD', 'SOD', true, 'Na'],
  ['CLA', 'CLA', true, 'Cl'],
  ['CL1', 'LIG', false, 'Cl'],
  ['Br', 'LIG', false, 'Br'],
  ['C12', 'LIG', false, 'C'],
  ['HO', 'ETH', false, 'H'],
  ['SE', 'MSE', false, 'Se'],
  ['OH2', 'TIP3', false, 'O'],
  ['XX1', 'LIG', false, '?'],
  ['CU', 'LIG', false, '?'],
])('%s in %s (alone: %s) is %s', (name, residue, alone, symbol) => {
  expect(elementSymbol(elementFromName(name, residue, alone))).toBe(symbol);
});
