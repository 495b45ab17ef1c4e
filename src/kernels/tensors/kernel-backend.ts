// Tensors in kernel memory, for the wasm and native engines.
import type { Scratch } from '../scratch.js';
import { storeFloats, type Address, type KernelSpace, type WasmKernels } from '../wasm.js';
import { ACTIVATIONS, type Activation, type Backend, type Groups, type Tensor } from './backend.js';

interface Matrix extends Tensor {
  readonly address: Address;
}

const sizeOf = ({ rows, columns }: Tensor): number => rows * columns;
const rowOf = ({ address, columns }: Matrix, row: number): Address => address + 4 * columns * row;

export class KernelBackend implements Backend<Matrix> {
  constructor(
    private readonly kernels: WasmKernels,
    private readonly space: KernelSpace,
    private readonly scratch: Scratch,
  ) {}

  scope<Result>(action: () => Result): Result {
    return this.scratch.scope(action);
  }

  keep(values: Float32Array, rows: number, columns: number): Matrix {
    return { rows, columns, address: storeFloats(this.space, values) };
  }

  create(rows: number, columns: number, fill: (values: Float32Array) => void): Matrix {
    const values = this.scratch.float32(rows * columns);
    fill(values);
    return { rows, columns, address: values.byteOffset };
  }

  read(x: Matrix): Float32Array {
    return new Float32Array(this.space.memory.buffer, x.address, sizeOf(x));
  }

  reshape({ address }: Matrix, rows: number, columns: number): Matrix {
    return { rows, columns, address };
  }

  transpose(x: Matrix): Matrix {
    const out = this.empty(x.columns, x.rows);
    this.kernels.transpose(x.rows, x.columns, x.address, out.address);
    return out;
  }

  matmul(a: Matrix, b: Matrix, into?: Matrix): Matrix {
    const out = into ?? this.empty(a.rows, b.columns);
    this.kernels.matmul(a.rows, b.columns, b.rows, a.address, a.columns, 1, b.address, out.address, into ? 1 : 0);
    return out;
  }

  transposedMatmul(a: Matrix, b: Matrix, into?: Matrix): Matrix {
    const out = into ?? this.empty(a.columns, b.columns);
    this.kernels.matmul(a.columns, b.columns, b.rows, a.address, 1, a.columns, b.address, out.address, into ? 1 : 0);
    return out;
  }

  scale(x: Matrix, factor: number, into?: Matrix): Matrix {
    const out = into ?? this.empty(x.rows, x.columns);
    this.kernels.scale(sizeOf(x), x.address, factor, into?.address ?? 0, out.address);
    return out;
  }

  multiply(a: Matrix, b: Matrix, into?: Matrix): Matrix {
    const out = into ?? this.empty(a.rows, a.columns);
    this.kernels.multiply(sizeOf(a), a.address, b.address, into?.address ?? 0, out.address);
    return out;
  }

  gather(x: Matrix, index: Int32Array | number, into?: Matrix): Matrix {
    const [rows, list] = typeof index === 'number' ? [index, 0] : [index.length, this.store(index)];
    const out = into ?? this.empty(rows, x.columns);
    this.kernels.gatherRows(rows, x.columns, x.address, list, out.address, into ? 1 : 0);
    return out;
  }

  scatter(x: Matrix, index: Int32Array | undefined, rows: number, into?: Matrix): Matrix {
    const out = into ?? this.empty(rows, x.columns);
    if (!into) this.kernels.clear(out.address, 4 * sizeOf(out));
    this.kernels.scatterRows(x.rows, x.columns, x.address, index ? this.store(index) : 0, out.address);
    return out;
  }

  activate(kind: Activation, x: Matrix): Matrix {
    const out = this.empty(x.rows, x.columns);
    this.kernels.activate(ACTIVATIONS.indexOf(kind), sizeOf(x), x.address, out.address);
    return out;
  }

  activateBackward(kind: Activation, x: Matrix, y: Matrix, gradient: Matrix): Matrix {
    this.kernels.activateBackward(ACTIVATIONS.indexOf(kind), sizeOf(x), x.address, y.address, gradient.address);
    return gradient;
  }

  groupProducts(a: Matrix, b: Matrix, groups: Groups): Matrix {
    const out = this.empty((groups.length - 1) * a.columns, b.columns);
    for (let g = 0; g + 1 < groups.length; g++) {
      const [first, block] = [groups[g], rowOf(out, g * a.columns)];
      const inner = groups[g + 1] - first;
      this.kernels.matmul(a.columns, b.columns, inner, rowOf(a, first), 1, a.columns, rowOf(b, first), block, 0);
    }
    return out;
  }

  timesBlocks(x: Matrix, blocks: Matrix, groups: Groups, transposed: boolean, into?: Matrix): Matrix {
    const height = blocks.rows / (groups.length - 1);
    const out = into ?? this.empty(x.rows, transposed ? height : blocks.columns);
    const turned = this.empty(blocks.columns, height).address;
    for (let g = 0; g + 1 < groups.length; g++) {
      const [first, block] = [groups[g], rowOf(blocks, g * height)];
      if (transposed) this.kernels.transpose(height, blocks.columns, block, turned);
      // prettier-ignore
      this.kernels.matmul(
        groups[g + 1] - first, out.columns, x.columns, rowOf(x, first), x.columns, 1,
        transposed ? turned : block, rowOf(out, first), into ? 1 : 0,
      );
    }
    return out;
  }

  private empty(rows: number, columns: number): Matrix {
    return { rows, columns, address: this.scratch.bytes(4 * rows * columns) };
  }

  private store(index: Int32Array): Address {
    const copy = this.scratch.int32(index.length);
    copy.set(index);
    return copy.byteOffset;
  }
}
