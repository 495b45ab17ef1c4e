// From a frame as it is stored to the atoms that the models see.
import { findMolecules, guessBonds, type Molecules } from '../core/bonds.js';
import { Lattice } from '../core/lattice.js';
import {
  atomRange,
  electronsOf,
  subsystem,
  withElectrons,
  type AtomIndices,
  type ElectronOptions,
  type Electrons,
  type System,
} from '../core/system.js';
import { describeAtom, type Frame, type Topology } from '../core/topology.js';
import type { ModelInfo } from '../calculators/calculator.js';
import { locating } from '../core/errors.js';
import { checkCovered, checkSeparated, realAtoms } from './element-checks.js';
import { checkContacts, findBreak, type Findings, type Watch } from './frame-checks.js';
import { placeOf, readFrame, readFrameTopology, type FrameRef, type StoredFrame, type Template } from './frames.js';
import type { GroupPair } from './groups.js';
import { undoBox, type ImagingPlan } from './imaging.js';
import type { Log } from './observer.js';
import { cutPocket, type Pocket } from './pocket.js';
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
  readonly pocket?: Pocket;
  /** By atom of the file. Present when a model takes charges. */
  readonly electrons?: Electrons;
  /** The charge of the pocket and the ligand in the first frame, if there are a pocket and electrons. */
  readonly firstCharge?: number;
  readonly watch: Watch;
  /** For the models that know only neutral molecules. */
  readonly chargeWarning?: string;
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

const namedBy =
  (topology: Topology, atoms: AtomIndices): CutFrame['describe'] =>
  (atom) =>
    describeAtom(topology, atoms[atom]);

/** The box of a simulation. A crystal's cell is no box to undo. */
export function boxOf({ cell, crystal }: Frame): Frame['cell'] {
  return crystal ? undefined : cell;
}

export const chargeOf = (system: System): number => Math.round(electronsOf(system).charge);

/** Moves the frame's atoms in place if the recipe undoes the box. */
export function cutGroups(frame: Frame, recipe: Recipe): CutFrame {
  const { topology, pair, molecules, imaging, shell, pocket, electrons, firstCharge, watch } = recipe;
  const { positions, timePs } = frame;
  const box = boxOf(frame);
  const lattice = imaging && box && new Lattice(box);
  if (imaging && lattice) undoBox(positions, topology.numbers, lattice, molecules, imaging);
  const findings: Findings = {
    broken: findBreak(topology, molecules, positions),
    ...checkContacts(topology, watch, positions, lattice),
  };
  const kept = shell ? withinShell(pair, shell, molecules, positions) : pair;
  const whole = { numbers: topology.numbers, positions, electrons };
  const part = pocket ? cutPocket(whole, topology, pair, pocket) : { ...kept, system: subsystem(whole, kept.atoms) };
  if (firstCharge !== undefined && chargeOf(part.system) !== firstCharge)
    findings.recharged = `with the ligand it has ${chargeOf(part.system)}, not ${firstCharge}`;
  return { ...part, describe: namedBy(topology, part.atoms), findings, timePs };
}

/** What a user may state about frames that are evaluated whole. */
export interface WholeOptions extends ElectronOptions {
  readonly elements?: ElementOverrides;
}

/** All atoms of a frame that names its own, or only `members`, with coordinates as given. */
export function cutWhole(
  ref: FrameRef,
  models: readonly ModelInfo[],
  { elements: overrides, charge, multiplicity }: WholeOptions,
  log?: Pick<Log, 'note'>,
  members?: AtomIndices,
): CutFrame & Pick<StoredFrame, 'cell' | 'checksum'> {
  const frame = readFrame(ref);
  const stated = readFrameTopology(ref);
  return locating(placeOf(ref), () => {
    const topology = overrideElements(stated, overrides);
    const count = topology.numbers.length;
    const atoms = realAtoms(topology, members ?? atomRange(0, count), log);
    checkCovered(topology, atoms, models);
    checkSeparated(frame.positions, atoms, (atom) => describeAtom(topology, atom));
    const molecules = findMolecules(count, guessBonds(topology, frame.positions, boxOf(frame)), atoms);
    const findings = { broken: findBreak(topology, molecules, frame.positions) };
    const system = withElectrons(subsystem({ numbers: topology.numbers, positions: frame.positions }, atoms), {
      charge: charge ?? frame.charge,
      multiplicity: multiplicity ?? frame.multiplicity,
    });
    const { cell, checksum, timePs } = frame;
    return { atoms, sizeA: atoms.length, system, describe: namedBy(topology, atoms), findings, cell, checksum, timePs };
  });
}
