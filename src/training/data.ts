// Reading data sets, and splitting them the same way on every run.
import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { InputError, locating } from '../core/errors.js';
import type { Example } from '../core/example.js';
import { fileStats } from '../core/files.js';
import { findClosePair } from '../core/neighbours.js';
import { atomRange } from '../core/system.js';
import { EV_PER_ENERGY_UNIT } from '../core/units.js';
import { findDeepmdSystems, readDeepmdSystem } from '../parsers/deepmd-examples.js';
import { readHdf5Examples } from '../parsers/hdf5-examples.js';
import { readMlatomExamples } from '../parsers/mlatom-examples.js';
import { readSgdmlExamples } from '../parsers/sgdml-examples.js';
import { readXyzExamples } from '../parsers/xyz-examples.js';
import type { DataSetConfig, Part, TrainingConfig } from './config.js';
import { splitParts } from './splits.js';

export interface DataSet extends Record<Part, readonly Example[]> {
  readonly name: string;
  /** How often it is drawn from, relative to the others. */
  readonly weight: number;
  /** With one, a batch that starts in this set is that many of its structures. */
  readonly batchSize?: number;
}

/** Atoms closer than this, in Å, are a mistake in the data: often coordinates in nm. */
const CLOSEST = 0.3;

function inEv(example: Example, factor: number): Example {
  const scaled = (values: Float64Array): Float64Array => values.map((value) => factor * value);
  const { system, energy, forces, atomicEnergies, interface: labels } = example;
  return {
    system,
    energy: energy && factor * energy,
    forces: forces && scaled(forces),
    atomicEnergies: atomicEnergies && scaled(atomicEnergies),
    interface: labels && { ...labels, together: scaled(labels.together), apart: scaled(labels.apart) },
  };
}

async function readPath(path: string, config: DataSetConfig, warn: (message: string) => void): Promise<Example[]> {
  if (fileStats(path).isDirectory()) {
    const systems = findDeepmdSystems(path);
    if (systems.length > 0) return systems.flatMap((system) => readDeepmdSystem(system, config.typeMap));
    throw new InputError(`${path} holds no DeePMD-kit system (no type.raw). Name such a folder, or a file.`);
  }
  if (config.energies !== undefined) return readMlatomExamples(path, config.energies, config.gradients);
  if (/\.(ext)?xyz(\.gz|\.bz2)?$/i.test(path)) return readXyzExamples(path, config);
  if (!/\.(h5|hdf5|npz)$/i.test(path)) {
    throw new InputError(
      `${path} is not named like a data set. Give .xyz, .extxyz, .h5, .hdf5, .npz or a DeePMD-kit folder; for MLatom's xyz.dat, name its y.dat under energies.`,
    );
  }
  if (config.energyUnit) throw new InputError(`${path} has units of its own. Leave energyUnit out.`);
  return /npz$/i.test(path) ? readSgdmlExamples(path) : readHdf5Examples(path, config, warn);
}

async function readExamples(config: DataSetConfig, warn: (message: string) => void): Promise<Example[]> {
  if (config.energies === undefined ? config.gradients : config.path.length > 1)
    throw new InputError(
      `${config.path[0]}: energies and gradients are the labels of one file of structures, and gradients need energies.`,
    );
  const all: Example[][] = [];
  for (const path of config.path) {
    const examples = await readPath(path, config, warn);
    examples.forEach(({ system: { positions, numbers } }, i) => {
      const pair = findClosePair(positions, atomRange(0, numbers.length), CLOSEST);
      if (!pair) return;
      throw new InputError(
        `${path}, structure ${i + 1}: atoms ${pair[0] + 1} and ${pair[1] + 1} are under ${CLOSEST} Å apart. Check that lengths are in Å.`,
      );
    });
    const factor = EV_PER_ENERGY_UNIT[config.energyUnit ?? (config.energies ? 'hartree' : 'eV')];
    all.push(factor === 1 ? examples : examples.map((example) => inEv(example, factor)));
  }
  return all.flat();
}

function splitExamples(
  examples: readonly Example[],
  config: DataSetConfig,
  seed: number,
  warn: (message: string) => void,
): DataSet {
  const name = basename(config.path[0]) + (config.path.length > 1 ? ` and ${config.path.length - 1} more` : '');
  const { use, weight, batchSize } = config;
  const parts = use
    ? { training: [], validation: [], test: [], [use]: examples }
    : locating(config.path[0], () => splitParts(examples, config.split, seed));
  const unused = examples.length - parts.training.length - parts.validation.length - parts.test.length;
  if (unused > 0) warn(`${name}: the split leaves ${unused} of ${examples.length} structures unused.`);
  return { name, batchSize, weight: weight ?? (parts.training.length || parts.validation.length), ...parts };
}

/** Reads each data set once, however many configurations name it. */
export class DataLoader {
  private readonly known = new Map<string, Example[]>();

  constructor(private readonly warn: (message: string) => void) {}

  async load({ data, seed }: Pick<TrainingConfig, 'data' | 'seed'>): Promise<DataSet[]> {
    const sets: DataSet[] = [];
    for (const config of data) {
      const key = JSON.stringify({
        ...config,
        weight: undefined,
        batchSize: undefined,
        use: undefined,
        split: undefined,
      });
      const examples = this.known.get(key) ?? (await readExamples(config, this.warn));
      this.known.set(key, examples);
      sets.push(splitExamples(examples, config, seed, this.warn));
    }
    return sets;
  }
}

/** Changes when a structure, a label or the split does. */
export function dataChecksum(sets: readonly DataSet[]): string {
  const hash = createHash('sha256');
  for (const examples of sets.flatMap(({ training, validation }) => [training, validation])) {
    hash.update(`${examples.length} `);
    for (const { system, energy, forces, atomicEnergies, interface: labels } of examples) {
      hash.update(`${energy} ${labels?.sizeA} `);
      const arrays = [system.numbers, system.positions, system.cell, forces, atomicEnergies];
      for (const array of [...arrays, labels?.centres, labels?.together, labels?.apart]) if (array) hash.update(array);
    }
  }
  return hash.digest('hex');
}
