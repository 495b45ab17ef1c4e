import { foldForces, withImages } from '../core/cell.js';
import { elementSymbol } from '../core/elements.js';
import { InputError, listInWords } from '../core/errors.js';
import { atomRange, type AtomIndices, type ElectronOptions, type System } from '../core/system.js';
import type { EngineChoice, EngineOptions } from '../kernels/engines/engine.js';
import type { KernelSpace } from '../kernels/wasm.js';

export type Output = 'energy' | 'atomicEnergies' | 'forces' | 'memberEnergies' | 'dispersionCoefficients';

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
}

export interface Request {
  readonly forces?: boolean;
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
  /** `energy` by each member of an ensemble. */
  readonly memberEnergies?: Float64Array;
  /** C6, C8 and C10 of each atom with its like, in atomic units. Present when asked for. */
  readonly dispersionCoefficients?: Float64Array;
}

/** Some atoms of a finite system. Its energy is the sum of their atomic energies, and forces act on all atoms. */
export interface Region {
  readonly system: System;
  readonly centres: AtomIndices;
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

/** For the models that are installed programs. */
export interface ProgramOptions extends ElectronOptions {
  /** Gaussian's method and basis set; by default wB97X/6-31G*. */
  readonly method?: string;
  /** For one calculation, in seconds; by default 3600. */
  readonly timeLimit?: number;
}

export interface PrepareOptions extends Pick<Request, 'forces'>, EngineOptions, ProgramOptions {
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

export function modelInfo({ name, elements, outputs, range, approximates, takesCharge }: ModelInfo): ModelInfo {
  return { name, elements, outputs, range, approximates, takesCharge };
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
    return { ...result, forces: result.forces && foldForces(result.forces, cluster.owners, count) };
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
