import { expect, test } from 'vitest';
import * as library from '../../src/index.js';
import { fixture, temporaryFile } from '../support/files.js';
import { plainD3 } from '../support/plain-d3.js';
import { ethanolInWater, expectWithin, systemOf } from '../support/systems.js';

const { loadModel, singlePoint } = library;
const argon = {
  symbols: ['Ar', 'Ar'],
  positions: [
    [0, 0, 0],
    [5, 0, 0],
  ],
};

test('the library exports what it promises, and no more', () => {
  expect(Object.keys(library).sort().join(' ')).toBe(
    'DEEPQM_MODES InputError addModels campaign campaignStatus conformers demo estimators fetchModel fit info learningCurve lie ' +
      'listModels loadModel md merge optimize report run runCampaignJob runDeepqm singlePoint submitCampaign train vibrations view',
  );
});

test('a loaded model evaluates molecules in memory, and checks them', async () => {
  const d3 = await loadModel('dftd3');
  const { energy, forces } = d3.evaluate(argon, { forces: true });
  expectWithin(energy, plainD3(systemOf(argon)), 1e-8);
  expect(forces[0][0]).toBeGreaterThan(0);
  expect(() => d3.evaluate({ ...argon, symbols: ['Ar', 'U'] })).toThrow(
    /no parameters for U \(atom 2\). It covers H to Rn/,
  );
  expect(() => d3.evaluate({ ...argon, symbols: ['Ar', 'Q'] })).toThrow(/"Q" \(atom 2\) is not an element/);
  expect(() => d3.evaluate({ ...argon, symbols: ['Ar'] })).toThrow(/three finite coordinates/);
});

test("a PDB file's box does not make it periodic", async () => {
  const { structures } = await singlePoint({ file: fixture('ethanol/frames/frame0.pdb'), models: ['dftd3'] });
  expectWithin(structures[0].results.dftd3.energy, plainD3(ethanolInWater()), 1e-4);
});

test('an error names the structure of a file with several', async () => {
  const file = temporaryFile('two.xyz', '1\n\nH 0 0 0\n2\n\nH 0 0 0\nH 0 0 0\n');
  await expect(singlePoint({ file, models: ['dftd3'] })).rejects.toThrow(
    /two.xyz, frame 1: atom 1, H and atom 2, H are in the same place/,
  );
});
