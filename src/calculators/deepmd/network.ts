// The Deep Potential network: embedding networks make a descriptor, and a fitting network for each type the energy.
import { atomRange } from '../../core/system.js';
import type { Variable } from '../../kernels/tensors/tape.js';
import { buildGraph } from '../networks/graph.js';
import { Layers, speciesTable, type Network, type Pass } from '../networks/network.js';
import { environmentOf, type Environment } from './environment.js';
import { isListed, type DeepmdSettings, type DescriptorSettings, type StackSettings } from './settings.js';

const constant = (
  pass: Pass,
  rows: number,
  columns: number,
  value: (row: number, column: number) => number,
): Variable => ({
  value: pass.tape.backend.create(rows, columns, (values) =>
    values.forEach((_, i) => (values[i] = value(Math.floor(i / columns), i % columns))),
  ),
  tracked: false,
});

function activate(pass: Pass, kind: StackSettings['activation'], x: Variable): Variable {
  const { tape } = pass;
  if (kind === 'linear' || kind === 'none') return x;
  if (kind === 'softplus')
    return tape.add(
      tape.activate(kind, x),
      constant(pass, x.value.rows, x.value.columns, () => Math.LN2),
    );
  if (kind !== 'gelu' && kind !== 'gelu_tf') return tape.activate(kind, x);
  // x·(1 + tanh(√(2/π)·(x + 0.044715·x³)))/2
  const inner = tape.add(x, tape.multiply(x, tape.multiply(x, x)), 0.044715);
  return tape.multiply(x, tape.activate('sigmoid', tape.add(inner, inner, 2 * Math.sqrt(2 / Math.PI) - 1)));
}

/** The columns of the parts side by side. It is dear, and only a narrow first layer needs it. */
function sideBySide(pass: Pass, parts: readonly Variable[], width: number): Variable {
  let start = 0;
  const placed = parts.map((part) => {
    const [{ columns }, first] = [part.value, start];
    start += columns;
    return pass.tape.matmul(
      part,
      constant(pass, columns, width, (row, column) => Number(column === first + row)),
    );
  });
  return placed.reduce((sum, part) => pass.tape.add(sum, part));
}

/** Layers that add their input, twice over if they are twice as wide. The first takes its input in parts. */
function declareStack(
  layers: Layers,
  name: string,
  inputs: readonly number[],
  { neuron, resnetDt, activation }: StackSettings,
): (pass: Pass, parts: readonly Variable[]) => Variable[] {
  const steps = neuron.map((width, layer) => {
    const widths = layer === 0 ? inputs : [neuron[layer - 1]];
    const before = widths.reduce((sum, each) => sum + each);
    const weights = widths.map((rows, part) =>
      layers.table(`${name}.${layer}.${part}.weights`, rows, width, 1 / Math.sqrt(before + width)),
    );
    const biases = layers.table(`${name}.${layer}.biases`, 1, width, 1);
    const timesteps = resnetDt ? layers.table(`${name}.${layer}.timesteps`, 1, width, 0.001, 0.1) : undefined;
    return (pass: Pass, parts: readonly Variable[]): Variable => {
      const [{ tape }, { rows }] = [pass, parts[0].value];
      const sum = parts.reduce(
        (into, part, i) => tape.matmul(part, pass.weights(weights[i]), into),
        tape.repeat(pass.weights(biases), rows),
      );
      let y = activate(pass, activation, sum);
      if (timesteps) y = tape.multiply(y, tape.repeat(pass.weights(timesteps), rows));
      if (width !== before && width !== 2 * before) return y;
      const x = parts.length > 1 ? sideBySide(pass, parts, before) : parts[0];
      const twice = (): Int32Array => new Int32Array(2 * rows).map((_, i) => i >> 1);
      return tape.add(y, width === before ? x : tape.reshape(tape.gather(x, twice()), rows, width));
    };
  });
  return (pass, parts) => steps.reduce((last, step) => [step(pass, last)], [...parts]);
}

