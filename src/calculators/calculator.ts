import { basename, extname } from 'node:path';
import { foldForces, withImages } from '../core/cell.js';
import { elementSymbol } from '../core/elements.js';
import { InputError, listInWords } from '../core/errors.js';
import { atomRange, type AtomIndices, type ElectronOptions, type System } from '../core/system.js';
import type { EngineChoice, EngineOptions } from '../kernels/engines/engine.js';
import type { KernelSpace } from '../kernels/wasm.js';

export type Output = 'energy' | 'atomicEnergies' | 'forces' | 'virial' | 'memberEnergies' | 'dispersionCoefficients';

/** What a model declares about itself. */
export interface ModelInfo {
  readonly name: string;
  /** The atomic numbers that it has parameters for. */
  readonly elements: readonly number[];
  readonly outputs: readonly Output[];
  /** How far an atom's energy depends on other atoms, in Å. Infinity for a model that is not local. */
  readonly range: number;
  /** The model that it was trained to imitate, if it is a stand-in. */
  readonly approximates?: string;
  /** Whether it uses a system's charge and multiplicity. */
  readonly takesCharge?: boolean;
  /** Whether it uses frame or atomic parameters. */
  readonly takesParameters?: boolean;
  /** Whether it knows one molecule alone, and so no part of it. */
  readonly oneMolecule?: boolean;
}

export interface Request {
  readonly forces?: boolean;
  /** It needs `forces`. */
  readonly virial?: boolean;
  readonly coefficients?: boolean;
  /** Lets the calculator leave out all other outputs, if that is faster. */
  readonly energyOnly?: boolean;
}

export interface Evaluation {
  /** In eV. */
  readonly energy: number;
  /** A share of `energy` for each atom. */
  readonly atomicEnergies?: Float64Array;
  /** In eV/Å, x, y and z for each atom. Present when asked for. */
  readonly forces?: Float64Array;
  /** Σ r ⊗ F in eV, row by row: minus the slope of the energy with strain. Present when asked for. */
  readonly virial?: Float64Array;
  /** `energy` by each member of an ensemble. */
  readonly memberEnergies?: Float64Array;
  /** C6, C8 and C10 of each atom with its like, in atomic units. Present when asked for. */
  readonly dispersionCoefficients?: Float64Array;
}

/** Some atoms of a finite system. Its energy is the sum of their atomic energies, and forces act on all atoms. */
export interface Region {
  readonly system: System;
  readonly centres: AtomIndices;
  /** A row for each centre, for a network that takes more than the geometry. */
  readonly parameters?: readonly number[];
}

/** Two groups with no periodicity: A is the first `sizeA` atoms of the system, and B the rest. */
export interface Dimer {
  readonly system: System;
  readonly sizeA: number;
  /** Names an atom in an error message. */
  readonly describe?: (atom: number) => string;
}

/** A potential, ready to run in one thread. Callers check elements first, with `checkElements`; `interactions` does so for a local model. */
export interface Calculator extends ModelInfo {
  evaluate(system: System, request?: Request): Evaluation;
  /** A local model's atomic energies, for many regions in one batch. Gives it interface evaluation. */
  evaluateRegions?(regions: readonly Region[], request?: Request): Evaluation[];
  /** A local model's own way to the change in each centre's energy that the other group causes, if it has a faster one. */
  evaluateChanges?(regions: readonly (Region & Dimer)[]): Evaluation[];
  /** E(A+B) − E(A) − E(B), from a model that is not local but has a shortcut of its own. */
  interactions?(dimers: readonly Dimer[]): Evaluation[];
}

/** All that moving atoms needs. */
export type ForceField = Pick<Calculator, 'name' | 'evaluate'>;

/** A model that is read, checked and laid out once for all threads. It is plain data, so it can be posted. */
export interface PreparedModel<Data = unknown> extends ModelInfo {
  readonly data: Data;
  /** Of its weights or its method, for a model whose name does not settle them. */
  readonly checksum?: string;
}

/** What only some models take. */
export interface ModelOptions extends ElectronOptions {
  /** Gaussian's method and basis set; by default wB97X/6-31G*. */
  readonly method?: string;
  /** For one calculation, in seconds; by default 3600. */
  readonly timeLimit?: number;
  /** The frame parameters of a DeePMD-kit model. */
  readonly fparam?: readonly number[];
  /** Its atomic parameters: one set for all atoms, or a set for each atom of a structure in turn. */
  readonly aparam?: readonly number[];
}

