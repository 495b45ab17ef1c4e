/** Zero-based atom numbers. */
export type AtomIndices = Int32Array;

/** The three box vectors, one after the other, in Å. */
export type Cell = Float64Array;

/** Atoms in space: all that a calculator sees. */
export interface System {
  /** Atomic numbers. */
  readonly numbers: Uint8Array;
  /** x, y and z of each atom in turn, in Å. */
  readonly positions: Float64Array;
  /** Present when the system is periodic. */
  readonly cell?: Cell;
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
  return { numbers, positions };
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
