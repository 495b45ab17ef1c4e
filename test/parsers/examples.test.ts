import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findDeepmdSystems, readDeepmdSystem } from '../../src/parsers/deepmd-examples.js';
import { readHdf5Examples } from '../../src/parsers/hdf5-examples.js';
import { readNumpyArchive } from '../../src/parsers/numpy.js';
import { formatExample, readXyzExamples } from '../../src/parsers/xyz-examples.js';
import { fixture, temporaryFile, temporaryFolder, writeFile } from '../support/files.js';
import { describeWithReference, reference } from '../support/reference.js';
import { expectWithin } from '../support/systems.js';

// The second structure of scripts/make-data-fixtures.py.
const POSITIONS = [0, 0, 0, 1.25, 0, 0, 0, 1, 0.5];
const FORCES = [9, 10, 11, 12, 13, 14, 15, 16, 17].map((value) => value / 64);
const [HARTREE, BOHR] = [27.211386, 0.52917721];
const times = (values, factor) => values.map((value) => value * factor);

describe('HDF5', () => {
  const read = (name, names = {}, warn = () => {}) => readHdf5Examples(fixture(`data-sets/${name}`), names, warn);

  test.each([
    ['ani1.h5', [8, 1, 1], 1, undefined],
    ['ani1x.h5', [8, 1, 1], 1, HARTREE],
    ['ani2x.h5', [16, 1, 1], 1, HARTREE],
    ['spice.hdf5', [8, 1, 1], 2 * BOHR, -HARTREE / BOHR],
  ])('%s is read in eV and Å', async (name, numbers, length, force) => {
    const [, { system, energy, forces }] = await read(name);
    expect([...system.numbers]).toEqual(numbers);
    expectWithin(system.positions, times(POSITIONS, length), 1e-7);
    expectWithin(energy, -76.25 * HARTREE, 1e-5);
    expectWithin(forces ?? [], force ? times(FORCES, force) : [], 1e-6);
  });

  test('another level of theory comes without the default forces, and its gaps are counted', async () => {
    const warnings = [];
    const examples = await read('ani1x.h5', { energyKey: 'ccsd(t)_cbs.energy' }, (text) => warnings.push(text));
    expect(examples.map(({ forces }) => forces)).toEqual([undefined]);
    expect(warnings.join()).toMatch(/left out 1 structure/);
  });

  test('a wrong key lists those that are there', () =>
    expect(read('spice.hdf5', { energyKey: 'e' })).rejects.toThrow(
      /group \/water, has no e; it has .*dft_total_energy/,
    ));

  test.each([4, 900, 3000])('a file cut off after %d bytes is refused', (length) => {
    const file = temporaryFile('cut.h5', readFileSync(fixture('data-sets/ani1x.h5')).subarray(0, length));
    return expect(readHdf5Examples(file, {}, () => {})).rejects.toThrow(/cut\.h5.* cannot be read as HDF5/);
  });
});

describe('DeePMD-kit systems', () => {
  const copy = () => {
    const folder = temporaryFolder();
    cpSync(fixture('data-sets/deepmd/water'), folder, { recursive: true });
    return folder;
  };

  test('are found below a folder, and read in any byte order and layout', () => {
    const [, { system, energy, forces }] = readDeepmdSystem(findDeepmdSystems(fixture('data-sets'))[0]);
    expect([[...system.numbers], [...system.positions], energy, [...forces]]).toEqual([
      [8, 1, 1],
      POSITIONS,
      -76.25,
      FORCES,
    ]);
    expect([...system.cell]).toEqual([9, 0, 0, 0, 9, 0, 0, 0, 9]);
  });

  test('have no cell with a nopbc file', () => {
    const folder = copy();
    writeFile(join(folder, 'nopbc'), '');
    expect(readDeepmdSystem(folder)[0].system.cell).toBeUndefined();
  });

  test.each([
    [(folder) => writeFile(join(folder, 'type.raw'), '1 0'), /force\.npy should hold|box\.npy should hold/],
    [(folder) => writeFile(join(folder, 'type.raw'), '1 0 2'), /atom 3 has type 2/],
    [(folder) => rmSync(join(folder, 'type_map.raw')), /has no type_map\.raw/],
  ])('mistake %# is named', (spoil, message) => {
    const folder = copy();
    spoil(folder);
    expect(() => readDeepmdSystem(folder)).toThrow(message);
  });
});

