import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { estimate } from '../../src/analysis/statistics.js';
import { formula } from '../../src/core/elements.js';
import { distanceSquared } from '../../src/core/system.js';
import { report } from '../../src/index.js';
import { mutate, planMutation } from '../../src/pipeline/alanine.js';
import { cutGroups } from '../../src/pipeline/cut-frame.js';
import { createLog } from '../../src/pipeline/observer.js';
import { openSimulation, planRecipe } from '../../src/pipeline/plan.js';
import { planSites } from '../../src/pipeline/sites.js';
import { fixture, readCsv, readJson, readText, repo, temporaryFile, temporaryFolder } from '../support/files.js';
import { readTrajectory, runRows, topologyOf } from '../support/frames.js';
import { describeWithReference } from '../support/reference.js';
import { brine } from '../support/samples.js';
import { calculatorFor, ethanolInWater, expectWithin, slice } from '../support/systems.js';
import { toyMemberEnergies, writeToyAni } from '../support/toy-ani.js';

const K = 23.09142;
const toy = writeToyAni();
const tyk2 = {
  frames: join(repo, 'data/demo/tyk2.xtc'),
  topology: join(repo, 'data/demo/tyk2.gro'),
  group1: 'Protein',
  group2: 'MOL',
  models: [toy, 'dftd3'],
  preset: 'binding-ani-d3',
};
const ethanol = { frames: fixture('ethanol/frames'), group1: 'ETH', group2: 'SOL', models: [toy] };
const sum = (values) => values.reduce((a, b) => a + b, 0);
const column = (rows, name) => rows.map((row) => row[name]);

function expectSharesAddUp({ output, rows, deltaG, coefficients }) {
  const [shares, used] = [readCsv(join(output, 'contributions.csv')), rows.slice(deltaG.firstFrame)];
  for (const name of ['diff_toy', 'diff_dftd3'])
    expectWithin(sum(column(shares, name)), sum(column(used, name)) / used.length, 1e-6);
  expectWithin(sum(column(shares, 'deltaG')) + coefficients.gamma, deltaG.mean, 1e-5);
  return shares;
}

test('the shares of residues and ligand atoms add up, and are the B-factors of the PDB file', async () => {
  const result = await runRows({ ...tyk2, stride: 10 });
  const shares = expectSharesAddUp(result);
  const [residues, atoms] = ['residue', 'atom'].map((kind) => shares.filter((row) => row.kind === kind));
  expect([residues.length, atoms.length]).toEqual([290, 32]);
  // The leucine that covers the ligand has the most dispersion, and the far end of the chain has none of the toy's energy.
  expect([residues.toSorted((a, b) => a.diff_dftd3 - b.diff_dftd3)[0].name, residues[0].diff_toy]).toEqual([
    'LEU15',
    0,
  ]);
  const lines = readText(join(result.output, 'contributions.pdb')).match(/^(ATOM|HETATM).*/gm);
  expectWithin(
    shares.map((row) => Number(lines[row.first_atom - 1].slice(60, 66))),
    column(shares, 'deltaG'),
    0.005,
  );
  expect(formula((await topologyOf(join(result.output, 'contributions.pdb'))).numbers)).toBe(
    'C1522H2329Cl2N406O428S15',
  );
});

test('the shares add up with a shell too, and over the frames that equilibration leaves', async () => {
  const apart = readText(fixture('ethanol/frames/frame0.pdb')).replace(
    /^(ATOM {6}\d.{19})(.{8})/gm,
    (_, start, x) => start + (Number(x) + 16).toFixed(3).padStart(8),
  );
  const frames = [...new Array(4).fill(temporaryFile('apart.pdb', apart)), ...new Array(3).fill(ethanol.frames)];
  const result = await runRows({ ...ethanol, frames, models: [toy, 'dftd3'], pbc: false, shell: 7, equilibrate: true });
  expect(result.deltaG.firstFrame).toBeGreaterThan(0);
  expect(column(expectSharesAddUp(result), 'name').slice(0, 3)).toEqual(['SOL', 'C (1)', 'H (2)']);
});

