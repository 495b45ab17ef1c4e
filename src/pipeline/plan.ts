// Everything that can be worked out and checked before the long work starts.
import type { ModelSet } from '../calculators/registry.js';
import { findMolecules, guessBonds } from '../core/bonds.js';
import { formula } from '../core/elements.js';
import { counted, InputError, locating } from '../core/errors.js';
import { atomMask, type AtomIndices, type ElectronOptions } from '../core/system.js';
import { describeAtom, type Frame, type Topology } from '../core/topology.js';
import { planElectrons } from './charges.js';
import { chargedLigand, cutBonds, missingHydrogens } from './chemistry-checks.js';
import { boxOf, chargeOf, cutGroups, type Recipe } from './cut-frame.js';
import { checkCovered, checkSeparated, realAtoms } from './element-checks.js';
import { planWatch } from './frame-checks.js';
import {
  checkAtomCountOf,
  placeOf,
  readFrame,
  readFrameTopology,
  readMatchingFrame,
  unusualFrames,
  type FrameRef,
  type Template,
} from './frames.js';
import { catalogueFor, resolveGroups, type GroupPair } from './groups.js';
import { planImaging } from './imaging.js';
import type { Log } from './observer.js';
import { planPocket } from './pocket.js';
import { planShell } from './solvent.js';
import { overrideElements, type ElementOverrides } from './topology.js';

export interface GroupChoice {
  readonly index?: string;
  readonly group1: string;
  readonly group2: string;
  readonly elements?: ElementOverrides;
  /** Whether to undo the periodic box. */
  readonly pbc: boolean;
  readonly shell?: number;
  readonly pocket?: number;
}

/** Frames with their atoms named. */
export interface Simulation {
  readonly topology: Topology;
  /** Where the topology is from. */
  readonly file: string;
  readonly template: Template;
  readonly first: Frame;
}

export function checkTopologyFits(
  framesFile: string,
  atomCount: number,
  topologyFile: string,
  { numbers }: Topology,
): void {
  if (atomCount === numbers.length) return;
  throw new InputError(
    `${framesFile} has ${atomCount} atoms, but ${topologyFile} has ${numbers.length}. ` +
      'Give a topology of the atoms that were written; gmx convert-tpr -n cuts one down to an index group.',
  );
}

/** Matches frames with a topology, by default their own, and finds the frames that are cut off or have other atoms. */
export function openSimulation(
  frames: readonly FrameRef[],
  given?: { topology: Topology; file: string },
  overrides?: ElementOverrides,
): Simulation {
  const [ref] = frames;
  const first = readFrame(ref);
  const { topology, file } = given ?? { topology: readFrameTopology(ref), file: ref.file };
  const template = { ref, atomCount: first.positions.length / 3, fingerprint: first.fingerprint };
  checkTopologyFits(ref.file, template.atomCount, file, topology);
  for (const frame of frames) if (frame.span) checkAtomCountOf(frame, frame.span.atomCount, template);
  for (const unusual of unusualFrames(frames)) readMatchingFrame(unusual, template);
  return { topology: overrideElements(topology, overrides), file, template, first };
}

/** How many of the first frames are looked at for one that is sound. */
const TEMPLATE_CANDIDATES = 9;

/** `openSimulation` where frames may be bad: it rests on the first one that is readable and of the usual size. */
export function openLeniently(
  frames: readonly FrameRef[],
  ...rest: [{ topology: Topology; file: string }?, ElementOverrides?]
): Simulation {
  const sound = frames.slice(0, TEMPLATE_CANDIDATES).flatMap((frame) => {
    try {
      return openSimulation([frame], ...rest);
    } catch {
      return [];
    }
  });
  const votes = ({ template }: Simulation): number =>
    sound.filter(
      (other) => other.template.atomCount === template.atomCount && other.template.fingerprint === template.fingerprint,
    ).length;
  return sound.toSorted((a, b) => votes(b) - votes(a)).at(0) ?? openSimulation(frames, ...rest);
}

