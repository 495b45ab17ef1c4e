// PEANUT, after the description by Anna Picha (github.com/AnnaPicha/PEANUT). Two things differ: the harmonics are
// contracted to invariants before an MLP sees them, and near and far pairs are blended, not switched.
import type { Variable } from '../../kernels/tensors/tape.js';
import type { PeanutSettings } from './architecture.js';
import { cosineCutoff, EdgeFeatures, faded, type Envelope } from './edge-features.js';
import { buildGraph, edgesBetween, edgesInto, type Edges, type Graph } from './graph.js';
import { Layers, speciesTable, type Network, type Parameter, type Pass } from './network.js';

/** No two atoms are closer, so the Gaussians start here. */
const SHORTEST = 0.7;

/** The pairs that go through one edge MLP, with their features. */
interface Channel {
  readonly edges: Edges;
  readonly radial: Variable;
  /** The harmonics, times all that weighs an edge. */
  readonly directions: Variable;
}

type Round = (pass: Pass, atoms: Variable, channels: readonly Channel[], updated: number) => Variable;

/** In blocks of (degree + 1)² rows, one for each node: the rows of degree l, and the node of each. */
function rowsOfDegree(l: number, degree: number, nodes: number): { rows: Int32Array; owners: Int32Array } {
  const [rows, owners] = [0, 1].map(() => new Int32Array(nodes * (2 * l + 1)));
  for (let node = 0, at = 0; node < nodes; node++) {
    for (let m = l * l; m < (l + 1) ** 2; m++, at++) {
      rows[at] = node * (degree + 1) ** 2 + m;
      owners[at] = node;
    }
  }
  return { rows, owners };
}

function declareRound(layers: Layers, name: string, settings: PeanutSettings): Round {
  const { features, gaussians, degree, edgeWidth, directionalWidth, nodeWidths } = settings;
  const messageWidths = Array.from({ length: degree + 1 }, (_, l) => (l === 0 ? edgeWidth : directionalWidth));
  const edgeMlps = ('boundary' in settings ? ['near', 'far'] : ['edge']).map((channel) => ({
    radial: layers.linear(`${name}.${channel}.radial`, gaussians, edgeWidth, 3),
    sender: layers.linear(`${name}.${channel}.sender`, features, edgeWidth, 0.7),
    receiver: layers.dense(`${name}.${channel}.receiver`, features, edgeWidth, 0.7),
    messages: messageWidths.map((width, l) => layers.linear(`${name}.${channel}.message.${l}`, edgeWidth, width)),
  }));
  const own = layers.dense(`${name}.own`, features, nodeWidths[0], 0.7);
  const received = messageWidths.map((width, l) => layers.linear(`${name}.received.${l}`, width, nodeWidths[0], 0.5));
  const update = layers.stack(`${name}.update`, [...nodeWidths, features], 'silu');

  return (pass, atoms, channels, updated) => {
    const { tape } = pass;
    const before = tape.head(atoms, updated);
    // The edge MLP's last layer is linear, so it is applied after the sum over edges, where it costs far less.
    const sums = channels.map(({ edges, radial, directions }, c) => {
      const { senders, receivers, starts } = edgesInto(edges, updated);
      let hidden = edgeMlps[c].radial(pass, tape.head(radial, senders.length));
      hidden = tape.gather(edgeMlps[c].sender(pass, atoms), senders, hidden);
      hidden = tape.gather(edgeMlps[c].receiver(pass, before), receivers, hidden);
      return tape.groupProducts(tape.head(directions, senders.length), tape.activate('silu', hidden), starts);
    });
    const input = received.reduce(
      (sum, layer, l) => {
        const { rows, owners } = rowsOfDegree(l, degree, updated);
        let messages = edgeMlps[0].messages[l](pass, tape.gather(sums[0], rows));
        if (sums.length > 1) messages = edgeMlps[1].messages[l](pass, tape.gather(sums[1], rows), messages);
        // The squared norm over m does not change under rotation.
        return layer(pass, l === 0 ? messages : tape.scatter(tape.multiply(messages, messages), owners, updated), sum);
      },
      own(pass, before),
    );
    return tape.add(before, update(pass, tape.activate('silu', input)));
  };
}