export interface PrepareOptions extends Pick<Request, 'forces'>, EngineOptions, ModelOptions {
  /** Told about slow or surprising steps, such as a download. */
  readonly onNotice?: (message: string) => void;
  /** Told that a model only approximates another. */
  readonly onWarning?: (message: string) => void;
}

/** What the folder of each potential exports. */
export interface ModelFamily<Data = unknown> {
  prepare(
    name: string,
    space: KernelSpace,
    options: PrepareOptions,
  ): Promise<PreparedModel<Data>> | PreparedModel<Data>;
  instantiate(model: PreparedModel<Data>, space: KernelSpace, engine: EngineChoice): Promise<Calculator> | Calculator;
}

export function modelInfo(model: ModelInfo): ModelInfo {
  const { name, elements, outputs, range, approximates, takesCharge, takesParameters, oneMolecule } = model;
  return { name, elements, outputs, range, approximates, takesCharge, takesParameters, oneMolecule };
}

/** A model in a file is called like it, without the ending. */
export const nameOfFile = (file: string): string => basename(file, extname(file));

/** What `localCalculator` gives. */
export function localOutputs(withForces = false): Output[] {
  return withForces ? ['energy', 'atomicEnergies', 'forces', 'virial'] : ['energy', 'atomicEnergies'];
}

/** Each image has its own force, so this holds in a periodic cell too. */
function virialOf({ positions }: System, forces: Float64Array): Float64Array {
  const virial = new Float64Array(9);
  forces.forEach((force, i) => {
    for (let k = 0; k < 3; k++) virial[3 * k + (i % 3)] += (positions[i - (i % 3) + k] - positions[k]) * force;
  });
  return virial;
}

/** A whole calculator, periodic cells included, from a local model's evaluation of regions. */
export function localCalculator(
  info: ModelInfo,
  evaluateRegions: NonNullable<Calculator['evaluateRegions']>,
): Calculator {
  const evaluate = (system: System, request?: Request): Evaluation => {
    const count = system.numbers.length;
    const cluster = withImages(system, info.range);
    const [result] = evaluateRegions([{ system: cluster, centres: atomRange(0, count) }], request);
    const { forces } = result;
    return {
      ...result,
      forces: forces && foldForces(forces, cluster.owners, count),
      virial: forces && request?.virial ? virialOf(cluster, forces) : undefined,
    };
  };
  return { ...modelInfo(info), evaluate, evaluateRegions };
}

/** Throws unless both are finite. `step` is for the message. */
export function forcesOn(field: ForceField, system: System, step?: number): { energy: number; forces: Float64Array } {
  const { energy, forces } = field.evaluate(system, { forces: true });
  if (!forces) throw new Error(`${field.name} gives no forces, so it cannot move atoms.`);
  if (Number.isFinite(energy) && forces.every(Number.isFinite)) return { energy, forces };
  throw new InputError(
    `${field.name} gave no finite forces${step === undefined ? '' : ` at step ${step}`}. Check the structure for clashes.`,
  );
}

function coverage(elements: readonly number[]): string {
  const symbols = elements.map(elementSymbol);
  const unbroken = elements.length > 20 && elements.every((element, i) => element === i + 1);
  return unbroken ? `${symbols[0]} to ${symbols.at(-1)}` : listInWords(symbols);
}

/** Throws for the first of `atoms` that the model has no parameters for. */
export function checkElements(
  model: Pick<ModelInfo, 'name' | 'elements'>,
  numbers: Uint8Array,
  atoms: AtomIndices,
  describe: (atom: number) => string,
): void {
  const covered = new Uint8Array(256);
  for (const element of model.elements) covered[element] = 1;
  const atom = atoms.find((candidate) => !covered[numbers[candidate]]);
  if (atom === undefined) return;
  throw new InputError(
    `${model.name} has no parameters for ${elementSymbol(numbers[atom])} (${describe(atom)}). ` +
      `It covers ${coverage(model.elements)}. Leave the atom out of the groups, or use a model that covers it${model.name === 'xtb' ? '' : ', such as xtb'}.`,
  );
}
