// Plans and checks every leg of a run before any is evaluated.
import { join } from 'node:path';
import type { ModelSet } from '../calculators/registry.js';
import { formula } from '../core/elements.js';
import { InputError, locating } from '../core/errors.js';
import { atomMask } from '../core/system.js';
import type { Spool } from '../parsers/spool.js';
import { planMutation } from '../pipeline/alanine.js';
import { ligandIsFirst, type Recipe } from '../pipeline/cut-frame.js';
import type { FrameRef } from '../pipeline/frames.js';
import type { Leg } from '../pipeline/leg.js';
import type { Log } from '../pipeline/observer.js';
import {
  fitToModels,
  openLeniently,
  openSimulation,
  planRecipe,
  type GroupChoice,
  type Simulation,
} from '../pipeline/plan.js';
import { framesOfShard, parseShard } from '../pipeline/shards.js';
import { planSites } from '../pipeline/sites.js';
import { readTopology } from '../pipeline/topology.js';
import { listFrames } from '../pipeline/trajectory.js';
import { LEG_FOLDERS } from '../report/run-folder.js';
import type { RunOptions } from './run-options.js';

export type LoggedLeg = Leg & { readonly log: Log };

export interface Legs {
  readonly main: LoggedLeg;
  readonly solvent?: { readonly bound: LoggedLeg; readonly free: LoggedLeg };
}

function prefixed(log: Log, label: string): Log {
  return {
    ...log,
    warn: (message) => log.warn(`${label}: ${message}`),
    note: (message) => log.note(`${label}: ${message}`),
  };
}

const ligandFormula = ({ topology, watch }: Recipe): string =>
  formula(watch.ligand.map((atom) => topology.numbers[atom]));

/** Checks the input, and returns what completes the legs once the models, which may need a download, are there. */
export async function planLegs(
  options: RunOptions,
  frames: readonly FrameRef[],
  output: string,
  spool: Spool,
  log: Log,
): Promise<(models: ModelSet) => Legs> {
  const { index, shell, pocket, pbc = true, totals = false, solvent, freeFrames, elements, skipBadFrames } = options;
  const shard = options.shard === undefined ? undefined : parseShard(options.shard);
  const open = async (refs: readonly FrameRef[], file: string | undefined, overrides = elements): Promise<Simulation> =>
    (skipBadFrames ? openLeniently : openSimulation)(
      refs,
      file === undefined ? undefined : { topology: await readTopology(file, spool), file },
      overrides,
    );
  const plan = (
    refs: readonly FrameRef[],
    simulation: Simulation,
    choice: GroupChoice,
    folder: string,
    own: Log,
  ): { recipe: Recipe; complete: (models: ModelSet) => LoggedLeg } => {
    const recipe = planRecipe(simulation, choice, own);
    const sites = planSites(recipe);
    const isMain = folder === output;
    const mutations = isMain
      ? options.alanine?.map((residue) => planMutation(recipe, sites, String(residue)))
      : undefined;
    const complete = (models: ModelSet): LoggedLeg => {
      const fitted = fitToModels(recipe, simulation.file, models, { ...options, totals: totals && isMain }, own);
      if (mutations && (fitted.electrons ?? fitted.pocket))
        throw new InputError(
          '--alanine does not go with --pocket, xtb or g16. Scan with a neural potential on the whole groups.',
        );
      const job = { models, recipe: fitted, sites, mutations, skipBadFrames, totals: totals && isMain };
      return { frames: shard ? framesOfShard(refs, shard) : refs, job, folder, log: own };
    };
    return { recipe, complete };
  };

  const complex = await open(frames, options.topology);
  const groups = { group1: String(options.group1), group2: String(options.group2) };
  const wantsSolvent = [
    solvent,
    freeFrames,
    options.freeTopology,
    options.freeIndex,
    options.freeLigand,
    options.freeSolvent,
  ].some((value) => value !== undefined);
  // With solvent legs, the shell is theirs.
  const main = plan(
    frames,
    complex,
    { ...groups, index, pbc, pocket, shell: wantsSolvent ? undefined : shell },
    output,
    log,
  );
  if (!wantsSolvent) return (models) => ({ main: main.complete(models) });
  if (solvent === undefined || freeFrames === undefined) {
    throw new InputError(
      "Solvent effects need both --solvent, the solvent's group, and --free-frames, a simulation of the ligand alone.",
    );
  }

  const { watch } = main.recipe;
  const ligand = ligandIsFirst(main.recipe) ? groups.group1 : groups.group2;
  const boundChoice = { group1: String(solvent), group2: ligand, index, pbc, shell, pocket };
  const bound = plan(
    frames,
    complex,
    boundChoice,
    join(output, LEG_FOLDERS.bound),
    prefixed(log, 'Bound ligand and solvent'),
  );
  const inPartner = atomMask(watch.partner, complex.template.atomCount);
  if (bound.recipe.pair.atoms.some((atom) => inPartner[atom]))
    throw new InputError(
      `The solvent ${solvent} overlaps the ligand's partner, and would count twice. Choose groups that share no atom.`,
    );

  const freeLog = prefixed(log, 'Free ligand');
  const refs = await listFrames([freeFrames].flat(), {}, spool, freeLog);
  // Atom numbers mean nothing in another system, so only the overrides by name carry over.
  const names = new Set(Array.from(watch.ligand, (atom) => complex.topology.names[atom].toUpperCase()));
  const byName = Object.entries(elements ?? {}).filter(([selector]) =>
    names.has(selector.replace(/^.*:/, '').toUpperCase()),
  );
  const alone = await open(refs, options.freeTopology, Object.fromEntries(byName));
  const freeChoice = {
    group1: String(options.freeSolvent ?? solvent),
    group2: String(options.freeLigand ?? ligand),
    index: options.freeIndex,
    pbc,
    shell,
    pocket,
  };
  const free = locating('Free ligand (see --free-ligand and --free-solvent)', () =>
    plan(refs, alone, freeChoice, join(output, LEG_FOLDERS.free), freeLog),
  );
  if (ligandFormula(free.recipe) !== ligandFormula(main.recipe)) {
    throw new InputError(
      `The free ligand is ${ligandFormula(free.recipe)}, but the bound one is ${ligandFormula(main.recipe)}. Check the files, and name its group with --free-ligand.`,
    );
  }
  return (models) => ({
    main: main.complete(models),
    solvent: { bound: bound.complete(models), free: free.complete(models) },
  });
}
