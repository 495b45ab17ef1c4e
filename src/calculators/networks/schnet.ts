// SchNet: Schütt et al., J. Chem. Phys. 148 (2018) 241722.
import type { SchnetSettings } from './architecture.js';
import { cosineCutoff, EdgeFeatures, FLAT } from './edge-features.js';
import { buildGraph, edgesInto } from './graph.js';
import { Layers, speciesTable, type Network } from './network.js';

export function schnetNetwork(settings: SchnetSettings, elements: readonly number[]): Network {
  const { cutoff, rounds, features, gaussians } = settings;
  const layers = new Layers();
  const embedding = layers.table('embedding', elements.length, features, 1);
  const interactions = Array.from({ length: rounds }, (_, round) => ({
    filter: layers.stack(`round.${round}.filter`, [gaussians, features, features], 'softplus', { lastGain: 2 }),
    sender: layers.linear(`round.${round}.sender`, features, features),
    update: layers.stack(`round.${round}.update`, [features, features, features], 'softplus'),
  }));
  const readout = layers.stack('readout', [features, features >> 1, 1], 'softplus', { dropout: true, lastGain: 0.1 });
  const envelope = settings.envelope === 'hard' ? FLAT : cosineCutoff(cutoff);

  const speciesOf = speciesTable(elements);
  return {
    parameters: layers.parameters,
    range: rounds * cutoff,
    passAtoms: 400,
    forward(pass, regions) {
      const { tape } = pass;
      const [graph, inputs] = [buildGraph(regions, speciesOf, cutoff, rounds), new EdgeFeatures(pass)];
      const radial = inputs.gaussians(graph.edges, { first: 0, last: cutoff, count: gaussians });
      const weights = inputs.directions(graph.edges, 0, envelope);
      let atoms = tape.gather(pass.weights(embedding), graph.species);
      interactions.forEach(({ filter, sender, update }, round) => {
        const { senders, starts } = edgesInto(graph.edges, graph.updated[round]);
        const filters = filter(pass, tape.head(radial, senders.length));
        const messages = tape.multiply(tape.gather(sender(pass, atoms), senders), filters);
        const sums = tape.groupProducts(tape.head(weights, senders.length), messages, starts);
        atoms = tape.add(tape.head(atoms, graph.updated[round]), update(pass, sums));
      });
      return { outputs: readout(pass, atoms), forces: () => graph.byRegion(inputs.forces(graph.species.length)) };
    },
  };
}