test("the ensemble's spread is that of its members' interaction energies", async () => {
  const { output, ensembles } = await runRows({ ...ethanol, frames: fixture('ethanol/frames/frame0.pdb') });
  const system = ethanolInWater();
  const [ab, a, b] = [system, slice(system, 0, 9), slice(system, 9)].map(toyMemberEnergies);
  const spread = Math.abs(ab[0] - a[0] - b[0] - (ab[1] - a[1] - b[1])) / 2;
  const [row] = readCsv(join(output, 'details.csv'));
  expectWithin([row.spread_toy, ensembles.toy.spread / K], [spread, spread], 1e-4);
  expect(row.unfamiliar_toy).toBe(0);
});

test('frames on which the members disagree widely are flagged', async () => {
  const wayward = writeToyAni();
  writeFileSync(join(dirname(wayward), 'toy/train1/networks/H3.wparam'), new Float32Array(12).fill(5));
  const { output, ensembles, warnings } = await runRows({ ...ethanol, models: [wayward], end: 2 });
  expect([column(readCsv(join(output, 'details.csv')), 'unfamiliar_toy'), ensembles.toy.unfamiliarFrames]).toEqual([
    [1, 1],
    2,
  ]);
  expect(warnings).toContainEqual(expect.stringMatching(/outside what the model knows in 2 of 2 frames/));
});

describe('alanine scanning', () => {
  test('gives the change on cutting a side chain back to a methyl group', async () => {
    const { refs, frames } = await readTrajectory(tyk2.frames, { end: 0 });
    const recipe = planRecipe(
      openSimulation(refs, { topology: await topologyOf(tyk2.topology), file: 'x' }),
      { ...tyk2, pbc: true },
      createLog({}),
    );
    const [frame, mutation] = [cutGroups(frames[0], recipe), planMutation(recipe, planSites(recipe), 'val23')];
    const { system, sizeA } = mutate(frame, mutation);
    // Valine loses C2H4 on becoming alanine.
    expect(formula(system.numbers.slice(0, sizeA))).toBe('C1506H2314N403O426S15');
    const bonded = [...system.numbers.keys()].filter(
      (atom) => atom !== mutation.beta && distanceSquared(system.positions, atom, mutation.beta) < 1.7 ** 2,
    );
    expect(formula(bonded.map((atom) => system.numbers[atom]))).toBe('CH3');

    const { alanine, output, rows } = await runRows({ ...tyk2, end: 0, alanine: ['VAL23', 2] });
    const calculator = await calculatorFor(toy);
    const [ab, a, b] = [system, slice(system, 0, sizeA), slice(system, sizeA)].map(
      (part) => calculator.evaluate(part).energy,
    );
    expectWithin(alanine[0].terms.toy.mean / K, ab - a - b - rows[0].diff_toy, 1e-4);
    expect(alanine[0].terms.dftd3.mean).toBeGreaterThan(1);
    expectWithin(
      column(readCsv(join(output, 'alanine.csv')), 'ddG'),
      [0.1487 * alanine[0].terms.toy.mean - 0.0353 * alanine[0].terms.dftd3.mean, 0],
      1e-3,
    );
  });

  test.each([
    ['GLY96', /no side chain/],
    ['PRO94', /bonded to the backbone/],
    ['TRP15', /no amino acid "TRP15"/],
  ])('refuses %s', async (residue, message) => {
    await expect(runRows({ ...tyk2, alanine: [residue] })).rejects.toThrow(message);
  });
});

