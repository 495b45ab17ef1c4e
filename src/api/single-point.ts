import { basename, extname } from 'node:path';
import { checkElements, type Calculator } from '../calculators/calculator.js';
import { checkDistinct, instantiateModels, prepareModels } from '../calculators/registry.js';
import { atomicNumber, elementSymbol } from '../core/elements.js';
import { InputError, locating, quote } from '../core/errors.js';
import { atomRange, type System } from '../core/system.js';
import { describeAtom } from '../core/topology.js';
import { pdbFrame, pdbTopology, splitPdb } from '../parsers/pdb.js';
import { readTextBytes } from '../parsers/text.js';
import { parseXyz } from '../parsers/xyz.js';
import { checkSeparated } from '../pipeline/checks.js';
import type { Observer } from '../pipeline/observer.js';

export type Vector = readonly [number, number, number];

export interface Molecule {
  readonly symbols: readonly string[];
  /** In Å. */
  readonly positions: readonly Vector[];
  /** The three box vectors of a periodic system. */
  readonly cell?: readonly [Vector, Vector, Vector];
}

export interface EnergyResult {
  /** In eV. */
  readonly energy: number;
  /** In eV/Å, when asked for. */
  readonly forces?: readonly Vector[];
}

/** A potential, loaded once for any number of molecules. */
export interface Model {
  readonly name: string;
  /** The symbols of the elements that it covers. */
  readonly elements: readonly string[];
  evaluate(molecule: Molecule, options?: { readonly forces?: boolean }): EnergyResult;
}

export interface SinglePointOptions extends Pick<Observer, 'onNotice'> {
  /** A PDB or XYZ file with one or more structures. */
  readonly file: string;
  /** By default ani2x. */
  readonly models?: readonly string[];
  readonly forces?: boolean;
}

export interface SinglePointResult {
  readonly structures: readonly { readonly name: string; readonly results: Readonly<Record<string, EnergyResult>> }[];
}

interface Structure extends System {
  readonly describe: (atom: number) => string;
}

const byNumber = (atom: number): string => `atom ${atom + 1}`;

function check(structure: Structure, calculators: readonly Calculator[]): void {
  const atoms = atomRange(0, structure.numbers.length);
  for (const calculator of calculators) checkElements(calculator, structure.numbers, atoms, structure.describe);
  checkSeparated(structure.positions, atoms, structure.describe);
}

function evaluate(calculator: Calculator, system: System, withForces: boolean): EnergyResult {
  const { energy, forces } = calculator.evaluate(system, { forces: withForces });
  if (!Number.isFinite(energy) || forces?.some(Number.isNaN)) {
    throw new InputError(
      `${calculator.name} gave no finite result. Check the coordinates, and that no atom lies on the periodic image of another.`,
    );
  }
  if (!forces) return { energy };
  return {
    energy,
    forces: Array.from(system.numbers, (_, atom) => [forces[3 * atom], forces[3 * atom + 1], forces[3 * atom + 2]]),
  };
}

function readStructures(file: string): Structure[] {
  const origin = { file, line: 1 };
  if (/\.(ext)?xyz$/i.test(file))
    return parseXyz(readTextBytes(file).toString('utf8'), origin).map((system) => ({ ...system, describe: byNumber }));
  if (!/\.(pdb|ent)$/i.test(file))
    throw new InputError(`The format of ${file} is not known from its ending. Give a .pdb or an .xyz file.`);
  return splitPdb(readTextBytes(file), origin).map((model) => {
    const topology = pdbTopology(model);
    return {
      numbers: topology.numbers,
      positions: pdbFrame(model).positions,
      describe: (atom) => describeAtom(topology, atom),
    };
  });
}

/** The energy of each structure in a file. A Lattice in an XYZ file makes it periodic; a PDB file's box does not. */
export async function singlePoint({
  file,
  models = ['ani2x'],
  forces = false,
  onNotice,
}: SinglePointOptions): Promise<SinglePointResult> {
  const structures = readStructures(file);
  const calculators = await instantiateModels(await prepareModels(models, { forces, onNotice }));
  checkDistinct(calculators);
  const several = structures.length > 1;
  const place = (i: number): string => (several ? `${file}, structure ${i + 1}` : file);
  structures.forEach((structure, i) => locating(place(i), () => check(structure, calculators)));
  return {
    structures: structures.map((structure, i) => ({
      name: basename(file, extname(file)) + (several ? `:${i + 1}` : ''),
      results: locating(place(i), () =>
        Object.fromEntries(calculators.map((calculator) => [calculator.name, evaluate(calculator, structure, forces)])),
      ),
    })),
  };
}

function toStructure({ symbols, positions, cell }: Molecule): Structure {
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
  return {
    numbers,
    positions: Float64Array.from(positions.flat()),
    cell: cell && Float64Array.from(cell.flat()),
    describe: byNumber,
  };
}

/** Loads a registered model, a model file, or a sum such as "ani2x+dftd3". */
export async function loadModel(name: string, { onNotice }: Pick<Observer, 'onNotice'> = {}): Promise<Model> {
  const [calculator] = await instantiateModels(await prepareModels([name], { forces: true, onNotice }));
  return {
    name: calculator.name,
    elements: calculator.elements.map(elementSymbol),
    evaluate(molecule, options) {
      const structure = toStructure(molecule);
      check(structure, [calculator]);
      return evaluate(calculator, structure, options?.forces ?? false);
    },
  };
}
