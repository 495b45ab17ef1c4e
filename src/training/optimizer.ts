// Adam (Kingma and Ba, arXiv:1412.6980), and Muon (Jordan et al. 2024, with the step size of arXiv:2502.16982), which
// replaces the momentum of each large matrix by the nearest orthogonal one.
import type { Parameter } from '../calculators/networks/network.js';
import type { Backend } from '../kernels/tensors/backend.js';
import type { TrainingConfig } from './config.js';

/** Each has an array for every parameter. */
export interface OptimizerState {
  readonly weights: readonly Float32Array[];
  /** The running average of the weights. This is what is validated and kept. */
  readonly averaged: readonly Float32Array[];
  readonly momentum: readonly Float32Array[];
  readonly variance: readonly Float32Array[];
}

const MOMENTUM_DECAY = 0.9;
const VARIANCE_DECAY = 0.99;
/** Narrower matrices are left to Adam. */
const NARROWEST = 16;
const NEWTON_SCHULZ = { rounds: 5, a: 3.4445, b: -4.775, c: 2.0315 };

/** Exponential decay from `start` to `stop`, smooth or in stairs, after a linear warm-up. Steps count from 1. */
export function learningRateAt(
  { learningRate, steps }: Pick<TrainingConfig, 'learningRate' | 'steps'>,
  step: number,
): number {
  const { start, stop, warmup, decaySteps } = learningRate;
  const decayed = decaySteps ? step - (step % decaySteps) : step;
  return Math.min(1, step / warmup) * start * (stop / start) ** (decayed / steps);
}

function norm(values: Float32Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i] * values[i];
  return Math.sqrt(sum);
}

/** weights = kept·weights − rate·direction, and the average follows by `share`. */
function move(
  weights: Float32Array,
  averaged: Float32Array,
  direction: Float32Array,
  rate: number,
  kept: number,
  share: number,
): void {
  for (let i = 0; i < weights.length; i++) {
    weights[i] = kept * weights[i] - rate * direction[i];
    averaged[i] += share * (weights[i] - averaged[i]);
  }
}

/** Turns `gradient` into Adam's direction. */
function adam(gradient: Float32Array, momentum: Float32Array, variance: Float32Array, step: number): void {
  const correction = Math.sqrt(1 - VARIANCE_DECAY ** step) / (1 - MOMENTUM_DECAY ** step);
  for (let i = 0; i < gradient.length; i++) {
    momentum[i] += (1 - MOMENTUM_DECAY) * (gradient[i] - momentum[i]);
    variance[i] += (1 - VARIANCE_DECAY) * (gradient[i] * gradient[i] - variance[i]);
    gradient[i] = (correction * momentum[i]) / (Math.sqrt(variance[i]) + 1e-10);
  }
}

/** Turns `gradient` into Muon's direction, scaled to the usual size of Adam's. */
function muon(backend: Backend, { rows, columns }: Parameter, gradient: Float32Array, momentum: Float32Array): void {
  const { rounds, a, b, c } = NEWTON_SCHULZ;
  for (let i = 0; i < gradient.length; i++) {
    momentum[i] += (1 - MOMENTUM_DECAY) * (gradient[i] - momentum[i]);
    gradient[i] += MOMENTUM_DECAY * (momentum[i] - gradient[i]);
  }
  backend.scope(() => {
    const start = backend.create(rows, columns, (values) => values.set(gradient));
    let x = backend.scale(rows < columns ? backend.transpose(start) : start, 1 / (norm(gradient) + 1e-20));
    for (let round = 0; round < rounds; round++) {
      const gram = backend.transposedMatmul(x, x);
      const polynomial = backend.matmul(backend.scale(gram, c), gram, backend.scale(gram, b));
      x = backend.matmul(x, polynomial, backend.scale(x, a));
    }
    const direction = backend.scale(
      rows < columns ? backend.transpose(x) : x,
      0.2 * Math.sqrt(Math.max(rows, columns)),
    );
    gradient.set(backend.read(direction));
  });
}

/** Takes one step in place. It uses `gradients` up. */
export function update(
  backend: Backend,
  parameters: readonly Parameter[],
  state: OptimizerState,
  gradients: readonly Float32Array[],
  config: TrainingConfig,
  step: number,
): void {
  const rate = learningRateAt(config, step);
  // Early on, the average must not hold on to the random start.
  const share = 1 - Math.min(config.averaging, step / (step + 10));
  parameters.forEach((parameter, p) => {
    const isMatrix = parameter.name.endsWith('.weights');
    // An element that a batch lacks gives its own network no gradient, and must not move it on stale momentum.
    if (gradients[p].some(Boolean)) {
      if (config.optimizer === 'muon' && isMatrix && Math.min(parameter.rows, parameter.columns) >= NARROWEST)
        muon(backend, parameter, gradients[p], state.momentum[p]);
      else adam(gradients[p], state.momentum[p], state.variance[p], step);
    }
    move(state.weights[p], state.averaged[p], gradients[p], rate, isMatrix ? 1 - rate * config.weightDecay : 1, share);
  });
}