export const widthOf = ({ type, neuron, axisNeuron }: DescriptorSettings): number =>
  neuron[neuron.length - 1] * (type === 'se_e2_a' ? axisNeuron : 1);

/** For se_e2_a, Gᵀ·R·Rᵀ·G< from each centre's four rows of Rᵀ·G. */
function contract(pass: Pass, sums: Variable, settings: DescriptorSettings): Variable {
  if (settings.type === 'se_e2_r') return sums;
  const [{ tape }, { rows, columns }] = [pass, sums.value];
  const axes = tape.matmul(
    sums,
    constant(pass, columns, settings.axisNeuron, (row, column) => Number(row === column)),
  );
  return tape.reshape(
    tape.groupProducts(
      sums,
      axes,
      new Int32Array(rows / 4 + 1).map((_, i) => 4 * i),
    ),
    rows / 4,
    widthOf(settings),
  );
}

export function deepmdNetwork(
  { descriptors, fitting, pairExcludeTypes }: DeepmdSettings,
  elements: readonly number[],
): Network {
  const [layers, count] = [new Layers(), elements.length];
  const embeddings = descriptors.map((settings, d) =>
    Array.from({ length: settings.typeOneSide ? count : count * count }, (_, net) =>
      declareStack(layers, `embedding.${d}.${net}`, [1], settings),
    ),
  );
  const inputs = [...descriptors.map(widthOf), ...(fitting.parameters > 0 ? [fitting.parameters] : [])];
  const fittings = elements.map((_, type) => ({
    hidden: declareStack(layers, `fitting.${type}`, inputs, fitting),
    last: (fitting.neuron.length > 0 ? fitting.neuron.slice(-1) : inputs).map((width, part) =>
      layers.linear(`fitting.${type}.${fitting.neuron.length}.${part}`, width, 1),
    ),
  }));
  const [range, speciesOf] = [Math.max(...descriptors.map(({ rcut }) => rcut)), speciesTable(elements)];

  return {
    parameters: layers.parameters,
    range,
    passAtoms: 200,
    forward(pass, regions) {
      const { tape } = pass;
      const graph = buildGraph(regions, speciesOf, range, 1);
      const parameters = regions.flatMap((region) => [...(region.parameters ?? [])]);
      const environments: Environment[] = [];
      const describe = (centres: Int32Array, own: number, d: number): Variable => {
        const settings = descriptors[d];
        const sums = elements.map((_, other) => {
          const environment = environmentOf(
            pass,
            graph,
            centres,
            [own, other],
            settings,
            isListed(pairExcludeTypes, own, other),
          );
          environments.push(environment);
          const [embedded] = embeddings[d][settings.typeOneSide ? other : own + count * other](pass, [
            environment.input,
          ]);
          return tape.groupProducts(environment.weights, embedded, environment.groups);
        });
        return contract(
          pass,
          sums.reduce((sum, part) => tape.add(sum, part)),
          settings,
        );
      };
      const energies = fittings.flatMap(({ hidden, last }, type) => {
        const centres = atomRange(0, graph.updated[0]).filter((node) => graph.species[node] === type);
        if (centres.length === 0) return [];
        const parts = descriptors.map((_, d) => describe(centres, type, d));
        if (fitting.parameters > 0)
          parts.push(
            constant(
              pass,
              centres.length,
              fitting.parameters,
              (row, k) => parameters[centres[row] * fitting.parameters + k],
            ),
          );
        return hidden(pass, parts).map((part, i) =>
          tape.scatter(last[i](pass, pass.dropout(part)), centres, graph.updated[0]),
        );
      });
      const forces = (): Float64Array[] => {
        const byNode = new Float64Array(3 * graph.species.length);
        for (const environment of environments) environment.addForces(byNode);
        return graph.byRegion(byNode);
      };
      if (energies.length === 0) energies.push(constant(pass, 0, 1, () => 0));
      return { outputs: energies.reduce((sum, part) => tape.add(sum, part)), forces };
    },
  };
}
