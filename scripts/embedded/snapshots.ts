// Frames of the simulations, and the pieces that are cut from them.
import { join } from 'node:path';
import { findMolecules, moleculeAtoms, neighbourLists, type Molecules } from '../../src/core/bonds.js';
import { isAtom } from '../../src/core/elements.js';
import { Lattice } from '../../src/core/lattice.js';
import { atomRange, type AtomIndices, type System } from '../../src/core/system.js';
import type { Topology } from '../../src/core/topology.js';
import { Spool } from '../../src/parsers/spool.js';
import { readFrame } from '../../src/pipeline/frames.js';
import { createLog } from '../../src/pipeline/observer.js';
import { readTopology } from '../../src/pipeline/topology.js';
import { scanFile } from '../../src/pipeline/trajectory.js';

/** Larger molecules are not made whole; only their part near the anchor is ever used. */
const LARGEST_WHOLE = 300;

export interface Simulation {
  readonly topology: Topology;
  /** Without virtual sites. */
  readonly atoms: AtomIndices;
  readonly neighbours: readonly number[][];
  readonly molecules: Molecules;
  readonly frameCount: number;
  /** A frame, with everything at its periodic image nearest to the molecule or atom `anchor`. */
  around(frame: number, anchor: number): System;
}

export async function openSimulation(folder: string): Promise<Simulation> {
  const spool = new Spool();
  const topology = await readTopology(join(folder, 'md.tpr'), spool);
  const frames = await scanFile(join(folder, 'md.xtc'), spool, createLog({}));
  const { numbers, bonds: listed = new Int32Array() } = topology;
  const bonds = listed.filter((atom, at) => isAtom(numbers[atom]) && isAtom(numbers[listed[at ^ 1]]));
  const atoms = atomRange(0, numbers.length).filter((atom) => isAtom(numbers[atom]));
  const neighbours = neighbourLists(numbers, bonds);
  const molecules = findMolecules(numbers.length, bonds, atoms);

  const around = (frame: number, anchor: number): System => {
    const { positions, cell = new Float64Array() } = readFrame(frames[frame]);
    const [lattice, shift] = [new Lattice(cell), new Float64Array(3)];
    const own = molecules.owners[anchor];
    for (const molecule of [own, ...atomRange(0, molecules.starts.length - 1).filter((other) => other !== own)]) {
      const members = moleculeAtoms(molecules, molecule);
      for (const atom of members) {
        const follows = members.length <= LARGEST_WHOLE && molecules.parents[atom] !== atom;
        lattice.between(positions, follows ? molecules.parents[atom] : anchor, atom, shift);
        for (let k = 0; k < 3; k++) positions[3 * atom + k] += shift[k];
      }
    }
    return { numbers, positions };
  };
  return { topology, atoms, neighbours, molecules, frameCount: frames.length, around };
}
