import { expect, test } from 'vitest';
import { elementSymbol } from '../../src/core/elements.js';
import { elementFromName } from '../../src/parsers/element-names.js';
import { readFrame, readFrameTopology, wholeFile } from '../../src/pipeline/frames.js';
import { fixture, readText, temporaryFile } from '../support/files.js';
import { readTrajectory } from '../support/frames.js';
import { ethanolInWater } from '../support/systems.js';

const text = readText(fixture('ethanol/frames/frame1.pdb'));
const saved = (content) => wholeFile(temporaryFile('x.pdb', content));

test('a GROMACS frame gives its atoms, positions, box and time', () => {
  const cell = Float64Array.of(20.88, 0, 0, 0, 20.88, 0, 0, 0, 20.88);
  expect(readFrame(saved(text))).toMatchObject({
    positions: ethanolInWater(1).positions,
    timePs: 2,
    cell,
    crystal: false,
  });
  const topology = readFrameTopology(saved(text));
  expect(topology.numbers).toEqual(ethanolInWater(1).numbers);
  expect([topology.names[9], topology.residueNames[9], topology.residueIds[9]]).toEqual(['OW', 'SOL', '2']);
});

test('the elements are the same without the element column, and with overflowing serial numbers', () => {
  const bare = text.replace(/^ATOM {2}.{5}(.{43}).*$/gm, 'HETATM*****$1');
  expect(readFrameTopology(saved(bare)).numbers).toEqual(ethanolInWater(1).numbers);
});

test('models are told apart, and one CRYST1 serves them all', async () => {
  const { frames } = await readTrajectory(temporaryFile('x.pdb', text + text.replace(/CRYST1.*\n/, '')));
  expect(frames).toEqual([readFrame(saved(text)), readFrame(saved(text))]);
});

test("a crystal's cell is marked, and a stand-in box is none", () => {
  expect(readFrame(saved(text.replace('P 1       ', 'P 21 21 2 '))).crystal).toBe(true);
  expect(readFrame(saved(text.replaceAll('   20.880', '    1.000'))).cell).toBeUndefined();
});

test('an insertion code starts a new residue', () => {
  const { residues, residueIds } = readFrameTopology(saved(text.replaceAll('SOL     3 ', 'SOL     2A')));
  expect([residues[11], residues[12], residueIds[12]]).toEqual([1, 2, '2A']);
});

test.each([
  ['cut inside a line', text.slice(0, text.indexOf('ATOM     20') + 40), /x.pdb, line 25: .*cut off/],
  ['cut between lines', text.slice(0, text.indexOf('ATOM     20')), /x.pdb, line 24: .*cut off/],
  ['with a bad coordinate', text.replace(/^(ATOM {6}2.{27}).{8}/m, '$1     nan'), /line 7: y is " {5}nan"/],
  ['with an indented record', text.replace('ATOM      3', ' ATOM      3'), /line 8: .*column 1/],
  ['with a bad box', text.replace('90.00', 'right'), /line 4: CRYST1 needs/],
  ['without atoms', 'REMARK nothing\n', /no atom coordinates/],
])('a file %s is refused', (_, content, message) => {
  expect(() => readFrame(saved(content))).toThrow(message);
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