test('an .npz archive gives numbers and text, and never runs a pickle', () => {
  const archive = readNumpyArchive(fixture('data-sets/mixed.npz'));
  expect(archive.numbers('numbers')).toEqual({ shape: [2, 3], values: Float64Array.of(0, 1, 2, 3, 4, 5) });
  expect(archive.text('unit')).toBe('kcal/mol');
  expect(() => archive.numbers('pickled')).toThrow(/pickled objects, which are never run/);
});

describe('extended XYZ', () => {
  const read = (text, names = {}) => readXyzExamples(temporaryFile('set.xyz', text), names);
  const HEADER = '2\nProperties=species:S:1:pos:R:3:other:R:1:forces:R:3';

  test('takes the named keys, and not those that only end like them', () => {
    const text = `${HEADER} MACE_energy=5 energy=-1.5\nH 0 0 0 9 1 2 3\nCl 1 0 0 9 4 5 6\n\n`;
    expect(read(text + text)).toHaveLength(2);
    expect(read(text)[0]).toMatchObject({ energy: -1.5, forces: Float64Array.of(1, 2, 3, 4, 5, 6) });
    expect(read(text, { energyKey: 'MACE_energy' })[0].energy).toBe(5);
  });

  test('puts the first group of an interface first, and writes it back the same', () => {
    const header = '3\nProperties=species:S:1:pos:R:3:group:I:1:labelled:L:1:energies:R:1:energies_apart:R:1';
    const [example] = read(`${header}\nO 0 0 0 2 T -1 -2\nH 9 0 0 2 F 0 0\nC 3 0 0 1 T -3 -4\n`);
    expect([...example.system.numbers]).toEqual([6, 8, 1]);
    expect(example.interface).toEqual({
      ...{ sizeA: 1, centres: Int32Array.of(0, 1) },
      ...{ together: Float64Array.of(-3, -1), apart: Float64Array.of(-4, -2) },
    });
    expect(read(formatExample(example))).toEqual([example]);
  });

  test.each([
    [`${HEADER} energy=1\nH 0 0 0 9 1 2 3\n`, /line 1: the file ends inside/],
    [`${HEADER} energy=1\nH 0 0 0 9 1 2 3\nH 1 0 0 9 1 nan 3\n`, /line 4: forces is "nan"/],
    [`${HEADER} energy=1,5\nH 0 0 0 9 1 2 3\nH 1 0 0 9 1 2 3\n`, /line 2: energy is "1,5"/],
    ['1\nE=4\nH 0 0 0\n', /line 2: there is no energy=.*set energyKey/],
    ['1\nenergy=4\nXx 0 0 0\n', /line 3: "Xx" is not an element/],
    ['1\nenergy=4\nH 0 0 0\nH 1 0 0\n', /line 4: .* should be the atom count/],
  ])('mistake %# is named with its line', (text, message) => expect(() => read(text)).toThrow(message));
});

describeWithReference('published data sets', () => {
  test("DeePMD-kit's water has 80 frames of 64 molecules", () => {
    const examples = readDeepmdSystem(reference('potentials/deepmd/systems/water_data_0'));
    expect([examples.length, examples[0].system.numbers.filter((number) => number === 8).length]).toEqual([80, 64]);
  });

  test('a SPICE sample has its DFT labels', () => {
    const examples = readXyzExamples(reference('potentials/spice/water.xyz'));
    expect([examples.length, examples[0].energy, examples[0].forces[0]]).toEqual([81, -8324.384630184995, 0.09089516]);
  });
});
