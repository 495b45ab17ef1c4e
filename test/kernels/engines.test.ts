import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { interactions } from '../../src/calculators/interaction.js';
import { newBatch, placeOf } from '../../src/kernels/batch.js';
import { loadAddon, nativeKernels } from '../../src/kernels/engines/native.js';
import { TileEngine } from '../../src/kernels/engines/tiles.js';
import { NetworkPacker } from '../../src/kernels/packing.js';
import { Scratch } from '../../src/kernels/scratch.js';
import { createKernelSpace, instantiateKernels } from '../../src/kernels/wasm.js';
import { deepqm } from '../support/cli.js';
import { fixture, readJson, repo, temporaryFolder, writeFile } from '../support/files.js';
import { runRows } from '../support/frames.js';
import { describeIf, describeWithReference, reference } from '../support/reference.js';
import { calculatorFor, ethanolInWater, expectWithin, randomCluster, randomNumbers } from '../support/systems.js';
import { toyMemberEnergies, writeToyAni } from '../support/toy-ani.js';

const toy = writeToyAni();
const engines = ['wasm', 'tfjs', ...(loadAddon() ? ['native'] : [])];
const build = (args, env = {}) =>
  spawnSync(process.execPath, [join(repo, 'native/build.js'), ...args], {
    encoding: 'utf8',
    env: { ...process.env, ...env },
  });

test.each(engines)(
  '%s gives the energies of plain float64 ANI, and the forces and interactions of wasm',
  async (engine) => {
    const [calculator, wasm] = [await calculatorFor(toy, { engine }), await calculatorFor(toy, { engine: 'wasm' })];
    for (const system of [randomCluster(30, 6, ['H', 'C', 'N', 'O', 'S', 'F', 'Cl']), randomCluster(1, 1, ['O'])]) {
      const { memberEnergies, forces } = calculator.evaluate(system, { forces: true });
      expectWithin(memberEnergies, toyMemberEnergies(system), 2e-5);
      expectWithin(forces, wasm.evaluate(system, { forces: true }).forces, 1e-5);
    }
    const dimers = [{ system: ethanolInWater(), sizeA: 9 }];
    expectWithin(interactions(calculator, dimers)[0].energy, interactions(wasm, dimers)[0].energy, 1e-5);
  },
);

test.each(engines)('with %s, the number of workers changes no digit', async (engine) => {
  const options = { frames: fixture('ethanol/frames'), group1: 'ETH', group2: 'SOL', models: [toy], engine };
  const [one, two] = [await runRows({ ...options, workers: 1 }), await runRows({ ...options, workers: 2 })];
  expect([one.engine, one.diffs]).toEqual([engine, two.diffs]);
});

test('without a compiler the build step still succeeds', () => {
  const output = join(temporaryFolder(), 'dense.node');
  const { status, stderr } = build([output], { CC: 'no-such-compiler' });
  expect([status, existsSync(output), loadAddon(output)]).toEqual([0, false, undefined]);
  expect(stderr).toMatch(/wasm engine will be used/);
});

describeIf(spawnSync('cc', ['--version']).status === 0, 'a C compiler', 'the native kernels', () => {
  // Emulation runs each instruction set's own loops, with its vector width, on any processor.
  test.each(['avx512', 'neon', undefined])('for %s match plain sums at every width', (set) => {
    const output = join(temporaryFolder(), 'dense.node');
    expect(build([output, ...(set ? [`-DEMULATE=${set}`] : [])]).stderr).toBe('');
    const addon = loadAddon(output);
    expect(addon.instructionSet).toMatch(set ?? /avx|neon/);
    const space = createKernelSpace();
    const [scratch, random] = [new Scratch(space), randomNumbers(1)];
    const engine = new TileEngine(nativeKernels(addon, space), instantiateKernels(space), scratch);
    const draw = (length) => Float32Array.from({ length }, () => random() - 0.5);
    for (let width = 16; width <= 144; width += 16) {
      const [hidden, last] = [
        [32, width],
        [width, 1],
      ].map(([inputs, outputs]) => ({ inputs, outputs, weights: draw(inputs * outputs), biases: draw(outputs) }));
      const [input, change] = [0, 1].map(() => newBatch(scratch, 8, 32));
      for (const { values } of [input, change]) values.set(draw(values.length));
      const expected = Array.from({ length: 16 }, (_, row) => {
        const x = (k) =>
          input.values[placeOf(input, row % 8, k)] + (row < 8 ? 0 : change.values[placeOf(change, row % 8, k)]);
        const sums = Array.from(hidden.biases, (bias, n) =>
          hidden.weights.slice(32 * n, 32 * n + 32).reduce((sum, weight, k) => sum + weight * x(k), bias),
        );
        return sums.reduce(
          (total, sum, n) => total + last.weights[n] * (sum > 0 ? sum : 0.1 * Math.expm1(10 * sum)),
          last.biases[0],
        );
      });
      expectWithin(
        engine.run([new NetworkPacker(space, false).pack([hidden, last])], { input, change })[0],
        expected,
        1e-5,
      );
    }
  });
});

/** Stands in for the GPU package, on TensorFlow.js's plain back end. It logs each thread that loads it. */
function standIn(body) {
  const folder = temporaryFolder();
  const modules = JSON.stringify(join(repo, 'node_modules/@tensorflow'));
  const start = `const tf = require(${modules} + '/tfjs-core'); console.error('loaded in thread', require('worker_threads').threadId);`;
  writeFile(
    join(folder, '@tensorflow/tfjs-node-gpu/index.js'),
    `${start} require(${modules} + '/tfjs-backend-cpu'); tf.env().set('PROD', true); ${body}; module.exports = tf;`,
  );
  return { NODE_PATH: folder };
}

const run = ['run', '-f', fixture('ethanol/frames'), '--group1', 'ETH', '--group2', 'SOL', '--models', toy, '-j', 2];

test('--device gpu runs in a single worker, and gives the same result', async () => {
  const { code, stderr, cwd } = await deepqm([...run, '--device', 'gpu'], {
    env: standIn('tf.backend().isUsingGpuDevice = true'),
  });
  expect([code, stderr.match(/loaded in thread \d+/g)]).toEqual([0, ['loaded in thread 1']]);
  const [gpu, cpu] = [cwd, (await deepqm(run)).cwd].map((folder) =>
    readJson(join(folder, 'deepqm-results/summary.json')),
  );
  expectWithin(gpu.deltaG.mean, cpu.deltaG.mean, 1e-4);
});

test.each([
  ['no package', [], {}, /needs @tensorflow\/tfjs-node-gpu, which is not installed/],
  ['no GPU', [], standIn(''), /found no GPU/],
  ['a package that does not load', [], standIn('throw new Error("no binding")'), /does not load \(no binding\)/],
  ['a CPU engine', ['--engine', 'wasm'], {}, /runs on the CPU/],
  ['an unknown engine', ['--engine', 'cuda'], {}, /no engine "cuda"/],
])('--device gpu with %s fails clearly', async (_, more, env, message) => {
  const { code, stderr } = await deepqm([...run, '--device', 'gpu', ...more], { env });
  expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
});

describeWithReference('with ANI-2x', () => {
  test('all engines agree on the protein-ligand tutorial', async () => {
    const options = { frames: reference('deepqm/PL/pdb_pro_lig'), group1: 'Protein', group2: '5P9' };
    const expected = (await runRows(options)).diffs;
    for (const engine of ['wasm', 'tfjs']) expectWithin((await runRows({ ...options, engine })).diffs, expected, 1e-4);
  });
});
