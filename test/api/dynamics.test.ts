import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { conformers, InputError, md, optimize, run, vibrations } from '../../src/index.js';
import { deepqm, start, until } from '../support/cli.js';
import {
  copyOf,
  fixture,
  readCsv,
  readJson,
  readText,
  temporaryFile,
  temporaryFolder,
  xyzFile,
} from '../support/files.js';
import { readSystem, readTrajectory } from '../support/frames.js';
import { describeWithReference, reference, referenceMolecule } from '../support/reference.js';
import { expectWithin, vectorsOf } from '../support/systems.js';

const models = ['ani2x-mini'];
const ETHANOL = { file: fixture('ethanol/frames/frame0.pdb'), group: 'ETH', models };
const WATERS = ['O 0 0 0', 'H 0.96 0 0', 'H -0.24 0.93 0', 'O 2.9 0 0', 'H 3.3 -0.4 0.76', 'H 3.3 -0.4 -0.76'];
const contents = (folder) => readdirSync(folder).map((name) => [name, readText(join(folder, name))]);

test('opt lowers the energy, holds fixed atoms, and writes each step', async () => {
  const file = xyzFile(WATERS);
  const { code, stdout, cwd } = await deepqm([
    'opt',
    file,
    '--models',
    ...models,
    '--fix',
    '1,4-5',
    '--trajectory',
    'steps.xyz',
  ]);
  const [before, after] = [file, join(cwd, 'optimized_molecule.xyz')].map((path) =>
    vectorsOf(readSystem(path).positions),
  );
  expect([code, after.map((point, atom) => `${point}` === `${before[atom]}`)]).toEqual([
    0,
    [true, false, false, true, true, false],
  ]);
  const energies = readText(join(cwd, 'steps.xyz'))
    .match(/(?<=energy=)\S+/g)
    .map(Number);
  expect(energies.at(-1)).toBeLessThan(energies[0]);
  expect(stdout).toContain(`${energies.at(-1).toFixed(6)} eV after ${energies.length - 1} steps`);
});

test('opt says when it has not converged', async () => {
  const { converged, warnings } = await optimize({ ...ETHANOL, maxSteps: 2, output: join(temporaryFolder(), 'x.xyz') });
  expect([converged, warnings.join()]).toEqual([false, expect.stringContaining('After 2 steps')]);
});

describe('md', () => {
  test('writes a trajectory that run reads, with its times', async () => {
    const { trajectory } = await md({
      file: xyzFile(WATERS),
      models,
      steps: 40,
      interval: 20,
      output: temporaryFolder(),
    });
    const index = temporaryFile('x.ndx', '[ a ]\n1 2 3\n[ b ]\n4 5 6\n');
    const { output } = await run({
      frames: trajectory,
      index,
      group1: 'a',
      group2: 'b',
      models,
      output: temporaryFolder(),
    });
    expect(readCsv(join(output, 'energies.csv')).map(({ time }) => time)).toEqual([0, 0.01, 0.02]);
  });

  test('that is stopped, killed and extended gives the files of one unbroken run', async () => {
    const [file, whole, broken] = [xyzFile(WATERS), temporaryFolder(), temporaryFolder()];
    const command = (output, steps) => [
      'md',
      file,
      '--models',
      ...models,
      '--thermostat',
      'langevin',
      '--spectrum',
      '--steps',
      steps,
      '-o',
      output,
    ];
    await deepqm(command(whole, 2500));
    await deepqm(command(broken, 300));
    for (const signal of ['SIGTERM', 'SIGKILL']) {
      const [rows, { child, ended }] = [readCsv(join(broken, 'md.csv')).length, start(command(broken, 2500))];
      await until(() => readCsv(join(broken, 'md.csv')).length > rows + 5);
      child.kill(signal);
      expect((await ended).code).toBe(signal === 'SIGTERM' ? 143 : signal);
    }
    expect((await deepqm([...command(broken, 2500), '--seed', 2])).stderr).toMatch(/seed was 1 and is 2.*--force/);
    await deepqm(command(broken, 2500));
    expect(contents(broken)).toEqual(contents(whole));
  });

  test('conserves energy in a periodic cell, where atoms feel their images', async () => {
    const options = { file: xyzFile(WATERS, 'Lattice="5.6 0 0 0 5 0 1 0 5"'), models, steps: 200, dt: 0.2 };
    const [periodic, open] = [
      await md({ ...options, output: temporaryFolder() }),
      await md({ ...options, periodic: false, output: temporaryFolder() }),
    ];
    const [first, alone] = [periodic, open].map(({ output }) => readCsv(join(output, 'md.csv'))[0]);
    expect(periodic.energyRange).toBeLessThan(0.002);
    expect(Math.abs(first.potential - alone.potential)).toBeGreaterThan(0.01);
    expect([...(await readTrajectory(periodic.trajectory)).frames[20].cell]).toEqual([5.6, 0, 0, 0, 5, 0, 1, 0, 5]);
  });

  test('holds fixed atoms under a thermostat', async () => {
    const { trajectory } = await md({
      file: xyzFile(WATERS),
      models,
      steps: 10,
      friction: 50,
      fix: [4],
      output: temporaryFolder(),
    });
    const [, { positions }] = (await readTrajectory(trajectory)).frames;
    expect([[...positions.subarray(9, 12)], positions[0] === 0]).toEqual([[2.9, 0, 0], false]);
  });

  test('continues a checkpoint of format 1', async () => {
    const output = copyOf(fixture('formats/md-v1'));
    await md({ file: join(output, 'argon.xyz'), models: ['dftd3'], steps: 30, output });
    expect(readCsv(join(output, 'md.csv')).map(({ step }) => step)).toEqual([0, 10, 20, 30]);
  });
});

