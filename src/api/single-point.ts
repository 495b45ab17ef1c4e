import { checkElements, type Calculator, type ModelOptions } from '../calculators/calculator.js';
import { checkDistinct, instantiateModels, prepareModels } from '../calculators/registry.js';
import { atomicNumber, elementSymbol } from '../core/elements.js';
import { InputError, locating, quote } from '../core/errors.js';
import { atomRange, withElectrons, type ElectronOptions, type System } from '../core/system.js';
import type { EngineOptions } from '../kernels/engines/engine.js';
import { namesAtoms, trajectoryFormat } from '../parsers/formats.js';
import { Spool } from '../parsers/spool.js';
import { xyz } from '../parsers/xyz.js';
import { cutWhole } from '../pipeline/cut-frame.js';
import { checkSeparated } from '../pipeline/element-checks.js';
import { FindingTally } from '../pipeline/frame-checks.js';
import { placeOf } from '../pipeline/frames.js';
import { createLog, type Observer } from '../pipeline/observer.js';
import type { ElementOverrides } from '../pipeline/topology.js';
import { scanFile } from '../pipeline/trajectory.js';

export type Vector = readonly [number, number, number];

export interface Molecule extends ElectronOptions {
  readonly symbols: readonly string[];
  /** In Å. */
  readonly positions: readonly Vector[];
  /** The three box vectors of a periodic system. */
  readonly cell?: readonly [Vector, Vector, Vector];
}

/** What to compute beside the energy. */
export interface Wanted {
  readonly forces?: boolean;
  readonly virial?: boolean;
  readonly atomicEnergies?: boolean;
  readonly coefficients?: boolean;
}

export interface EnergyResult {
  /** In eV. */
  readonly energy: number;
  /** In eV/Å, when asked for. */
  readonly forces?: readonly Vector[];
  /** Σ r ⊗ F in eV, when asked for: minus the slope of the energy with strain. */
  readonly virial?: readonly Vector[];
  readonly atomicEnergies?: readonly number[];
  /** From mlxdm, when asked for: C6, C8 and C10 of each atom with its like, in atomic units. */
  readonly coefficients?: readonly Vector[];
}

/** A potential, loaded once for any number of molecules. */
export interface Model {
  readonly name: string;
  /** The symbols of the elements that it covers. */
  readonly elements: readonly string[];
  evaluate(molecule: Molecule, options?: Wanted): EnergyResult;
}

export interface SinglePointOptions
  extends Wanted, EngineOptions, ModelOptions, Pick<Observer, 'onNotice' | 'onWarning'> {
  /** A PDB, GRO or XYZ file with one or more structures. */
  readonly file: string;
  /** By default ani2x. */
  readonly models?: readonly string[];
  readonly elements?: ElementOverrides;
}

export interface SinglePointResult {
  readonly structures: readonly { readonly name: string; readonly results: Readonly<Record<string, EnergyResult>> }[];
}

const byNumber = (atom: number): string => `atom ${atom + 1}`;

export const vectorsOf = (flat: Float64Array): Vector[] =>
  Array.from({ length: flat.length / 3 }, (_, i) => [flat[3 * i], flat[3 * i + 1], flat[3 * i + 2]]);

function evaluate(calculator: Calculator, system: System, wanted: Wanted): EnergyResult {
  const lacking = (['virial', 'atomicEnergies'] as const).find(
    (output) => wanted[output] && !calculator.outputs.includes(output),
  );
  if (lacking)
    throw new InputError(
      `${calculator.name} has no ${lacking === 'virial' ? lacking : 'atomic energies'}. Leave that out, or use another model.`,
    );
  const request = { ...wanted, forces: Boolean(wanted.forces) || wanted.virial, energyOnly: !wanted.atomicEnergies };
  const { energy, forces, virial, atomicEnergies, dispersionCoefficients } = calculator.evaluate(system, request);
  if (!Number.isFinite(energy) || forces?.some(Number.isNaN)) {
    throw new InputError(
      `${calculator.name} gave no finite result. Check the coordinates, and that no atom lies on the periodic image of another.`,
    );
  }
  return {
    energy,
    ...(forces && wanted.forces && { forces: vectorsOf(forces) }),
    ...(virial && { virial: vectorsOf(virial) }),
    ...(atomicEnergies && wanted.atomicEnergies && { atomicEnergies: [...atomicEnergies] }),
    ...(dispersionCoefficients && { coefficients: vectorsOf(dispersionCoefficients) }),
  };
}

