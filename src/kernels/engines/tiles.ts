// The wasm and native engines. They differ only in who multiplies and who applies CELU.
import { newBatch, quadsInUse, rowAddress, TILE_ROWS, zeroBatch, type Batch } from '../batch.js';
import { CELU_ALPHA, PANEL, type PackedMatrix, type PackedNetwork } from '../packing.js';
import type { Scratch } from '../scratch.js';
import type { Address, WasmKernels } from '../wasm.js';
import type { Engine, EngineInput } from './engine.js';

export type LayerKernels = Pick<WasmKernels, 'dense' | 'celu'>;

/** output = input·matrix + start, where `start` is either a row of biases or rows laid out like the output. */
export interface Product {
  readonly input: Batch;
  readonly matrix: PackedMatrix;
  readonly start: { readonly biases: Address } | { readonly rows: Address };
  readonly output: Address;
  /** The first panel of outputs to compute and how many; by default all. */
  readonly panels?: readonly [number, number];
}

/** Runs of consecutive numbers, as their first and their count. */
function runsOf(numbers: Iterable<number>): [number, number][] {
  const runs: [number, number][] = [];
  for (const number of numbers) {
    const last = runs.at(-1);
    if (last && last[0] + last[1] === number) last[1]++;
    else runs.push([number, 1]);
  }
  return runs;
}

export class TileEngine implements Engine {
  /** Enough to pay for reading the weights, and few enough to stay in cache. */
  readonly batchRows = 384;

  constructor(
    private readonly layerKernels: LayerKernels,
    private readonly kernels: WasmKernels,
    private readonly scratch: Scratch,
  ) {}

  run(members: readonly PackedNetwork[], batch: EngineInput): Float64Array[] {
    const wanted = batch.gradient
      ? runsOf(new Set(quadsInUse(batch.input).map((quad) => Math.floor((4 * quad) / PANEL))))
      : [];
    return members.map((network) =>
      this.scratch.scope(() => {
        const activations = this.forward(network, batch);
        const { tiles, values, width } = activations[activations.length - 1];
        const sums = this.scratch.float64(TILE_ROWS * tiles);
        this.kernels.readout(tiles, values.byteOffset, width / 4, network.readoutWeights, sums.byteOffset);
        if (batch.gradient) this.backward(network, activations, batch.gradient, wanted);
        const outputs = new Float64Array(sums.length);
        for (let row = 0; row < sums.length; row++) outputs[row] = sums[row] + network.readoutBias;
        return outputs;
      }),
    );
  }

  multiply({ input, matrix, start, output, panels = [0, matrix.outputs / PANEL] }: Product): void {
    const [first, count] = panels;
    const [panelSize, skipped] = [4 * PANEL * matrix.inputs, 4 * TILE_ROWS * PANEL * first];
    // prettier-ignore
    this.layerKernels.dense(
      input.tiles, input.values.byteOffset, 4 * TILE_ROWS * input.width, input.lists.byteOffset, 4 * input.listPitch,
      count, matrix.panels + first * panelSize, panelSize,
      'biases' in start ? start.biases + 4 * PANEL * first : 0, 'rows' in start ? start.rows + skipped : 0,
      output + skipped, 4 * TILE_ROWS * matrix.outputs,
    );
  }

  private forward({ hidden }: PackedNetwork, { input, change }: EngineInput): Batch[] {
    const rows = TILE_ROWS * input.tiles;
    let last = input;
    return hidden.map(({ forward: matrix, biases }, layer) => {
      const next = newBatch(this.scratch, change ? 2 * rows : rows, matrix.outputs);
      const { byteOffset, byteLength } = next.values;
      this.multiply({ input: last, matrix, start: { biases }, output: byteOffset });
      if (change && layer === 0)
        this.multiply({ input: change, matrix, start: { rows: byteOffset }, output: rowAddress(next, rows) });
      this.layerKernels.celu(byteOffset, byteLength, CELU_ALPHA);
      return (last = next);
    });
  }

  private backward(
    network: PackedNetwork,
    activations: Batch[],
    gradient: Batch,
    wanted: readonly [number, number][],
  ): void {
    const { kernels, scratch } = this;
    const rows = TILE_ROWS * gradient.tiles;
    let slopes = newBatch(scratch, rows, activations[activations.length - 1].width);
    kernels.readoutBackward(slopes.tiles, slopes.values.byteOffset, slopes.width / 4, network.readoutWeights);
    for (let layer = activations.length - 1; layer >= 0; layer--) {
      const matrix = network.hidden[layer].backward;
      if (!matrix) throw new Error('This network was packed without gradients.');
      kernels.celuBackward(
        slopes.values.byteOffset,
        activations[layer].values.byteOffset,
        slopes.values.byteLength,
        CELU_ALPHA,
      );
      const before = layer === 0 ? gradient : zeroBatch(scratch, kernels, rows, matrix.outputs);
      const output = before.values.byteOffset;
      for (const panels of layer === 0 ? wanted : [undefined])
        this.multiply({ input: slopes, matrix, start: { rows: output }, output, panels });
      slopes = before;
    }
  }
}
