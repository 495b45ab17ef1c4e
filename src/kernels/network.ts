// Feed-forward networks with CELU and one linear output, run on batches. assembly/dense.ts gives the memory layouts.
import type { Scratch } from './scratch.js';
import { allocate, storeFloats, type Address, type KernelSpace, type WasmKernels } from './wasm.js';

export interface DenseLayer {
  readonly inputs: number;
  readonly outputs: number;
  /** Row-major, a row for each output. */
  readonly weights: Float32Array;
  readonly biases: Float32Array;
}

/** A matrix in panels. Its sizes are padded with zeros to a multiple of PANEL. */
interface PackedMatrix {
  readonly inputs: number;
  readonly outputs: number;
  readonly panels: Address;
}

export interface PackedNetwork {
  readonly hidden: readonly { forward: PackedMatrix; backward?: PackedMatrix; biases: Address }[];
  readonly readoutWeights: Address;
  readonly readoutBias: number;
}

/** Rows of features in tiles, with the list of quads that each tile uses. */
export interface Batch {
  readonly tiles: number;
  readonly width: number;
  readonly values: Float32Array;
  readonly lists: Int32Array;
  /** Entries from one tile's list to the next; 0 when all share one. */
  readonly listPitch: number;
}

const PANEL = 16;
const TILE_ROWS = 4;
const CELU_ALPHA = 0.1;
/** Inputs under this count as zero. It is far below the float32 rounding of the sums that they enter. */
const NEGLIGIBLE_INPUT = 1e-8;

const padded = (size: number): number => Math.ceil(size / PANEL) * PANEL;

/** Runs networks for one thread. Batches live in its scratch memory. */
export class NetworkRunner {
  constructor(
    private readonly space: KernelSpace,
    private readonly kernels: WasmKernels,
    private readonly scratch: Scratch,
  ) {}

  /** Lays a network out for the kernels. `gradients` adds the transposed matrices, which doubles its size. */
  pack(layers: readonly DenseLayer[], gradients: boolean): PackedNetwork {
    const hidden = layers.slice(0, -1).map(({ inputs, outputs, weights, biases }) =>
      this.scratch.scope(() => {
        const source = this.scratch.float32(weights.length);
        source.set(weights);
        return {
          forward: this.packMatrix(source.byteOffset, 4 * inputs, 4, outputs, inputs),
          backward: gradients ? this.packMatrix(source.byteOffset, 4, 4 * inputs, inputs, outputs) : undefined,
          biases: storeFloats(this.space, biases, padded(outputs)),
        };
      }),
    );
    const last = layers[layers.length - 1];
    return {
      hidden,
      readoutWeights: storeFloats(this.space, last.weights, padded(last.inputs)),
      readoutBias: last.biases[0],
    };
  }

  /** A batch of zeros. */
  zeros(rows: number, width: number): Batch {
    const batch = this.fullBatch(Math.ceil(rows / TILE_ROWS), padded(width));
    batch.values.fill(0);
    return batch;
  }

  /** The address of a row's first quad. */
  rowAddress({ values, width }: Batch, row: number): Address {
    const inTile = row % TILE_ROWS;
    return values.byteOffset + 4 * width * (row - inTile) + 16 * inTile;
  }

  /** The same batch, with the quads that are empty throughout a tile left out of all sums. */
  withoutEmptyQuads(batch: Batch): Batch {
    const listPitch = batch.width / 4 + 1;
    const lists = this.scratch.int32(batch.tiles * listPitch);
    for (let tile = 0; tile < batch.tiles; tile++) {
      const list = lists.byteOffset + 4 * tile * listPitch;
      this.kernels.listActiveQuads(this.rowAddress(batch, TILE_ROWS * tile), batch.width / 4, NEGLIGIBLE_INPUT, list);
    }
    return { ...batch, lists, listPitch };
  }

  /** The network's output for each row. With `gradient`, also adds its slope with each input in use to that batch. */
  run(network: PackedNetwork, input: Batch, gradient?: Batch): Float64Array {
    const { kernels, scratch } = this;
    return scratch.scope(() => {
      const activations: Batch[] = [];
      let last = input;
      for (const { forward, biases } of network.hidden) {
        const next = this.fullBatch(input.tiles, forward.outputs);
        this.multiply(last, forward, biases, next);
        kernels.celu(next.values.byteOffset, next.values.byteLength, CELU_ALPHA);
        activations.push((last = next));
      }
      const sums = scratch.float64(TILE_ROWS * input.tiles);
      kernels.readout(input.tiles, last.values.byteOffset, last.width / 4, network.readoutWeights, sums.byteOffset);
      if (gradient) this.propagateBack(network, input, activations, gradient);
      return sums.map((sum) => sum + network.readoutBias);
    });
  }

  private propagateBack(network: PackedNetwork, input: Batch, activations: Batch[], gradient: Batch): void {
    let slopes = this.fullBatch(input.tiles, activations[activations.length - 1].width);
    this.kernels.readoutBackward(input.tiles, slopes.values.byteOffset, slopes.width / 4, network.readoutWeights);
    for (let layer = activations.length - 1; layer >= 0; layer--) {
      const { backward } = network.hidden[layer];
      if (!backward) throw new Error('This network was packed without gradients.');
      const { byteOffset, byteLength } = slopes.values;
      this.kernels.celuBackward(byteOffset, activations[layer].values.byteOffset, byteLength, CELU_ALPHA);
      if (layer === 0) {
        for (const panel of panelsInUse(input)) this.multiply(slopes, backward, 0, gradient, panel, 1);
      } else {
        const before = this.zeros(TILE_ROWS * input.tiles, backward.outputs);
        this.multiply(slopes, backward, 0, before);
        slopes = before;
      }
    }
  }

  private multiply(
    input: Batch,
    matrix: PackedMatrix,
    biases: Address,
    output: Batch,
    first = 0,
    count = matrix.outputs / PANEL,
  ): void {
    const panelSize = 4 * PANEL * matrix.inputs;
    // prettier-ignore
    this.kernels.dense(
      input.tiles, input.values.byteOffset, 4 * TILE_ROWS * input.width, input.lists.byteOffset, 4 * input.listPitch,
      count, matrix.panels + first * panelSize, panelSize, biases,
      output.values.byteOffset + first * 4 * TILE_ROWS * PANEL, 4 * TILE_ROWS * output.width,
    );
  }

  private fullBatch(tiles: number, width: number): Batch {
    const lists = this.scratch.int32(width / 4 + 1);
    for (let i = 0; i < lists.length; i++) lists[i] = i - 1;
    lists[0] = width / 4;
    return { tiles, width, values: this.scratch.float32(tiles * TILE_ROWS * width), lists, listPitch: 0 };
  }

  private packMatrix(
    source: Address,
    outputStep: number,
    inputStep: number,
    outputs: number,
    inputs: number,
  ): PackedMatrix {
    const panels = allocate(this.space, 4 * padded(outputs) * padded(inputs));
    this.kernels.packWeights(source, outputStep, inputStep, outputs, inputs, panels, 4 * PANEL * padded(inputs));
    return { inputs: padded(inputs), outputs: padded(outputs), panels };
  }
}

/** The runs of PANEL features in which some tile of the batch uses a quad. */
function panelsInUse({ tiles, lists, listPitch }: Batch): Set<number> {
  const panels = new Set<number>();
  for (let tile = 0; tile < tiles; tile++) {
    const list = tile * listPitch;
    for (let i = 1; i <= lists[list]; i++) panels.add(Math.floor((4 * lists[list + i]) / PANEL));
  }
  return panels;
}