test('vib writes 3N − 6 modes for viewers, and warns away from a minimum', async () => {
  const { wavenumbers, warnings, output } = await vibrations({ ...ETHANOL, optimize: true, output: temporaryFolder() });
  expect([wavenumbers.length, wavenumbers[20] > 3500, warnings.length]).toEqual([21, true, 1]);
  expect(readText(join(output, 'modes.molden')).match(/^vibration \d+\n(( +\S+){3}\n){9}/gm)).toHaveLength(21);
  expect((await readTrajectory(join(output, 'modes.xyz'))).frames).toHaveLength(21);
  expect((await vibrations({ ...ETHANOL, output })).warnings.join()).toMatch(/no minimum.*--optimize/);
});

test('conformers gives the strain of a pose, between its raw and its relaxed energy', async () => {
  const { strainKcal, output } = await conformers({ ...ETHANOL, hops: 4, output: temporaryFolder() });
  expect(strainKcal.asGiven).toBeGreaterThan(strainKcal.tethered);
  expect(strainKcal.tethered).toBeGreaterThanOrEqual(strainKcal.relaxed);
  expect(strainKcal.relaxed).toBeGreaterThanOrEqual(0);
  expect([readCsv(join(output, 'history.csv')).length, readText(join(output, 'history.svg')).slice(0, 4)]).toEqual([
    5,
    '<svg',
  ]);
});

test.each([
  [optimize, ({ file }) => ({ output: file }), /is the input/],
  [optimize, () => ({ output: 'x.pdb' }), /writes XYZ files/],
  [optimize, () => ({ fix: '3-9' }), /--fix "3-9" is not among the atoms/],
  [optimize, () => ({ fix: '1-6' }), /every atom/],
  [md, () => ({ dt: 0 }), /--dt is 0/],
  [md, () => ({ steps: 5, time: 1 }), /not both/],
  [md, () => ({ thermostat: 'nose' }), /Use none, or langevin/],
  [md, () => ({ periodic: true }), /has no box/],
  [md, () => ({ spectrum: true, steps: 50 }), /at least 256 steps/],
  [md, () => ({ dt: 20, temperature: 3e5 }), /blew up at step \d+\. Shorten --dt/],
  [vibrations, () => ({ file: xyzFile(['Br 0 0 0', 'H 0 0 1.4']) }), /no parameters for Br/],
])('mistake %# is explained', async (command, change, message) => {
  const options = { file: xyzFile(WATERS), models, output: join(temporaryFolder(), 'out.xyz') };
  const error = await command({ ...options, ...change(options) }).catch((thrown) => thrown);
  expect([error instanceof InputError, error.message, existsSync('x.pdb')]).toEqual([
    true,
    expect.stringMatching(message),
    false,
  ]);
});

describeWithReference('with ANI-2x', () => {
  test.each(['ethanol', 'thiophene'])("%s has ASE's frequencies", async (name) => {
    const expected = readJson(reference('reference/relaxed.json')).cases.find((each) => each.start === name);
    const result = await vibrations({
      file: referenceMolecule(name, expected.tightPositions),
      output: temporaryFolder(),
    });
    expectWithin(result.wavenumbers, expected.wavenumbers, 5);
    expectWithin(result.zeroPointEnergy, expected.zeroPointEnergy, 1e-3);
  });
});
