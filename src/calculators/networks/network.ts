// What every trainable architecture provides, and the layers that they are built from.
import type { Activation } from '../../kernels/tensors/backend.js';
import type { Tape, Variable } from '../../kernels/tensors/tape.js';
import type { Scratch } from '../../kernels/scratch.js';
import type { KernelSpace, WasmKernels } from '../../kernels/wasm.js';
import type { Region } from '../calculator.js';

/** A matrix of weights, and the normal distribution that it starts from. */
export interface Parameter {
  /** Its place among the network's parameters. */
  readonly index: number;
  readonly name: string;
  readonly rows: number;
  readonly columns: number;
  readonly mean: number;
  readonly deviation: number;
}

/** One thread's kernels. */
export interface Workspace {
  readonly space: KernelSpace;
  readonly kernels: WasmKernels;
  readonly scratch: Scratch;
}

/** One run through a network. */
export interface Pass extends Workspace {
  readonly tape: Tape;
  /** Whether the geometry's gradient is wanted. */
  readonly forces: boolean;
  weights(parameter: Parameter): Variable;
  /** Only for tensors with a row for each centre, whose order does not depend on the geometry. */
  dropout(x: Variable): Variable;
}

export interface Forward {
  /** A row for each centre of each region in turn, before scaling and self energies. */
  readonly outputs: Variable;
  /** After the tape has run backward: minus the gradient on the atoms of each region. */
  forces(): Float64Array[];
}

export interface Network {
  readonly parameters: readonly Parameter[];
  /** How far an atom's energy depends on other atoms, in Å. */
  readonly range: number;
  /** How many centres it would like in a pass. */
  readonly passAtoms: number;
  forward(pass: Pass, regions: readonly Region[]): Forward;
}

/** x·weights + biases, added to `into` (see Tape) if that is given, and then without biases. */
export type Layer = (pass: Pass, x: Variable, into?: Variable) => Variable;

/** Collects a network's parameters while its layers are declared. */
export class Layers {
  readonly parameters: Parameter[] = [];

  table(name: string, rows: number, columns: number, deviation: number, mean = 0): Parameter {
    this.parameters.push({ index: this.parameters.length, name, rows, columns, mean, deviation });
    return this.parameters[this.parameters.length - 1];
  }

  linear(name: string, inputs: number, outputs: number, gain = 1): Layer {
    const weights = this.table(`${name}.weights`, inputs, outputs, gain / Math.sqrt(inputs));
    return (pass, x, into) => pass.tape.matmul(x, pass.weights(weights), into);
  }

  dense(name: string, inputs: number, outputs: number, gain = 1): (pass: Pass, x: Variable) => Variable {
    const linear = this.linear(name, inputs, outputs, gain);
    const biases = this.table(`${name}.biases`, 1, outputs, 0);
    return (pass, x) => linear(pass, x, pass.tape.repeat(pass.weights(biases), x.value.rows));
  }

  /** Dense layers from each width to the next, with an activation between them. */
  stack(
    name: string,
    widths: readonly number[],
    activation: Activation,
    { dropout = false, lastGain = 1 } = {},
  ): (pass: Pass, x: Variable) => Variable {
    const layers = widths
      .slice(1)
      .map((width, i) => this.dense(`${name}.${i}`, widths[i], width, i === widths.length - 2 ? lastGain : 1));
    const between = (pass: Pass, x: Variable): Variable => {
      const y = pass.tape.activate(activation, x);
      return dropout ? pass.dropout(y) : y;
    };
    return (pass, x) => layers.reduce((last, layer, i) => layer(pass, i === 0 ? last : between(pass, last)), x);
  }
}

/** By atomic number: the element's place in `elements`. */
export function speciesTable(elements: readonly number[]): Uint8Array {
  const table = new Uint8Array(256);
  elements.forEach((element, species) => (table[element] = species));
  return table;
}
