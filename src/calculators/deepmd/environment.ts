// The environment matrix: for each neighbour, s(r) = switch(r)/r, and s(r) times the direction to it.
import { atomicNumber, UNKNOWN_ELEMENT } from '../../core/elements.js';
import { InputError, quote } from '../../core/errors.js';
import type { Variable } from '../../kernels/tensors/tape.js';
import type { Region } from '../calculator.js';
import { addForces, faded, FLAT } from '../networks/edge-features.js';
import { buildGraph, type Graph } from '../networks/graph.js';
import { speciesTable, type Pass } from '../networks/network.js';
import { isListed, type DeepmdSettings, type DescriptorSettings } from './settings.js';

/** The rows of the centres of one type for their neighbours of one type. */
export interface Environment {
  /** The standardised s(r), which the embedding network gets. */
  readonly input: Variable;
  /** What the embedding is summed with. */
  readonly weights: Variable;
  readonly groups: Int32Array;
  addForces(forces: Float64Array): void;
}

export function elementsOf(typeMap: readonly string[]): number[] {
  const elements = typeMap.map(atomicNumber);
  const odd = elements.findIndex((element, type) => element === UNKNOWN_ELEMENT || elements.indexOf(element) < type);
  if (odd < 0) return elements;
  throw new InputError(
    `The type ${quote(typeMap[odd])} is not an element of its own. Types are told by element, so rename it in type_map.`,
  );
}

/** s(r), the factor of the direction, and their slopes. */
function radialTerms({
  rcut,
  rcutSmth,
  protection,
}: DescriptorSettings): (r: number) => [number, number, number, number] {
  const smooth = faded(FLAT, rcut, rcutSmth);
  return (r) => {
    const inverse = 1 / (r + protection);
    const s = smooth.value(r) * inverse;
    const slope = (smooth.slope(r) - s) * inverse;
    return [s, s * r * inverse, slope, inverse * (slope * r + s * protection * inverse)];
  };
}

/** A centre's edges to one type. Where there are more than `sel`, the nearest, as in DeePMD-kit. */
function edgesTo({ edges, species }: Graph, node: number, type: number, { rcut, sel }: DescriptorSettings): number[] {
  const found: number[] = [];
  for (let edge = edges.starts[node]; edge < edges.starts[node + 1]; edge++)
    if (species[edges.senders[edge]] === type && edges.geometry[4 * edge + 3] < rcut) found.push(edge);
  return found.length > sel[type]
    ? found.sort((a, b) => edges.geometry[4 * a + 3] - edges.geometry[4 * b + 3]).slice(0, sel[type])
    : found;
}

/**
 * DeePMD-kit pads each list to `sel` with rows of zeros, which are not zero once standardised. Here one row stands for
 * them all, weighted by their number.
 */
export function environmentOf(
  pass: Pass,
  graph: Graph,
  centres: Int32Array,
  types: [number, number],
  settings: DescriptorSettings,
  unseen: boolean,
): Environment {
  const [own, other] = types;
  const { sel, average = [], deviation = [] } = settings;
  const [angular, excluded] = [settings.type === 'se_e2_a', isListed(settings.excludeTypes, own, other)];
  const [mean, spread] = [average[own] ?? [0, 0, 0, 0], deviation[own] ?? [1, 1, 1, 1]];
  const [width, share] = [angular ? 4 : 1, 1 / sel.reduce((sum, count) => sum + count) / (angular ? 1 : 5)];
  const [terms, { geometry }] = [radialTerms(settings), graph.edges];

  // A row is an edge, or from −1 down, a number of empty places from 0 up.
  const [rows, groups]: [number[], Int32Array] = [[], new Int32Array(centres.length + 1)];
  centres.forEach((node, i) => {
    const edges = unseen || excluded ? [] : edgesTo(graph, node, other, settings);
    groups[i + 1] = rows.push(...edges, -1 - (sel[other] - edges.length));
  });
  const matrix = new Float64Array(4 * rows.length);
  rows.forEach((edge, row) => {
    const [s, along] = edge < 0 ? [0, 0] : terms(geometry[4 * edge + 3]);
    for (let k = 0; k < width && !excluded; k++)
      matrix[4 * row + k] = ((k === 0 || edge < 0 ? s : along * geometry[4 * edge + k - 1]) - mean[k]) / spread[k];
  });
  const { backend } = pass.tape;
  const variable = (columns: number, value: (row: number, k: number) => number): Variable => ({
    value: backend.create(rows.length, columns, (values) => {
      for (let row = 0; row < rows.length; row++)
        for (let k = 0; k < columns; k++) values[row * columns + k] = value(row, k);
    }),
    tracked: pass.forces,
  });
  const input = variable(1, (row) => matrix[4 * row]);
  const weights = variable(
    width,
    (row, k) => share * (rows[row] < 0 ? -1 - rows[row] : 1) * (angular ? matrix[4 * row + k] : 1),
  );

  const backward = (forces: Float64Array): void => {
    const [byInput, byWeights] = [input, weights].map(({ gradient }) =>
      gradient ? backend.read(gradient) : undefined,
    );
    const across = new Float64Array(3);
    rows.forEach((edge, row) => {
      if (edge < 0 || !byInput || !byWeights) return;
      const r = geometry[4 * edge + 3];
      const [, along, slope, alongSlope] = terms(r);
      const by = (k: number): number => (angular ? (share * byWeights[4 * row + k]) / spread[k] : 0);
      let outward = 0;
      for (let k = 0; k < 3; k++) outward += by(k + 1) * geometry[4 * edge + k];
      for (let k = 0; k < 3; k++) across[k] = (along / r) * (by(k + 1) - outward * geometry[4 * edge + k]);
      addForces(forces, graph.edges, edge, (byInput[row] / spread[0] + by(0)) * slope + outward * alongSlope, across);
    });
  };
  return { input, weights, groups, addForces: backward };
}

/** Smaller deviations are raised to this, as in DeePMD-kit. */
const LEAST_DEVIATION = 1e-2;

/** The settings with each descriptor's averages and deviations taken from these regions, unless it has them. */
export function withStatistics(settings: DeepmdSettings, regionsFor: (range: number) => Region[]): DeepmdSettings {
  const descriptors = settings.descriptors.map((descriptor) => {
    const { rcut, sel, zeroAverage } = descriptor;
    const graph = buildGraph(regionsFor(rcut), speciesTable(elementsOf(settings.typeMap)), rcut, 1);
    const [terms, sums] = [radialTerms(descriptor), sel.map(() => ({ count: 0, s: 0, squared: 0, along: 0 }))];
    for (let node = 0; node < graph.updated[0]; node++) {
      const sum = sums[graph.species[node]];
      sel.forEach((places, type) => {
        sum.count += places;
        for (const edge of edgesTo(graph, node, type, descriptor)) {
          const [s, along] = terms(graph.edges.geometry[4 * edge + 3]);
          [sum.s, sum.squared, sum.along] = [sum.s + s, sum.squared + s * s, sum.along + (along * along) / 3];
        }
      });
    }
    const spread = (variance: number): number => Math.max(LEAST_DEVIATION, Math.sqrt(variance) || 0);
    return {
      average: sums.map(({ count, s }) => [zeroAverage ? 0 : s / count || 0, 0, 0, 0]),
      deviation: sums.map(({ count, s, squared, along }) => [
        spread(squared / count - (s / count) ** 2),
        ...[1, 2, 3].map(() => spread(along / count)),
      ]),
      ...descriptor,
    };
  });
  return { ...settings, descriptors };
}
