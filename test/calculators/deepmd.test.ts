import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { pairEnergy, tableFromRows } from '../../src/calculators/deepmd/pair-table.js';
import { InputError, loadModel, train } from '../../src/index.js';
import { systemChances } from '../../src/training/deepmd-input.js';
import { deepqm } from '../support/cli.js';
import { fixture, readJson, readText, temporaryFile, temporaryFolder, xyzFile } from '../support/files.js';
import { describeWithReference, reference } from '../support/reference.js';
import { expectWithin, randomCluster, vectorsOf } from '../support/systems.js';
import { blended, modelFile, plainEnergies, standardModel, TABLE_MODEL } from '../support/toy-deepmd.js';

const system = randomCluster(9, 3.4, ['H', 'O', 'C']);
const molecule = {
  symbols: Array.from(system.numbers, (_, i) => 'HOC'[i % 3]),
  positions: vectorsOf(system.positions),
};
const energiesOf = async (model, settings = {}) =>
  (await loadModel(modelFile(model), settings)).evaluate(molecule, { atomicEnergies: true }).atomicEnergies;

test.each([
  ['a hybrid', {}],
  ['one embedding for each neighbour type', { oneSide: true }],
  ['more neighbours than sel', { sel: [2, 1, 2] }],
  ['excluded pairs in the descriptor', { descriptorExcludes: [[0, 2]] }],
  ['excluded pairs and atoms in the model', { pairExcludes: [[1, 0]], atomExcludes: [2] }],
  ['an excluded type in the fitting', { fittingExcludes: [1] }],
  ['gelu', { activation: 'gelu' }],
  ['softplus', { activation: 'softplus' }],
  ['a first layer that adds its input', { neuron: [18, 18] }],
])('with %s, atomic energies are those of the padded matrices written out', async (_, options) => {
  const model = standardModel(options);
  expectWithin(await energiesOf(model), plainEnergies(model, molecule), 2e-5);
});

test('frame and atomic parameters are required, and reach each atom', async () => {
  const [model, aparam] = [standardModel({ parameters: true }), molecule.symbols.map((_, i) => i / 5)];
  expectWithin(await energiesOf(model, { fparam: [0.3], aparam }), plainEnergies(model, molecule, [0.3], aparam), 2e-5);
  expectWithin(
    await energiesOf(model, { fparam: [0.3], aparam: [2] }),
    plainEnergies(
      model,
      molecule,
      [0.3],
      aparam.map(() => 2),
    ),
    2e-5,
  );
  await expect(energiesOf(model)).rejects.toThrow(/takes 1 frame parameters.*--fparam/);
  await expect(energiesOf(model, { fparam: [1], aparam: [1, 2] })).rejects.toThrow(
    /parameters for 2 atoms, and is given 9/,
  );
});

test('a blend is the table at short distances, the network at long ones, and half of each between', async () => {
  const network = standardModel();
  const pair = (r) => ({
    symbols: ['H', 'O'],
    positions: [
      [0, 0, 0],
      [r, 0, 0],
    ],
  });
  const models = await Promise.all(
    [blended(network), network, TABLE_MODEL].map((model) => loadModel(modelFile(model))),
  );
  // Only the outermost model's output bias counts.
  const bias = network['@variables'].out_bias.value[0][0][0] + network['@variables'].out_bias.value[0][1][0];
  for (const [r, share] of [
    [0.8, 1],
    [1.2, 0.5],
    [1.6, 0],
  ]) {
    const [both, learned, table] = models.map((model) => model.evaluate(pair(r)).energy);
    expectWithin([both, table], [share * table + (1 - share) * (learned - bias), 2 * (3 - r) ** 4], 1e-5);
  }
});

