// The atoms and pairs that message passing needs for a batch of regions.
import { buildGrid, findNeighbour } from '../../core/neighbours.js';
import { atomRange } from '../../core/system.js';
import type { Region } from '../calculator.js';

/** Ordered pairs, sorted by receiver. */
export interface Edges {
  readonly senders: Int32Array;
  readonly receivers: Int32Array;
  /** Node n receives the edges from `starts[n]` up to `starts[n + 1]`. */
  readonly starts: Int32Array;
  /** For each edge, the unit vector to the sender and then the distance. */
  readonly geometry: Float64Array;
}

/**
 * The centres come first, then the atoms one edge away, then two, and so on. An early round of message passing must
 * update more atoms than a late one, and each works on the start of these lists.
 */
export interface Graph {
  readonly species: Int32Array;
  /** For each round, how many nodes it updates. */
  readonly updated: readonly number[];
  readonly edges: Edges;
  /** Sorts x, y and z of each node into the regions' atoms. */
  byRegion(vectors: Float64Array): Float64Array[];
}

function withGeometry(senders: Int32Array, starts: Int32Array, positions: readonly number[]): Edges {
  const [receivers, geometry] = [new Int32Array(senders.length), new Float64Array(4 * senders.length)];
  for (let node = 0; node + 1 < starts.length; node++) {
    for (let edge = starts[node]; edge < starts[node + 1]; edge++) {
      const x = positions[3 * senders[edge]] - positions[3 * node];
      const y = positions[3 * senders[edge] + 1] - positions[3 * node + 1];
      const z = positions[3 * senders[edge] + 2] - positions[3 * node + 2];
      const r = Math.sqrt(x * x + y * y + z * z);
      receivers[edge] = node;
      geometry[4 * edge] = x / r;
      geometry[4 * edge + 1] = y / r;
      geometry[4 * edge + 2] = z / r;
      geometry[4 * edge + 3] = r;
    }
  }
  return { senders, receivers, starts, geometry };
}

export function buildGraph(regions: readonly Region[], speciesOf: Uint8Array, cutoff: number, rounds: number): Graph {
  const parts = regions.map(({ system: { numbers, positions } }) => ({
    grid: buildGrid(positions, atomRange(0, numbers.length), cutoff / 1.5),
    nodes: new Int32Array(numbers.length).fill(-1),
  }));
  const [owners, atoms, species, positions]: number[][] = [[], [], [], []];
  const nodeOf = (region: number, atom: number): number => {
    const { nodes } = parts[region];
    if (nodes[atom] < 0) {
      const { numbers, positions: all } = regions[region].system;
      nodes[atom] = atoms.push(atom) - 1;
      owners.push(region);
      species.push(speciesOf[numbers[atom]]);
      positions.push(all[3 * atom], all[3 * atom + 1], all[3 * atom + 2]);
    }
    return nodes[atom];
  };
  regions.forEach(({ centres }, region) => centres.forEach((atom) => nodeOf(region, atom)));

  const [senders, starts, updated]: number[][] = [[], [0], []];
  let node = 0;
  const link = (atom: number): boolean => {
    if (atom !== atoms[node]) senders.push(nodeOf(owners[node], atom));
    return false;
  };
  for (let round = 0; round < rounds; round++) {
    for (updated.unshift(atoms.length); node < updated[0]; node++) {
      findNeighbour(parts[owners[node]].grid, regions[owners[node]].system.positions, atoms[node], cutoff, link);
      starts.push(senders.length);
    }
  }
  return {
    species: new Int32Array(species),
    updated,
    edges: withGeometry(new Int32Array(senders), new Int32Array(starts), positions),
    byRegion(vectors) {
      const sorted = regions.map(({ system }) => new Float64Array(system.positions.length));
      for (let i = 0; i < atoms.length; i++)
        for (let k = 0; k < 3; k++) sorted[owners[i]][3 * atoms[i] + k] = vectors[3 * i + k];
      return sorted;
    },
  };
}

/** The edges whose length is between two distances. */
export function edgesBetween(edges: Edges, shortest: number, longest: number): Edges {
  return edgesWhere(edges, (edge) => edges.geometry[4 * edge + 3] > shortest && edges.geometry[4 * edge + 3] < longest);
}

export function edgesWhere(edges: Edges, keep: (edge: number) => boolean): Edges {
  const [senders, receivers] = [edges.senders.slice(), edges.receivers.slice()];
  const [starts, geometry] = [new Int32Array(edges.starts.length), edges.geometry.slice()];
  let count = 0;
  for (let node = 0; node + 1 < starts.length; starts[++node] = count) {
    for (let edge = edges.starts[node]; edge < edges.starts[node + 1]; edge++) {
      if (!keep(edge)) continue;
      senders[count] = senders[edge];
      receivers[count] = node;
      for (let k = 0; k < 4; k++) geometry[4 * count + k] = geometry[4 * edge + k];
      count++;
    }
  }
  return {
    senders: senders.subarray(0, count),
    receivers: receivers.subarray(0, count),
    starts,
    geometry: geometry.subarray(0, 4 * count),
  };
}

/** The edges that the first `nodes` nodes receive. */
export function edgesInto({ senders, receivers, starts }: Edges, nodes: number): Omit<Edges, 'geometry'> {
  return {
    senders: senders.subarray(0, starts[nodes]),
    receivers: receivers.subarray(0, starts[nodes]),
    starts: starts.subarray(0, nodes + 1),
  };
}