/** The energy of each structure in a file. A Lattice in an XYZ file makes it periodic; the box of another does not. */
export async function singlePoint(options: SinglePointOptions): Promise<SinglePointResult> {
  const { file, models = ['ani2x'], forces = false, virial = false, atomicEnergies, coefficients } = options;
  if (!namesAtoms(file)) throw new InputError(`${file} is not named like a structure. Give a PDB, GRO or XYZ file.`);
  const [log, spool, tally] = [createLog(options), new Spool(), new FindingTally()];
  try {
    const refs = await scanFile(file, spool, log);
    const calculators = await instantiateModels(await prepareModels(models, { ...options, forces: forces || virial }));
    checkDistinct(calculators);
    if (coefficients && !calculators.some(({ outputs }) => outputs.includes('dispersionCoefficients')))
      throw new InputError('The coefficients C6, C8 and C10 come from mlxdm. Add it to the models.');
    const structures = refs.map((ref, i) => {
      const frame = cutWhole(ref, calculators, options, i === 0 ? log : undefined);
      const system = { ...frame.system, cell: trajectoryFormat(file) === xyz ? frame.cell : undefined };
      tally.add(ref.name, system.cell ? {} : frame.findings);
      const results = locating(placeOf(ref), () =>
        calculators.map(
          (calculator) =>
            [calculator.name, evaluate(calculator, system, { forces, virial, atomicEnergies, coefficients })] as const,
        ),
      );
      return { name: ref.name, results: Object.fromEntries(results) };
    });
    tally.warnings().forEach(log.warn);
    return { structures };
  } finally {
    spool.close();
  }
}

function toSystem({ symbols, positions, cell, ...electrons }: Molecule): System {
  const isVector = (vector: Vector): boolean => vector.length === 3 && vector.every(Number.isFinite);
  if (
    positions.length !== symbols.length ||
    !positions.every(isVector) ||
    (cell && !(cell.length === 3 && cell.every(isVector)))
  ) {
    throw new InputError(
      'A molecule needs three finite coordinates for each symbol, and a cell needs three such vectors.',
    );
  }
  const numbers = Uint8Array.from(symbols, atomicNumber);
  const unknown = numbers.indexOf(0);
  if (unknown >= 0) throw new InputError(`${quote(symbols[unknown])} (${byNumber(unknown)}) is not an element symbol.`);
  return withElectrons(
    { numbers, positions: Float64Array.from(positions.flat()), cell: cell && Float64Array.from(cell.flat()) },
    electrons,
  );
}

/** Loads a registered model, a model file, or a sum such as "ani2x+dftd3". */
export async function loadModel(
  name: string,
  settings: EngineOptions & Omit<ModelOptions, keyof ElectronOptions> & Pick<Observer, 'onNotice' | 'onWarning'> = {},
): Promise<Model> {
  const [calculator] = await instantiateModels(await prepareModels([name], { ...settings, forces: true }));
  return {
    name: calculator.name,
    elements: calculator.elements.map(elementSymbol),
    evaluate(molecule, options) {
      const system = toSystem(molecule);
      const atoms = atomRange(0, system.numbers.length);
      checkElements(calculator, system.numbers, atoms, byNumber);
      checkSeparated(system.positions, atoms, byNumber);
      return evaluate(calculator, system, options ?? {});
    },
  };
}
