// Tensors in TensorFlow.js. It uses only operations that the WebAssembly back end has too.
import type * as Tf from '@tensorflow/tfjs-core';
import type { EngineChoice } from '../engines/engine.js';
import { loadTensorflow, type Tensorflow } from '../engines/tensorflow.js';
import { CELU_ALPHA } from '../packing.js';
import type { Activation, Backend, Groups, Tensor } from './backend.js';

/** TensorFlow's operations fail on a tensor with no rows, so that one has no data here. */
interface Matrix extends Tensor {
  readonly data?: Tf.Tensor;
}

class TfjsBackend implements Backend<Matrix> {
  constructor(private readonly tf: Tensorflow) {}

  scope<Result>(action: () => Result): Result {
    let result: Result | undefined;
    this.tf.tidy(() => void (result = action()));
    return result as Result;
  }

  keep(values: Float32Array, rows: number, columns: number): Matrix {
    return { rows, columns, data: this.tf.keep(this.tf.tensor2d(values.slice(), [rows, columns])) };
  }

  create(rows: number, columns: number, fill: (values: Float32Array) => void): Matrix {
    const values = new Float32Array(rows * columns);
    fill(values);
    return { rows, columns, data: rows > 0 ? this.tf.tensor2d(values, [rows, columns]) : undefined };
  }

  read({ data }: Matrix): Float32Array {
    return data?.dataSync<'float32'>() ?? new Float32Array();
  }

  reshape(x: Matrix, rows: number, columns: number): Matrix {
    return this.apply(rows, columns, [x], (a) => this.tf.reshape(a, [rows, columns]));
  }

  transpose(x: Matrix): Matrix {
    return this.apply(x.columns, x.rows, [x], (a) => this.tf.transpose(a));
  }

  matmul(a: Matrix, b: Matrix, into?: Matrix): Matrix {
    return this.apply(a.rows, b.columns, [a, b], (x, y) => this.tf.matMul(x, y), into);
  }

  // The WebAssembly back end is 13 times slower with matMul's transpose flags than with a transposed copy.
  transposedMatmul(a: Matrix, b: Matrix, into?: Matrix): Matrix {
    return this.apply(a.columns, b.columns, [a, b], (x, y) => this.tf.matMul(this.tf.transpose(x), y), into);
  }

  scale(x: Matrix, factor: number, into?: Matrix): Matrix {
    return this.apply(x.rows, x.columns, [x], (a) => this.tf.mul(a, factor), into);
  }

  multiply(a: Matrix, b: Matrix, into?: Matrix): Matrix {
    return this.apply(a.rows, a.columns, [a, b], (x, y) => this.tf.mul(x, y), into);
  }

  gather(x: Matrix, index: Int32Array | number, into?: Matrix): Matrix {
    const list = typeof index === 'number' ? new Int32Array(index) : index;
    return this.apply(list.length, x.columns, [x], (a) => this.tf.gather(a, this.indices(list)), into);
  }

  scatter(x: Matrix, index: Int32Array | undefined, rows: number, into?: Matrix): Matrix {
    const { tf } = this;
    const sum = (a: Tf.Tensor): Tf.Tensor =>
      index ? tf.scatterND(tf.reshape(this.indices(index), [-1, 1]), a, [rows, x.columns]) : tf.sum(a, 0, true);
    return this.apply(rows, x.columns, [x], sum, into);
  }

  activate(kind: Activation, x: Matrix): Matrix {
    const { tf } = this;
    const functions: Record<Activation, (a: Tf.Tensor) => Tf.Tensor> = {
      silu: (a) => tf.mul(a, tf.sigmoid(a)),
      sigmoid: (a) => tf.sigmoid(a),
      softplus: (a) => tf.add(tf.relu(a), tf.sub(tf.log1p(tf.exp(tf.neg(tf.abs(a)))), Math.LN2)),
      celu: (a) => tf.mul(tf.elu(tf.div(a, CELU_ALPHA)), CELU_ALPHA),
      tanh: (a) => tf.tanh(a),
    };
    return this.apply(x.rows, x.columns, [x], functions[kind]);
  }

