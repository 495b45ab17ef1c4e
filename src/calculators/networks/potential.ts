// A network with its weights, self energies and scale: energies and forces in eV, and their gradients for training.
import type { EngineChoice } from '../../kernels/engines/engine.js';
import { createBackend } from '../../kernels/engines/index.js';
import { Scratch } from '../../kernels/scratch.js';
import type { Backend } from '../../kernels/tensors/backend.js';
import { Tape, type Variable } from '../../kernels/tensors/tape.js';
import { instantiateKernels, type KernelSpace } from '../../kernels/wasm.js';
import type { Region } from '../calculator.js';
import { deepmdNetwork } from '../deepmd/network.js';
import { aniNetwork } from './ani.js';
import type { Architecture } from './architecture.js';
import { speciesTable, type Network, type Pass, type Workspace } from './network.js';
import { peanutNetwork } from './peanut.js';
import { schnetNetwork } from './schnet.js';

/** All that defines a trained network but its weights. An atom's energy is its self energy plus `scale` × its output. */
export interface Definition {
  readonly model: Architecture;
  readonly elements: readonly number[];
  readonly selfEnergies: readonly number[];
  readonly scale: number;
}

export interface Weights {
  /** A variable on the back end for each parameter. */
  readonly variables: readonly Variable[];
  readonly dropout?: (tape: Tape, x: Variable) => Variable;
}

export function networkOf({ model, elements }: Pick<Definition, 'model' | 'elements'>): Network {
  if (model.architecture === 'ani') return aniNetwork(model, elements);
  if (model.architecture === 'deepmd') return deepmdNetwork(model, elements);
  return model.architecture === 'schnet' ? schnetNetwork(model, elements) : peanutNetwork(model, elements);
}

export class Potential {
  readonly network: Network;
  private readonly speciesOf: Uint8Array;

  private constructor(
    readonly definition: Definition,
    readonly backend: Backend,
    private readonly workspace: Workspace,
  ) {
    this.network = networkOf(definition);
    this.speciesOf = speciesTable(definition.elements);
  }

  static async create(definition: Definition, space: KernelSpace, engine: EngineChoice): Promise<Potential> {
    const [kernels, scratch] = [instantiateKernels(space), new Scratch(space)];
    return new Potential(definition, await createBackend(engine, space, kernels, scratch), { space, kernels, scratch });
  }

  /** Puts trained weights on the back end for good. */
  keep(weights: readonly Float32Array[]): Variable[] {
    return this.network.parameters.map(({ rows, columns }, i) => ({
      value: this.backend.keep(weights[i], rows, columns),
      tracked: false,
    }));
  }

  /** The regions' atomic energies in one pass, and if asked their forces. */
  evaluate(
    weights: Weights,
    regions: readonly Region[],
    withForces: boolean,
  ): { energies: Float64Array[]; forces: Float64Array[] } {
    const variables = weights.variables.map(({ value }) => ({ value, tracked: false }));
    return this.pass({ ...weights, variables }, regions, withForces, (energies, backward) => ({
      energies,
      forces: withForces ? backward(energies.map((atomic) => atomic.map(() => 1))) : [],
    }));
  }

  /**
   * Gives the regions' atomic energies to `use`. That may go backward once, with the slope of some quantity with each
   * of them, which sets the gradient of every tracked weight until `use` returns.
   */
  pass<Result>(
    weights: Weights,
    regions: readonly Region[],
    forces: boolean,
    use: (energies: Float64Array[], backward: (slopes: readonly Float64Array[]) => Float64Array[]) => Result,
  ): Result {
    const { backend, workspace, speciesOf } = this;
    const { selfEnergies, scale } = this.definition;
    const run = (): Result => {
      const tape = new Tape(backend);
      const pass: Pass = {
        ...{ ...workspace, tape, forces },
        weights: ({ index }) => weights.variables[index],
        dropout: (x) => weights.dropout?.(tape, x) ?? x,
      };
      const forward = this.network.forward(pass, regions);
      const outputs = backend.read(forward.outputs.value);
      let row = 0;
      const energies = regions.map(({ system, centres }) =>
        new Float64Array(centres).map((atom) => selfEnergies[speciesOf[system.numbers[atom]]] + scale * outputs[row++]),
      );
      return use(energies, (slopes) => {
        forward.outputs.gradient = backend.create(row, 1, (values) => {
          let at = 0;
          for (const region of slopes) for (const slope of region) values[at++] = scale * slope;
        });
        tape.backward();
        return forces ? forward.forces() : [];
      });
    };
    return workspace.scratch.scope(() => backend.scope(run));
  }
}
