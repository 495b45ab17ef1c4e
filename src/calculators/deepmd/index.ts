// Models of DeePMD-kit (Wang et al., Comput. Phys. Commun. 228 (2018) 178), from its portable files.
import { checksumOf } from '../../core/checksum.js';
import { InputError } from '../../core/errors.js';
import { readBytes } from '../../core/files.js';
import { addScaled, total } from '../../core/vectors.js';
import type { EngineChoice } from '../../kernels/engines/engine.js';
import type { KernelSpace } from '../../kernels/wasm.js';
import {
  localCalculator,
  localOutputs,
  nameOfFile,
  type Calculator,
  type Evaluation,
  type PreparedModel,
  type PrepareOptions,
  type Region,
} from '../calculator.js';
import { addForces } from '../networks/edge-features.js';
import { buildGraph, edgesWhere, type Graph } from '../networks/graph.js';
import { speciesTable } from '../networks/network.js';
import { inPasses } from '../networks/passes.js';
import { Potential } from '../networks/potential.js';
import { importModel, type DeepmdModel, type Parameters, type Term } from './import.js';
import { tableEnergies, tableShares } from './pair-table.js';
import { readPortable } from './portable.js';
import { isListed } from './settings.js';

interface Data extends DeepmdModel {
  readonly fparam: readonly number[];
  readonly aparam: readonly number[];
  /** Whether `aparam` has a row for each atom of one structure, and not one row for all. */
  readonly perAtom: boolean;
}

/** Each centre's energy. With `weights`, it adds the forces of their weighted sum to `forces`. */
type Evaluate = (region: Region, graph: () => Graph, weights?: Float64Array, forces?: Float64Array) => Float64Array;

const networksOf = (term: Term): Extract<Term, { network: unknown }>[] =>
  'terms' in term ? term.terms.flatMap(networksOf) : 'network' in term ? [term] : [];

export async function prepare(file: string, _: KernelSpace, options: PrepareOptions): Promise<PreparedModel<Data>> {
  const model = importModel(await readPortable(file), file);
  const networks = networksOf(model.term);
  const [frame, atomic] = (['frame', 'atomic'] as const).map((kind) =>
    Math.max(0, ...networks.map((network) => network[kind].average.length)),
  );
  const { fparam = networks.find((network) => network.frame.defaults)?.frame.defaults ?? [], aparam = [] } = options;
  if (fparam.length !== frame)
    throw new InputError(`${file} takes ${frame} frame parameters, and has ${fparam.length}. Give them with --fparam.`);
  if (atomic > 0 ? aparam.length === 0 || aparam.length % atomic !== 0 : aparam.length > 0)
    throw new InputError(
      `${file} takes ${atomic} parameters for each atom. Give one set for all, or a set for each, with --aparam.`,
    );
  return {
    name: nameOfFile(file),
    ...{ elements: model.elements, range: model.range, outputs: localOutputs(options.forces), takesParameters: true },
    checksum: checksumOf(readBytes(file), JSON.stringify([fparam, aparam])),
    data: { ...model, fparam, aparam, perAtom: aparam.length > atomic },
  };
}