/** The share of each edge that counts as near, by the boundary that is learned for its pair of elements. */
function nearShares(
  pass: Pass,
  graph: Graph,
  distances: Variable,
  boundaries: Parameter,
  steepness: number[],
): Variable {
  const { tape } = pass;
  const { senders, receivers } = graph.edges;
  const pairs = senders.map((sender, edge) => {
    const [a, b] = [graph.species[sender], graph.species[receivers[edge]]];
    return (Math.max(a, b) * (Math.max(a, b) + 1)) / 2 + Math.min(a, b);
  });
  const inside = tape.add(tape.gather(pass.weights(boundaries), pairs), distances, -1);
  const row = tape.backend.create(1, steepness.length, (values) => values.set(steepness));
  return tape.activate('sigmoid', tape.matmul(inside, { value: row, tracked: false }));
}

export function peanutNetwork(settings: PeanutSettings, elements: readonly number[]): Network {
  const { cutoff, rounds, features, degree } = settings;
  const layers = new Layers();
  const embedding = layers.table('embedding', elements.length, features, 1);
  const steps = Array.from({ length: rounds }, (_, round) => declareRound(layers, `round.${round}`, settings));
  const readout = layers.stack('readout', [features, settings.readoutWidth, 1], 'silu', {
    dropout: true,
    lastGain: 0.1,
  });
  const boundaries =
    settings.architecture === 'peanut-learned'
      ? layers.table('boundaries', (elements.length * (elements.length + 1)) / 2, 1, 0, settings.boundary)
      : undefined;
  const envelope = cosineCutoff(cutoff, 1 / Math.sqrt(settings.neighbours));

  const channelsOf = (pass: Pass, graph: Graph, inputs: EdgeFeatures): Channel[] => {
    const channel = (edges: Edges, first: number, last: number, weight: Envelope): Channel => ({
      edges,
      radial: inputs.gaussians(edges, { first, last, count: settings.gaussians }),
      directions: inputs.directions(edges, degree, weight),
    });
    if (settings.architecture === 'peanut-dual') {
      const [low, high] = [settings.boundary - settings.blend, settings.boundary + settings.blend];
      return [
        channel(edgesBetween(graph.edges, 0, high), SHORTEST, high, faded(envelope, high, low)),
        channel(edgesBetween(graph.edges, low, cutoff), low, cutoff, faded(envelope, low, high)),
      ];
    }
    const all = channel(graph.edges, SHORTEST, cutoff, envelope);
    if (!boundaries || !('blend' in settings)) return [all];
    // At the ends of the blend, the shares are 5% and 95%.
    const steepness = new Array<number>((degree + 1) ** 2).fill(3 / settings.blend);
    const shares = nearShares(pass, graph, inputs.distances(graph.edges), boundaries, steepness);
    const near = pass.tape.multiply(all.directions, shares);
    return [near, pass.tape.add(all.directions, near, -1)].map((directions) => ({ ...all, directions }));
  };

  const speciesOf = speciesTable(elements);
  return {
    parameters: layers.parameters,
    range: rounds * cutoff,
    passAtoms: 400,
    forward(pass, regions) {
      const [graph, inputs] = [buildGraph(regions, speciesOf, cutoff, rounds), new EdgeFeatures(pass)];
      const channels = channelsOf(pass, graph, inputs);
      const start = pass.tape.gather(pass.weights(embedding), graph.species);
      const atoms = steps.reduce((last, step, round) => step(pass, last, channels, graph.updated[round]), start);
      return { outputs: readout(pass, atoms), forces: () => graph.byRegion(inputs.forces(graph.species.length)) };
    },
  };
}
