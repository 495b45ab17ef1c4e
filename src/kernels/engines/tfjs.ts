// The tfjs engine. Descriptors are made on the CPU, and only the features in use are sent to the device.
import type * as Tf from '@tensorflow/tfjs-core';
import { placeOf, quadsInUse, TILE_ROWS, type Batch } from '../batch.js';
import { CELU_ALPHA, PANEL, type PackedMatrix, type PackedNetwork } from '../packing.js';
import type { KernelSpace } from '../wasm.js';
import type { Engine, EngineChoice, EngineInput } from './engine.js';
import { loadTensorflow, type Tensorflow } from './tensorflow.js';

/** A network on the device. CELU(x) is α·ELU(x/α), so with α folded into the weights the built-in ELU serves. */
interface DeviceNetwork {
  readonly layers: readonly { weights: Tf.Tensor2D; biases: Tf.Tensor1D }[];
  readonly readout: Tf.Tensor2D;
}

const CPU_BATCH_ROWS = 512;
const GPU_BATCH_ROWS = 16384;

class TfjsEngine implements Engine {
  private readonly networks = new Map<PackedNetwork, DeviceNetwork>();

  constructor(
    private readonly tf: Tensorflow,
    private readonly space: KernelSpace,
    readonly batchRows: number,
  ) {}

  run(members: readonly PackedNetwork[], { input, change, gradient }: EngineInput): Float64Array[] {
    const { tf } = this;
    const networks = members.map((member) => this.onDevice(member));
    // A tensor cannot be empty, so the first quad is always there.
    const features = [...new Set([0, ...quadsInUse(input, change ?? input)])].flatMap((quad) =>
      [0, 1, 2, 3].map((i) => 4 * quad + i),
    );
    let results: Float64Array[] = [];
    tf.tidy(() => {
      const plain = this.upload(input, features);
      const rows = change ? tf.concat([plain, tf.add<Tf.Tensor2D>(plain, this.upload(change, features))]) : plain;
      const used = tf.tensor1d(features, 'int32');
      const passes = networks.map((network) => tf.tidy(() => this.pass(network, rows, used, gradient !== undefined)));
      results = passes.map(([outputs], m) =>
        Float64Array.from(outputs.dataSync(), (value) => value + members[m].readoutBias),
      );
      if (!gradient) return;
      tf.addN(passes.map(([, slopes]) => slopes))
        .dataSync()
        .forEach((slope, i) => {
          gradient.values[placeOf(gradient, Math.floor(i / features.length), features[i % features.length])] = slope;
        });
    });
    return results;
  }

  /** The outputs, and if asked their slopes with the inputs. */
  private pass(
    { layers, readout }: DeviceNetwork,
    rows: Tf.Tensor2D,
    used: Tf.Tensor1D,
    withSlopes: boolean,
  ): Tf.Tensor[] {
    const { tf } = this;
    const matrices = layers.map(({ weights }, layer) => (layer === 0 ? tf.gather(weights, used) : weights));
    let last: Tf.Tensor = rows;
    const activations = layers.map(
      ({ biases }, layer) => (last = tf.elu(tf.fused.matMul({ a: last, b: matrices[layer], bias: biases }))),
    );
    const outputs = tf.matMul(last, readout);
    if (!withSlopes) return [outputs];
    // The WebAssembly back end is 13 times slower with matMul's transpose flags than with a transposed copy.
    const back = (slopes: Tf.Tensor, activation: Tf.Tensor, layer: number): Tf.Tensor =>
      tf.matMul(tf.mul(tf.add(tf.minimum(activation, 0), 1), slopes), tf.transpose(matrices[layer]));
    return [outputs, activations.reduceRight(back, tf.reshape(readout, [1, -1]))];
  }

  private upload(batch: Batch, features: readonly number[]): Tf.Tensor2D {
    const rows = TILE_ROWS * batch.tiles;
    const values = new Float32Array(rows * features.length);
    for (let row = 0, at = 0; row < rows; row++)
      for (const feature of features) values[at++] = batch.values[placeOf(batch, row, feature)];
    return this.tf.tensor2d(values, [rows, features.length]);
  }

  private onDevice(network: PackedNetwork): DeviceNetwork {
    const known = this.networks.get(network);
    if (known) return known;
    const { tf } = this;
    const floats = (address: number, length: number): Float32Array =>
      new Float32Array(this.space.memory.buffer, address, length);
    const unpack = ({ inputs, outputs, panels }: PackedMatrix, scale: number): Tf.Tensor2D => {
      const [packed, values] = [floats(panels, inputs * outputs), new Float32Array(inputs * outputs)];
      for (let first = 0, at = 0; first < outputs; first += PANEL) {
        for (let input = 0; input < inputs; input++)
          for (let i = 0; i < PANEL; i++) values[input * outputs + first + i] = scale * packed[at++];
      }
      return tf.tensor2d(values, [inputs, outputs]);
    };
    const layers = network.hidden.map(({ forward, biases }, layer) => ({
      weights: unpack(forward, layer === 0 ? 1 / CELU_ALPHA : 1),
      biases: tf.tensor1d(floats(biases, forward.outputs).map((bias) => bias / CELU_ALPHA)),
    }));
    const width = layers[layers.length - 1].biases.size;
    const created = {
      layers,
      readout: tf.tensor2d(
        floats(network.readoutWeights, width).map((weight) => CELU_ALPHA * weight),
        [width, 1],
      ),
    };
    this.networks.set(network, created);
    return created;
  }
}

export async function createTfjsEngine(choice: EngineChoice, space: KernelSpace): Promise<Engine> {
  return new TfjsEngine(await loadTensorflow(choice), space, choice.gpu ? GPU_BATCH_ROWS : CPU_BATCH_ROWS);
}
