import { cellParameters } from '../core/cell.js';
import { ALTERNATE_LOCATION, elementSymbol, formula, isAtom, UNKNOWN_ELEMENT, VIRTUAL_SITE } from '../core/elements.js';
import { InputError } from '../core/errors.js';
import { netCharge, type Topology } from '../core/topology.js';
import { namesAtoms, topologyReader } from '../parsers/formats.js';
import type { IndexGroup } from '../parsers/ndx.js';
import { Spool } from '../parsers/spool.js';
import { readFrame, readFrameTopology, type FrameRef } from '../pipeline/frames.js';
import { catalogueFor } from '../pipeline/groups.js';
import { createLog, type Observer } from '../pipeline/observer.js';
import { checkTopologyFits } from '../pipeline/plan.js';
import { overrideElements, readTopology, type ElementOverrides } from '../pipeline/topology.js';
import { listFrames } from '../pipeline/trajectory.js';
import { modelCoverage } from './models.js';

/** Give frames, a topology, or both. */
export interface InfoOptions extends Observer {
  readonly frames?: string | readonly string[];
  readonly topology?: string;
  readonly index?: string;
  readonly elements?: ElementOverrides;
}

export interface GroupInfo {
  readonly number: number;
  readonly name: string;
  /** Virtual sites count. */
  readonly atomCount: number;
  /** Absent when the group has atoms beyond those of the topology. */
  readonly formula?: string;
  /** In e, if the topology has charges. */
  readonly charge?: number;
  /** The models that cover all its elements. */
  readonly models: readonly string[];
}

export interface InfoResult {
  readonly atomCount: number;
  readonly frameCount: number;
  /** The times of the first and the last frame. */
  readonly timesPs?: readonly [number, number];
  /** a, b and c in Å, then α, β and γ in degrees, of the last frame. */
  readonly box?: readonly number[];
  /** How many atoms are of each kind, what decided that, and some of their names. */
  readonly elements: readonly {
    readonly element: string;
    readonly source: string;
    readonly count: number;
    readonly names: readonly string[];
  }[];
  readonly groups: readonly GroupInfo[];
  /** For each model, whether its weights are on this machine, and the elements here that it lacks. */
  readonly models: readonly { readonly name: string; readonly present: boolean; readonly lacks: readonly string[] }[];
  readonly warnings: readonly string[];
}

type Coverage = Awaited<ReturnType<typeof modelCoverage>>;

const NAMES_SHOWN = 8;
const NOT_ELEMENTS: Record<number, string> = {
  [UNKNOWN_ELEMENT]: 'unknown',
  [VIRTUAL_SITE]: 'virtual site',
  [ALTERNATE_LOCATION]: 'alternate location',
};
const labelOf = (number: number): string => NOT_ELEMENTS[number] ?? elementSymbol(number);

function describeElements({ numbers, elementSources, names }: Topology): InfoResult['elements'] {
  const rows = new Map<string, { number: number; source: string; count: number; names: Set<string> }>();
  numbers.forEach((number, atom) => {
    const source = elementSources[atom];
    const row = rows.get(number + source) ?? { number, source, count: 0, names: new Set() };
    row.count++;
    if (row.names.size < NAMES_SHOWN) row.names.add(names[atom]);
    rows.set(number + source, row);
  });
  return [...rows.values()]
    .sort((a, b) => a.number - b.number)
    .map(({ number, source, count, names: some }) => ({ element: labelOf(number), source, count, names: [...some] }));
}

function describeGroup(topology: Topology, { name, atoms }: IndexGroup, number: number, coverage: Coverage): GroupInfo {
  const basics = { number, name, atomCount: atoms.length };
  if (atoms.some((atom) => atom >= topology.numbers.length)) return { ...basics, models: [] };
  const numbers = atoms.map((atom) => topology.numbers[atom]);
  const present = [...new Set(numbers)].filter(isAtom);
  const models = coverage.filter(({ elements }) => present.every((element) => elements.includes(element)));
  return {
    ...basics,
    formula: formula(numbers),
    charge: netCharge(topology, atoms),
    models: models.map((model) => model.name),
  };
}

function describeFrames(frames: readonly FrameRef[]): Pick<InfoResult, 'atomCount' | 'timesPs' | 'box'> {
  const [first, last] = [frames[0], frames[frames.length - 1]].map(readFrame);
  return {
    atomCount: first.positions.length / 3,
    timesPs: first.timePs === undefined || last.timePs === undefined ? undefined : [first.timePs, last.timePs],
    box: last.cell && cellParameters(last.cell),
  };
}

/** What a simulation's files hold, and how they are understood. */
export async function info(options: InfoOptions): Promise<InfoResult> {
  const [log, spool] = [createLog(options), new Spool()];
  const named = [options.frames ?? []].flat();
  const file = options.topology ?? named.find(topologyReader);
  const paths = named.filter((path) => path !== file);
  if (file !== undefined && paths.length === 0 && namesAtoms(file)) paths.push(file);
  if (file === undefined && paths.length === 0)
    throw new InputError('No file is named. Give frames with -f, a topology with -s, or both.');
  try {
    const frames = paths.length > 0 ? await listFrames(paths, {}, spool, log) : [];
    const seen = frames.length > 0 ? describeFrames(frames) : undefined;
    const source = file ?? frames[0].file;
    // Frames alone are worth describing, but groups and elements need a topology.
    const bare =
      file === undefined && !namesAtoms(source) && options.index === undefined && options.elements === undefined;
    if (seen && bare)
      return { ...seen, frameCount: frames.length, elements: [], groups: [], models: [], warnings: log.warnings };

    const topology = overrideElements(
      file === undefined ? readFrameTopology(frames[0]) : await readTopology(file, spool),
      options.elements,
    );
    if (seen) checkTopologyFits(frames[0].file, seen.atomCount, source, topology);
    const coverage = await modelCoverage();
    const present = [...new Set(topology.numbers)].filter(isAtom).sort((a, b) => a - b);
    return {
      ...seen,
      atomCount: topology.numbers.length,
      frameCount: frames.length,
      elements: describeElements(topology),
      groups: catalogueFor(topology, source, options.index, log).groups.map((group, number) =>
        describeGroup(topology, group, number, coverage),
      ),
      models: coverage.map(({ elements, ...model }) => ({
        ...model,
        lacks: present.filter((element) => !elements.includes(element)).map(labelOf),
      })),
      warnings: log.warnings,
    };
  } finally {
    spool.close();
  }
}