  activateBackward(kind: Activation, x: Matrix, y: Matrix, gradient: Matrix): Matrix {
    const { tf } = this;
    const slopes: Record<Activation, (input: Tf.Tensor, output: Tf.Tensor) => Tf.Tensor> = {
      silu: (a, b) => tf.add(b, tf.mul(tf.sigmoid(a), tf.sub(1, b))),
      sigmoid: (_, b) => tf.sub(b, tf.square(b)),
      softplus: (a) => tf.sigmoid(a),
      celu: (_, b) => tf.add(tf.div(tf.minimum(b, 0), CELU_ALPHA), 1),
      tanh: (_, b) => tf.sub(1, tf.square(b)),
    };
    return this.apply(x.rows, x.columns, [x, y, gradient], (a, b, g) => tf.mul(g, slopes[kind](a, b)));
  }

  groupProducts(a: Matrix, b: Matrix, groups: Groups): Matrix {
    const { tf } = this;
    return this.apply((groups.length - 1) * a.columns, b.columns, [a, b], (x, y) => {
      const products = tf.matMul(tf.transpose(this.padded(x, groups), [0, 2, 1]), this.padded(y, groups));
      return tf.reshape(products, [-1, b.columns]);
    });
  }

  timesBlocks(x: Matrix, blocks: Matrix, groups: Groups, transposed: boolean, into?: Matrix): Matrix {
    const { tf } = this;
    const count = groups.length - 1;
    const columns = transposed ? blocks.rows / count : blocks.columns;
    const product = (a: Tf.Tensor, b: Tf.Tensor): Tf.Tensor => {
      const [stack, padded] = [tf.reshape(b, [count, -1, blocks.columns]), this.padded(a, groups)];
      const products = tf.matMul(padded, transposed ? tf.transpose(stack, [0, 2, 1]) : stack);
      const places = new Int32Array(x.rows);
      for (let g = 0; g < count; g++)
        for (let row = groups[g]; row < groups[g + 1]; row++) places[row] = g * padded.shape[1] + row - groups[g];
      return tf.gather(tf.reshape(products, [-1, columns]), this.indices(places));
    };
    return this.apply(x.rows, columns, [x, blocks], product, into);
  }

  /** The groups as a stack of equal matrices, filled up with rows of zeros. */
  private padded(x: Tf.Tensor, groups: Groups): Tf.Tensor3D {
    const { tf } = this;
    const count = groups.length - 1;
    const longest = groups.reduce((most, start, g) => Math.max(most, start - (groups[g - 1] ?? 0)), 0);
    const rows = new Int32Array(count * longest).fill(x.shape[0]);
    for (let g = 0; g < count; g++)
      for (let row = groups[g]; row < groups[g + 1]; row++) rows[g * longest + row - groups[g]] = row;
    const withZeros = tf.concat([x, tf.zeros([1, x.size / x.shape[0]])]);
    return tf.reshape<Tf.Rank.R3>(tf.gather(withZeros, this.indices(rows)), [count, longest, -1]);
  }

  private indices(list: Int32Array): Tf.Tensor1D {
    return this.tf.tensor1d(list.slice(), 'int32');
  }

  /** Every operation gives zeros when an input has no rows. */
  private apply(
    rows: number,
    columns: number,
    inputs: readonly Matrix[],
    operation: (...data: Tf.Tensor[]) => Tf.Tensor,
    into?: Matrix,
  ): Matrix {
    const { tf } = this;
    if (rows === 0) return { rows, columns };
    const present = inputs.flatMap(({ data }) => data ?? []);
    const data = tf.tidy(() => {
      const result = present.length < inputs.length ? tf.zeros([rows, columns]) : operation(...present);
      return into?.data ? tf.add(into.data, result) : result;
    });
    return { rows, columns, data };
  }
}

export async function createTfjsBackend(choice: EngineChoice): Promise<Backend> {
  return new TfjsBackend(await loadTensorflow(choice));
}