/** Returns the warning of a charged ligand, which holds for some models only. */
function warnOfChemistry(
  recipe: Recipe,
  members: GroupPair,
  { group1, group2 }: GroupChoice,
  positions: Float64Array,
  log: Log,
): string | undefined {
  const { topology, pair, bonds, molecules, watch } = recipe;
  const groups = [pair.atoms.subarray(0, pair.sizeA), pair.atoms.subarray(pair.sizeA)];
  const cuts = [group1, group2].map((label, i) => cutBonds(topology, bonds, groups[i], label));
  const side = Number(!groups[0].includes(watch.ligand[0]));
  const ligand = side === 0 ? members.atoms.subarray(0, members.sizeA) : members.atoms.subarray(members.sizeA);
  const charged = cuts[side] ? undefined : chargedLigand(topology, positions, ligand, [group1, group2][side]);
  for (const warning of [missingHydrogens(topology, positions, molecules.order), ...cuts])
    if (warning) log.warn(warning);
  return charged;
}

/** The pair without its virtual sites and alternate locations. */
function realPair(topology: Topology, members: GroupPair, labels: readonly string[], log: Log): GroupPair {
  const atoms = realAtoms(topology, members.atoms, log);
  const inA = atomMask(members.atoms.subarray(0, members.sizeA), topology.numbers.length);
  const sizeA = atoms.reduce((count, atom) => count + inA[atom], 0);
  [atoms.subarray(0, sizeA), atoms.subarray(sizeA)].forEach((group: AtomIndices, i) => {
    if (group.length === 0)
      throw new InputError(`Group ${labels[i]} holds only virtual sites. Choose a group with atoms.`);
    log.note(
      `Group ${labels[i]} has ${counted(group.length, 'atom')}: ${formula(group.map((atom) => topology.numbers[atom]))}.`,
    );
  });
  return { atoms, sizeA };
}

export function planRecipe({ topology, file, template, first }: Simulation, choice: GroupChoice, log: Log): Recipe {
  if (choice.shell !== undefined && choice.pocket !== undefined)
    throw new InputError('--pocket trims the solvent too. Leave --shell out.');
  const members = resolveGroups(
    catalogueFor(topology, file, choice.index, log),
    choice.group1,
    choice.group2,
    topology,
  );
  const pair = realPair(topology, members, [choice.group1, choice.group2], log);
  locating(file, () => checkCovered(topology, pair.atoms, []));
  const bonds = topology.bonds ?? guessBonds(topology, first.positions, boxOf(first));
  const molecules = findMolecules(template.atomCount, bonds, pair.atoms);
  const recipe = {
    topology,
    template,
    pair,
    bonds,
    molecules,
    imaging: choice.pbc ? planImaging(topology, molecules, pair) : undefined,
    shell: choice.shell === undefined ? undefined : planShell(topology, pair, choice.shell),
    pocket: choice.pocket === undefined ? undefined : planPocket(topology, bonds, pair, choice.pocket),
    watch: planWatch(topology, pair),
  };
  const positions = first.positions.slice();
  const { findings } = cutGroups({ ...first, positions }, recipe);
  locating(placeOf(template.ref), () => checkSeparated(positions, pair.atoms, (atom) => describeAtom(topology, atom)));
  // Broken molecules get a warning of their own, and would set off the others.
  return findings.broken
    ? recipe
    : { ...recipe, chargeWarning: warnOfChemistry(recipe, members, choice, positions, log) };
}

/**
 * The recipe for these models. Throws for an element that one lacks, if it is sure to matter. Without totals, a local
 * model needs only the atoms near the interface, and the workers check those in each frame.
 */
export function fitToModels(
  recipe: Recipe,
  file: string,
  { terms }: ModelSet,
  options: ElectronOptions & { totals: boolean },
  log: Log,
): Recipe {
  const { topology, pair, shell, pocket, watch } = recipe;
  const models = terms.map(({ model }) => model);
  const fixed = models.find(({ oneMolecule }) => oneMolecule);
  if (fixed) {
    throw new InputError(
      `${fixed.name} knows one whole molecule, and has no energy for a part of it, so it cannot give the interaction of two groups. Use it with sp, opt, md or vib.`,
    );
  }
  locating(file, () => {
    checkCovered(
      topology,
      pair.atoms,
      models.filter(({ range }) => !Number.isFinite(range)),
    );
    if (options.totals) checkCovered(topology, shell?.solute ?? (pocket ? watch.ligand : pair.atoms), models);
  });
  const charged = models.some(({ takesCharge }) => takesCharge);
  if (recipe.chargeWarning && (!charged || models.some(({ range }) => Number.isFinite(range))))
    log.warn(recipe.chargeWarning);
  if (!charged) return recipe;
  const fitted = { ...recipe, electrons: locating(file, () => planElectrons(recipe, options, log)) };
  return { ...fitted, firstCharge: pocket && chargeOf(cutGroups(readFrame(recipe.template.ref), fitted).system) };
}