describe('solvent effects', () => {
  // Twenty waters stand in for a receptor.
  const numbers = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => from + i).join(' ');
  const index = temporaryFile(
    'x.ndx',
    `[ ETH ]\n${numbers(1, 9)}\n[ Host ]\n${numbers(10, 69)}\n[ SOL ]\n${numbers(70, 894)}\n`,
  );
  const complex = { ...ethanol, index, group1: 'Host', group2: 'ETH' };
  const free = { solvent: 'SOL', freeFrames: brine('md.xtc'), freeTopology: brine('md.tpr') };

  test('one run gives what three give, with the bound legs added frame by frame and the free one in quadrature', async () => {
    const result = await runRows({ ...complex, ...free });
    const legs = [
      complex,
      { ...complex, group1: 'SOL' },
      { ...ethanol, frames: free.freeFrames, topology: free.freeTopology },
    ];
    const [host, bound, alone] = (await Promise.all(legs.map(runRows))).map(({ diffs }) =>
      Float64Array.from(diffs.flat(), (diff) => 0.127 * K * diff),
    );
    const [together, apart] = [estimate(host.map((value, i) => value + bound[i])), estimate(alone)];
    expectWithin(
      [result.deltaG.mean, result.deltaG.sem],
      [together.mean - apart.mean - 5.111, Math.hypot(together.sem, apart.sem)],
      1e-4,
    );
    expect(result.text).toMatch(/from LS sim .*\(toy\)/);
    expect(readText(join(result.output, 'report.html'))).toContain('Ligand and solvent');
  });

  test.each([
    [{ solvent: 'SOL' }, /need both --solvent/],
    [{ ...free, solvent: 'Host+SOL' }, /would count twice/],
    [{ ...free, freeLigand: 'CL' }, /free ligand is Cl, but the bound one is C2H6O/],
    [{ ...free, preset: fixture('formats/coefficients-v1.json') }, /cannot be added to a fit with the term sd_toy/],
  ])('what does not fit is refused (%#)', async (more, message) => {
    await expect(runRows({ ...complex, ...more })).rejects.toThrow(message);
  });
});

test('replicas combine, and runs that are not replicas do not', async () => {
  const [first, second, other] = [
    await runRows({ ...ethanol, end: 6 }),
    await runRows({ ...ethanol, begin: 8 }),
    await runRows({ ...ethanol, preset: 'solvation-ani' }),
  ];
  const output = temporaryFolder();
  const { combined } = report({ runs: [first.output, second.output], output });
  expectWithin(
    [combined.mean, combined.semBetween],
    [(first.deltaG.mean + second.deltaG.mean) / 2, Math.abs(first.deltaG.mean - second.deltaG.mean) / 2],
    1e-12,
  );
  expect(readJson(join(output, 'replicas.json'))).toMatchObject({ formatVersion: 1, deltaG: combined });
  expect(Object.keys(readJson(join(output, 'replicas.json')))).toEqual(
    expect.arrayContaining(Object.keys(readJson(fixture('formats/replicas-v1.json')))),
  );
  expect(() => report({ runs: [first.output, other.output], output })).toThrow(/cannot be combined/);
  expect(() => report({ runs: [temporaryFolder()] })).toThrow(/not a finished run/);
});

test('a run stored in the first format still gives a report', () => {
  const { file } = report({ runs: [fixture('formats/run-v1')], output: temporaryFolder() });
  expect(readText(file)).toMatch(/ΔG = −3.88 ± 0.41[^]*SOL takes/);
});

test('hydration applies its terms, and claims no error against experiment for another model', async () => {
  const { gamma, weights } = readJson(join(repo, 'data/presets/hydration.json'));
  const { deltaG, output, fitError } = await runRows({ ...ethanol, models: [toy, 'dftd3'], preset: 'hydration' });
  const rows = readCsv(join(output, 'energies.csv'));
  const details = readCsv(join(output, 'details.csv'));
  const mean = (values) => sum(values) / values.length;
  const terms = { area: mean(column(details, 'area')) };
  for (const [model, name] of Object.entries({ ani2x: 'diff_toy', dftd3: 'diff_dftd3' })) {
    const values = column(rows, name).map((value) => K * value);
    const variance = mean(values.map((value) => (value - mean(values)) ** 2));
    Object.assign(terms, { [model]: mean(values), [`var_${model}`]: variance, [`sd_${model}`]: Math.sqrt(variance) });
  }
  expectWithin(deltaG.mean, gamma + sum(Object.entries(weights).map(([term, weight]) => weight * terms[term])), 1e-4);
  expect(fitError).toBeNull();
});

describeWithReference('hydration with ANI-2x', () => {
  test("chooses its models, and finds ethanol's experimental −5.0 kcal/mol within twice its RMSE", async () => {
    const { deltaG, fitError } = await runRows({ ...ethanol, models: undefined, preset: 'hydration' });
    expect(fitError.basis).toMatch(/held-out FreeSolv/);
    expectWithin(deltaG.mean, -5, 2 * fitError.rmse);
  });
});
