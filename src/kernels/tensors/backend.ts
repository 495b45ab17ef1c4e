/** A row-major float32 matrix, wherever its back end keeps it. */
export interface Tensor {
  readonly rows: number;
  readonly columns: number;
}

/** `softplus` is shifted to pass through 0, as in SchNet, and `celu` has ANI's α of 0.1. */
export const ACTIVATIONS = ['silu', 'sigmoid', 'softplus', 'celu', 'tanh'] as const;
export type Activation = (typeof ACTIVATIONS)[number];

/** Consecutive rows in groups: group g is the rows from `starts[g]` up to `starts[g + 1]`. */
export type Groups = Int32Array;

/**
 * The operations that networks are made of. One that takes `into` returns its result plus `into`, and may overwrite
 * `into` to do so.
 */
export interface Backend<T extends Tensor = Tensor> {
  /** Runs `action`, then frees the tensors that it made. */
  scope<Result>(action: () => Result): Result;
  /** A tensor that outlives every scope. */
  keep(values: Float32Array, rows: number, columns: number): T;
  /** `fill` must write every element. */
  create(rows: number, columns: number, fill: (values: Float32Array) => void): T;
  /** The elements, valid until the scope ends. */
  read(x: T): Float32Array;

  /** The same elements, and perhaps the same memory, in rows of another length. */
  reshape(x: T, rows: number, columns: number): T;
  transpose(x: T): T;
  matmul(a: T, b: T, into?: T): T;
  /** aᵀ·b */
  transposedMatmul(a: T, b: T, into?: T): T;
  scale(x: T, factor: number, into?: T): T;
  multiply(a: T, b: T, into?: T): T;
  /** The rows that `index` names; for a number, the only row that many times. */
  gather(x: T, index: Int32Array | number, into?: T): T;
  /** `rows` sums: row i is added to row `index[i]`, or without an index to row 0. */
  scatter(x: T, index: Int32Array | undefined, rows: number, into?: T): T;
  activate(kind: Activation, x: T): T;
  /** `gradient` times the slope at `x`, where the activation gave `y`. It may overwrite `gradient`. */
  activateBackward(kind: Activation, x: T, y: T, gradient: T): T;
  /** aᵀ·b over each group of rows, one block below the other. */
  groupProducts(a: T, b: T, groups: Groups): T;
  /** Each group of rows times its own block of `blocks`, or times that block's transpose. */
  timesBlocks(x: T, blocks: T, groups: Groups, transposed: boolean, into?: T): T;
}
