// Feed-forward networks with CELU and one linear output, laid out for the kernels as assembly/dense.ts describes.
import { Scratch } from './scratch.js';
import { allocate, instantiateKernels, storeFloats, type Address, type KernelSpace, type WasmKernels } from './wasm.js';

export interface DenseLayer {
  readonly inputs: number;
  readonly outputs: number;
  /** Row-major, a row for each output. */
  readonly weights: Float32Array;
  readonly biases: Float32Array;
}

/** A matrix in panels. Its sizes are padded with zeros to a multiple of PANEL. */
export interface PackedMatrix {
  readonly inputs: number;
  readonly outputs: number;
  readonly panels: Address;
}

export interface PackedNetwork {
  readonly hidden: readonly { forward: PackedMatrix; backward?: PackedMatrix; biases: Address }[];
  readonly readoutWeights: Address;
  readonly readoutBias: number;
}

export const PANEL = 16;
export const CELU_ALPHA = 0.1;

export const padded = (size: number): number => Math.ceil(size / PANEL) * PANEL;

/** The network as it is after its memory has moved by `shift` bytes. */
export function relocate(network: PackedNetwork, shift: number): PackedNetwork {
  const moved = (matrix: PackedMatrix): PackedMatrix => ({ ...matrix, panels: matrix.panels + shift });
  return {
    ...network,
    hidden: network.hidden.map(({ forward, backward, biases }) => ({
      forward: moved(forward),
      backward: backward && moved(backward),
      biases: biases + shift,
    })),
    readoutWeights: network.readoutWeights + shift,
  };
}

export class NetworkPacker {
  private readonly kernels: WasmKernels;
  private readonly scratch: Scratch;

  /** `gradients` adds the transposed matrices, which doubles the size. */
  constructor(
    private readonly space: KernelSpace,
    private readonly gradients: boolean,
  ) {
    this.kernels = instantiateKernels(space);
    this.scratch = new Scratch(space);
  }

  pack(layers: readonly DenseLayer[]): PackedNetwork {
    const hidden = layers.slice(0, -1).map(({ inputs, outputs, weights, biases }) =>
      this.scratch.scope(() => {
        const source = this.scratch.float32(weights.length);
        source.set(weights);
        return {
          forward: this.packMatrix(source.byteOffset, 4 * inputs, 4, outputs, inputs),
          backward: this.gradients ? this.packMatrix(source.byteOffset, 4, 4 * inputs, inputs, outputs) : undefined,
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
