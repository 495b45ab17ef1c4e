// From a frame as it is stored to the atoms that the models see.
import { findMolecules, guessBonds, type Molecules } from '../core/bonds.js';
import { Lattice } from '../core/lattice.js';
import { atomRange, subsystem, type AtomIndices, type System } from '../core/system.js';
import { describeAtom, type Frame, type Topology } from '../core/topology.js';
import type { ModelInfo } from '../calculators/calculator.js';
import { locating } from '../core/errors.js';
import { checkCovered, checkSeparated, realAtoms } from './element-checks.js';
import { checkContacts, findBreak, type Findings, type Watch } from './frame-checks.js';
import { placeOf, readFrame, readFrameTopology, type FrameRef, type StoredFrame, type Template } from './frames.js';
import type { GroupPair } from './groups.js';
import { undoBox, type ImagingPlan } from './imaging.js';
import type { Log } from './observer.js';
import { withinShell, type Shell } from './solvent.js';
import { overrideElements, type ElementOverrides } from './topology.js';

/** How to cut two groups from frames that all have the same atoms. */
export interface Recipe {
  readonly topology: Topology;
  readonly template: Template;
  readonly pair: GroupPair;
  /** From the topology, or guessed. */
  readonly bonds: Int32Array;
  /** The molecules that the groups have atoms of. */
  readonly molecules: Molecules;
  /** Absent when coordinates are taken as given. */
  readonly imaging?: ImagingPlan;
  readonly shell?: Shell;
  readonly watch: Watch;
}

/** Whether the ligand is the first of the two groups. */
export function ligandIsFirst({ watch, pair }: Recipe): boolean {
  return watch.ligand[0] === pair.atoms[0];
}

export interface CutFrame extends GroupPair {
  /** `atoms` of the frame, in that order. */
  readonly system: System;
  /** Names an atom of `system` as the file has it. */
  readonly describe: (atom: number) => string;
  readonly findings: Findings;
  readonly timePs?: number;
}

function cut(topology: Topology, frame: Frame, atoms: AtomIndices): Pick<CutFrame, 'system' | 'describe' | 'timePs'> {
  const system = subsystem({ numbers: topology.numbers, positions: frame.positions }, atoms);
  return { system, describe: (atom) => describeAtom(topology, atoms[atom]), timePs: frame.timePs };
}

/** The box of a simulation. A crystal's cell is no box to undo. */
export function boxOf({ cell, crystal }: Frame): Frame['cell'] {
  return crystal ? undefined : cell;
}

/** Moves the frame's atoms in place if the recipe undoes the box. */
export function cutGroups(frame: Frame, { topology, pair, molecules, imaging, shell, watch }: Recipe): CutFrame {
  const { positions } = frame;
  const box = boxOf(frame);
  const lattice = imaging && box && new Lattice(box);
  if (imaging && lattice) undoBox(positions, topology.numbers, lattice, molecules, imaging);
  const findings = {
    broken: findBreak(topology, molecules, positions),
    ...checkContacts(topology, watch, positions, lattice),
  };
  const kept = shell ? withinShell(pair, shell, molecules, positions) : pair;
  return { ...kept, ...cut(topology, frame, kept.atoms), findings };
}

/** All atoms of a frame that names its own, with coordinates as given. */
export function cutWhole(
  ref: FrameRef,
  models: readonly ModelInfo[],
  overrides?: ElementOverrides,
  log?: Pick<Log, 'note'>,
): CutFrame & Pick<StoredFrame, 'cell' | 'checksum'> {
  const frame = readFrame(ref);
  const stated = readFrameTopology(ref);
  return locating(placeOf(ref), () => {
    const topology = overrideElements(stated, overrides);
    const count = topology.numbers.length;
    const atoms = realAtoms(topology, atomRange(0, count), log);
    checkCovered(topology, atoms, models);
    checkSeparated(frame.positions, atoms, (atom) => describeAtom(topology, atom));
    const molecules = findMolecules(count, guessBonds(topology, frame.positions, boxOf(frame)), atoms);
    const findings = { broken: findBreak(topology, molecules, frame.positions) };
    return {
      atoms,
      sizeA: atoms.length,
      ...cut(topology, frame, atoms),
      findings,
      cell: frame.cell,
      checksum: frame.checksum,
    };
  });
}