test('sp gives the virial and atomic energies of a periodic structure', async () => {
  const at = async (strain) => {
    const lines = molecule.positions.map(([x, y, z], i) => `${molecule.symbols[i]} ${x + strain * y} ${y} ${z}`);
    const words = [
      'sp',
      xyzFile(lines, `Lattice="5 0 0 ${5 * strain} 5 0 0 0 5"`),
      '--models',
      modelFile(standardModel()),
      '--json',
    ];
    return JSON.parse((await deepqm([...words, '--virial', '--atomic-energies'])).stdout).structures[0].results.model;
  };
  const [{ virial, atomicEnergies, energy }, less, more] = await Promise.all([0, -0.002, 0.002].map(at));
  expectWithin(
    [virial[0][1], atomicEnergies.reduce((a, b) => a + b)],
    [(less.energy - more.energy) / 0.004, energy],
    2e-3,
  );
});

test.each([
  ['frozen.pb', '', /back ends\. Convert it with "dp convert-backend/],
  ['model.pth', '', /dp convert-backend/],
  ['input.json', '{"model": {}, "training": {}}', /not a trained model.*input for train/],
  ['a.json', (model) => (model.descriptor.list[1].type = 'dpa2'), /descriptor "dpa2"\. Only se_e2_a/],
  ['a.json', (model) => (model.fitting.type = 'dipole'), /fits "dipole", not an energy/],
  [
    'a.json',
    (model) => (model.fitting.atom_ener = [1, null, null]),
    /fitting\.atom_ener\[0\]: this feature is not supported/,
  ],
  ['a.json', (model) => (model.descriptor.list[0].env_mat = { use_exp_switch: true }), /use_exp_switch/],
  ['a.json', (model) => (model.type_map[0] = 'HW'), /type "HW" is not an element/],
  ['a.json', (model) => (model.fitting.neuron[0] = 99), /do not fit the stated sizes/],
  ['a.json', (model) => (model.fitting.neuron = [3, 3]), /do not fit the stated sizes/],
])('%s with fault %# is refused by name', async (name, spoil, message) => {
  const model = standardModel();
  if (typeof spoil === 'function') spoil(model);
  const error = await loadModel(
    temporaryFile(name, typeof spoil === 'string' ? spoil : JSON.stringify({ model })),
  ).catch((thrown) => thrown);
  expect([error instanceof InputError, error.message]).toEqual([true, expect.stringMatching(message)]);
});

describe('input.json', () => {
  const input = (change = () => {}) => {
    const systems = [fixture('data-sets/deepmd/water')];
    const content = {
      _comment: 'a comment',
      model: {
        type_map: ['O', 'H'],
        descriptor: { type: 'se_e2_a', sel: [1, 2], rcut: 4, neuron: [4, 8], axis_neuron: 2 },
        fitting_net: { neuron: [16, 16] },
      },
      learning_rate: { type: 'exp', start_lr: 0.01, stop_lr: 0.001, decay_steps: 100 },
      training: {
        training_data: { systems, batch_size: 2 },
        validation_data: { systems, batch_size: 1 },
        numb_steps: 200,
        disp_freq: 50,
      },
    };
    change(content);
    return temporaryFile('input.json', JSON.stringify(content));
  };

  test('trains with its stairs of learning rate, and writes lcurve.out and a model', async () => {
    const { output, modelFile: file } = await train({ config: input() });
    const [header, ...rows] = readText(join(output, 'lcurve.out'))
      .trim()
      .split('\n')
      .map((line) => line.trim().split(/\s+/));
    expect(header.join(' ')).toBe('# step rmse_val rmse_trn rmse_e_val rmse_e_trn rmse_f_val rmse_f_trn lr');
    expect(rows.map((row) => [row[0], row[7]].map(Number))).toEqual([
      [50, 0.01],
      [100, 0.00316],
      [150, 0.00316],
      [200, 0.001],
    ]);
    expect(Number(rows[3][2])).toBeLessThan(Number(rows[0][2]));
    expect((await loadModel(file)).elements).toEqual(['O', 'H']);
  });

  test.each([
    [(content) => (content.loss = { start_pref_v: 1 }), /loss\.start_pref_v: only 0 is honoured/],
    [(content) => (content.training.mixed_precision = {}), /training: Unrecognized key: "mixed_precision"/],
    [(content) => (content.model.use_srtab = 'table.txt'), /"use_srtab"/],
    [(content) => (content.model.descriptor.type = 'se_atten_v2'), /descriptor "se_atten_v2"/],
    [(content) => (content.training.training_data.sys_probs = [0.5, 0.5]), /2 values for 1 systems/],
    [(content) => (content.training.training_data.auto_prob = 'often'), /auto_prob is "often"/],
  ])('refuses key %# by name', (change, message) => expect(train({ config: input(change) })).rejects.toThrow(message));

  test.each([
    ['prob_uniform', [1, 1, 1]],
    ['prob_sys_size', [0.1, 0.3, 0.6]],
    ['prob_sys_size; 0:2:0.8; 2:3:0.2', [0.2, 0.6, 0.2]],
  ])('%s weighs the systems', (rule, chances) => expectWithin(systemChances([10, 30, 60], rule, 'x'), chances, 1e-12));
});

describeWithReference("DeePMD-kit's own cases", () => {
  const path = (name) => reference(`potentials/deepmd/${name}`);

  test.each(['yaml/deeppot', 'yaml/deeppot-r', 'yaml/fparam_aparam', 'yaml_2024/deeppot'])('%s', async (name) => {
    const { filename, type_map: types, results } = parse(readText(path(`${name}-testcase.yaml`)));
    for (const {
      coord,
      atype,
      box,
      fparam,
      aparam,
      atomic_energy: energies,
      force,
      atomic_virial: virials,
    } of results) {
      const model = await loadModel(path(name.replace(/[^/]*$/, filename)), {
        fparam: fparam && [fparam].flat(),
        aparam,
      });
      const structure = {
        symbols: atype.map((type) => types[type]),
        positions: vectorsOf(coord),
        cell: box ? vectorsOf(box) : undefined,
      };
      const result = model.evaluate(structure, { forces: true, virial: true, atomicEnergies: true });
      expectWithin([result.energy, ...result.atomicEnergies], [energies.reduce((a, b) => a + b), ...energies], 1e-5);
      expectWithin(result.forces, force, 1e-4);
      expectWithin(
        result.virial,
        [...Array(9).keys()].map((k) => virials.reduce((sum, value, i) => sum + (i % 9 === k ? value : 0), 0)),
        1e-4,
      );
    }
  });

  test('the .dp file loads, and its forces are the slope of its energy', async () => {
    const model = await loadModel(path('yaml_2024/deeppot.dp'));
    const at = (x) =>
      model.evaluate(
        {
          symbols: ['O', 'H', 'H'],
          positions: [
            [0, 0, 0],
            [x, 0, 0],
            [0, 1, 0],
          ],
        },
        { forces: true },
      );
    expectWithin(at(1).forces[1][0], (at(0.99).energy - at(1.01).energy) / 0.02, 1e-3);
  });

  test('the pair table', () => {
    const toy = readJson(path('pairtab/toy.expected.json'));
    const table = tableFromRows(toy.table, 2, toy.rcut);
    const energies = (lists) =>
      lists.map((centres, frame) => {
        const [points, types] = [toy.extended_coord[frame], toy.extended_atype[frame]];
        const half = (i, j) =>
          pairEnergy(table, types[i], types[j], Math.hypot(...points[i].map((x, k) => x - points[j][k])))[0] / 2;
        return centres.map((others, i) => others.reduce((sum, j) => sum + (j < 0 ? 0 : half(i, j)), 0));
      });
    expectWithin(energies(toy.nlist), toy.expected_atomic_energy, toy.tolerance);
    expectWithin(energies(toy.masked_nlist), toy.expected_atomic_energy_masked, toy.tolerance);
  });

  test.each(['se_e2_a', 'se_e2_r', 'hybrid'])('the %s example input trains', async (name) => {
    const content = readJson(path(`inputs/water_${name}.json`));
    content.training.training_data.systems = [path('systems/water_data_0')];
    Object.assign(content.training, {
      numb_steps: 2,
      validation_data: { systems: [fixture('data-sets/deepmd')], batch_size: 1 },
    });
    const { steps, architecture } = await train({
      config: temporaryFile('input.json', JSON.stringify(content)),
      output: temporaryFolder(),
    });
    expect([steps, architecture]).toEqual([2, 'deepmd']);
  });
});