async function evaluatorOf(term: Term, data: Data, space: KernelSpace, engine: EngineChoice): Promise<Evaluate> {
  const speciesOf = speciesTable(data.elements);
  const byNode = (graph: Graph, forces: Float64Array | undefined, add: (nodeForces: Float64Array) => void): void => {
    const nodeForces = new Float64Array(3 * graph.species.length);
    add(nodeForces);
    if (forces) addScaled(forces, 1, graph.byRegion(nodeForces)[0]);
  };
  if ('table' in term) {
    return (_, graph, weights, forces) => {
      if (weights) byNode(graph(), forces, (nodeForces) => tableEnergies(term.table, graph(), weights, nodeForces));
      return tableEnergies(term.table, graph());
    };
  }
  if ('network' in term) {
    const potential = await Potential.create(term.network, space, engine);
    const variables = potential.keep(term.network.weights);
    const standard = ({ average, perDeviation }: Parameters, values: readonly number[], row: number): number[] =>
      Array.from(average, (mean, k) => (values[row * average.length + k] - mean) * perDeviation[k]);
    return ({ system, centres }, _, weights, forces) => {
      const rows = [...centres].flatMap((atom) => [
        ...standard(term.frame, data.fparam, 0),
        ...standard(term.atomic, data.aparam, data.perAtom ? atom : 0),
      ]);
      const masked = (values: Float64Array): Float64Array =>
        values.map((value, i) => (term.excluded.includes(speciesOf[system.numbers[centres[i]]]) ? 0 : value));
      return potential.pass(
        { variables },
        [{ system, centres, parameters: rows }],
        weights !== undefined,
        ([energies], backward) => {
          if (weights && forces) addScaled(forces, 1, backward([masked(weights)])[0]);
          return masked(energies);
        },
      );
    };
  }
  const parts = await Promise.all(term.terms.map((part) => evaluatorOf(part, data, space, engine)));
  return (region, graph, weights, forces) => {
    const blend = 'blend' in term ? tableShares(term.blend, graph().edges) : undefined;
    const share = (i: number): number => blend?.shares[i] ?? 0;
    const factor = (part: number, i: number): number =>
      'factors' in term ? term.factors[part] : part === 1 ? share(i) : 1 - share(i);
    const energies = parts.map((evaluate, part) =>
      evaluate(
        region,
        graph,
        weights?.map((weight, i) => weight * factor(part, i)),
        forces,
      ),
    );
    if (blend && weights) {
      const { edges } = graph();
      byNode(graph(), forces, (nodeForces) =>
        edges.receivers.forEach((node, edge) =>
          addForces(
            nodeForces,
            edges,
            edge,
            weights[node] * blend.slopes[edge] * (energies[1][node] - energies[0][node]),
          ),
        ),
      );
    }
    return energies[0].map((_, i) => energies.reduce((sum, own, part) => sum + factor(part, i) * own[i], 0));
  };
}

export async function instantiate(
  model: PreparedModel<Data>,
  space: KernelSpace,
  engine: EngineChoice,
): Promise<Calculator> {
  const { data, name } = model;
  const [evaluate, speciesOf] = [await evaluatorOf(data.term, data, space, engine), speciesTable(data.elements)];
  const one = (region: Region, withForces = false): Evaluation => {
    const { system, centres } = region;
    const types = centres.map((atom) => speciesOf[system.numbers[atom]]);
    const counted = Float64Array.from(types, (type) => Number(!data.atomExcludeTypes.includes(type)));
    let graph: Graph | undefined;
    const neighbours = (): Graph => {
      const all = buildGraph([region], speciesOf, data.range, 1);
      const { species, edges } = all;
      return {
        ...all,
        edges: edgesWhere(
          edges,
          (edge) => !isListed(data.pairExcludeTypes, species[edges.senders[edge]], species[edges.receivers[edge]]),
        ),
      };
    };
    const forces = withForces ? new Float64Array(system.positions.length) : undefined;
    const raw =
      centres.length > 0 ? evaluate(region, () => (graph ??= neighbours()), forces && counted, forces) : counted;
    const atomicEnergies = raw.map((energy, i) => counted[i] * (energy + data.biases[types[i]]));
    return { energy: total(atomicEnergies), atomicEnergies, forces };
  };
  const calculator = localCalculator(model, (regions, request) =>
    inPasses(regions, { passAtoms: 0, range: data.range }, (part) =>
      part.map((region) => one(region, request?.forces)),
    ),
  );
  if (!data.perAtom) return calculator;
  const count = data.aparam.length / Math.max(...networksOf(data.term).map(({ atomic }) => atomic.average.length));
  return {
    ...calculator,
    evaluateRegions: undefined,
    evaluate(system, request) {
      if (system.numbers.length === count) return calculator.evaluate(system, request);
      throw new InputError(
        `${name} has parameters for ${count} atoms, and is given ${system.numbers.length}. For groups, give --aparam one set for all atoms.`,
      );
    },
  };
}
