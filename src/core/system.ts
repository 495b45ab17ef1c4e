import { InputError } from './errors.js';

/** Zero-based atom numbers. */
export type AtomIndices = Int32Array;

/** The three box vectors, one after the other, in Å. */
export type Cell = Float64Array;

/** A value for each atom, so that any part of a system has its own sums. Only the sums mean anything. */
export interface Electrons {
  readonly charges: Float64Array;
  readonly unpaired: Uint8Array;
}

/** For xtb and g16. With two groups, these are the ligand's. */
export interface ElectronOptions {
  readonly charge?: number;
  /** 2S + 1; by default 1. */
  readonly multiplicity?: number;
}

/** Atoms in space: all that a calculator sees. */
export interface System {
  /** Atomic numbers. */
  readonly numbers: Uint8Array;
  /** x, y and z of each atom in turn, in Å. */
  readonly positions: Float64Array;
  /** Present when the system is periodic. */
  readonly cell?: Cell;
  /** Without them it is neutral, with a closed shell. */
  readonly electrons?: Electrons;
}

/** The integers from `start` up to, but without, `end`. */
export function atomRange(start: number, end: number): AtomIndices {
  const atoms = new Int32Array(end - start);
  for (let i = 0; i < atoms.length; i++) atoms[i] = start + i;
  return atoms;
}

export function joinAtoms(first: AtomIndices, second: AtomIndices): AtomIndices {
  const atoms = new Int32Array(first.length + second.length);
  atoms.set(first);
  atoms.set(second, first.length);
  return atoms;
}

/** The atoms of `atoms` that are not in `removed`, which must be a part of it in the same order. */
export function withoutAtoms(atoms: AtomIndices, removed: AtomIndices): AtomIndices {
  const rest = new Int32Array(atoms.length - removed.length);
  for (let i = 0, skipped = 0; i < atoms.length; i++) {
    if (skipped < removed.length && atoms[i] === removed[skipped]) skipped++;
    else rest[i - skipped] = atoms[i];
  }
  return rest;
}

/** The chosen atoms, in the order given, with no periodicity. */
export function subsystem(system: System, atoms: AtomIndices): System {
  const numbers = new Uint8Array(atoms.length);
  const positions = new Float64Array(3 * atoms.length);
  for (let i = 0; i < atoms.length; i++) {
    const atom = atoms[i];
    numbers[i] = system.numbers[atom];
    positions[3 * i] = system.positions[3 * atom];
    positions[3 * i + 1] = system.positions[3 * atom + 1];
    positions[3 * i + 2] = system.positions[3 * atom + 2];
  }
  if (!system.electrons) return { numbers, positions };
  const { charges, unpaired } = system.electrons;
  const electrons = {
    charges: Float64Array.from(atoms, (atom) => charges[atom]),
    unpaired: Uint8Array.from(atoms, (atom) => unpaired[atom]),
  };
  return { numbers, positions, electrons };
}

/** The atoms of one and then of the other, with no periodicity. */
export function joinSystems(a: System, b: System): System {
  const joined = {
    numbers: Uint8Array.from([...a.numbers, ...b.numbers]),
    positions: Float64Array.from([...a.positions, ...b.positions]),
  };
  if (!a.electrons && !b.electrons) return joined;
  const column = (key: keyof Electrons): number[] =>
    [a, b].flatMap(({ numbers, electrons }) => Array.from(numbers, (_, atom) => electrons?.[key][atom] ?? 0));
  return {
    ...joined,
    electrons: { charges: Float64Array.from(column('charges')), unpaired: Uint8Array.from(column('unpaired')) },
  };
}

export function checkElectrons(options: ElectronOptions): ElectronOptions {
  const { charge = 0, multiplicity = 1 } = options;
  if (Number.isInteger(charge) && Number.isInteger(multiplicity) && multiplicity >= 1 && multiplicity < 100)
    return options;
  throw new InputError(
    `The charge is ${charge} and the multiplicity ${multiplicity}. Give whole numbers, the second from 1 to 99.`,
  );
}

/** The whole system with this charge and multiplicity. */
export function withElectrons(system: System, options: ElectronOptions): System {
  const { charge, multiplicity } = checkElectrons(options);
  if (charge === undefined && multiplicity === undefined) return system;
  const [charges, unpaired] = [new Float64Array(system.numbers.length), new Uint8Array(system.numbers.length)];
  [charges[0], unpaired[0]] = [charge ?? 0, (multiplicity ?? 1) - 1];
  return { ...system, electrons: { charges, unpaired } };
}

/** The sums of a system's electrons. The charge need not be whole. */
export function electronsOf({ electrons }: System): Required<ElectronOptions> {
  const sum = (values: Iterable<number> = []): number => [...values].reduce((total, value) => total + value, 0);
  return { charge: sum(electrons?.charges), multiplicity: sum(electrons?.unpaired) + 1 };
}

export function distanceSquared(positions: Float64Array, i: number, j: number): number {
  const x = positions[3 * i] - positions[3 * j];
  const y = positions[3 * i + 1] - positions[3 * j + 1];
  const z = positions[3 * i + 2] - positions[3 * j + 2];
  return x * x + y * y + z * z;
}

/** 1 for each of `atoms` in a system of `count`, and 0 for the others. */
export function atomMask(atoms: AtomIndices, count: number): Uint8Array {
  const mask = new Uint8Array(count);
  for (const atom of atoms) mask[atom] = 1;
  return mask;
}
