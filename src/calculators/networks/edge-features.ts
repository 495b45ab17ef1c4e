// From the geometry of edges to tensors, and from the tensors' gradients back to forces.
import type { Variable } from '../../kernels/tensors/tape.js';
import type { Edges } from './graph.js';
import { harmonics, harmonicsGradient, HIGHEST_DEGREE } from './harmonics.js';
import type { Pass } from './network.js';

/** A function of the distance that weighs an edge. */
export interface Envelope {
  value(r: number): number;
  slope(r: number): number;
}

/** `count` Gaussians with evenly spaced centres, as wide (σ) as their spacing. */
export interface Gaussians {
  readonly first: number;
  readonly last: number;
  readonly count: number;
}

/** Beyond this many σ, a Gaussian is below float32 rounding. */
const GAUSSIAN_REACH = 6;

export const FLAT: Envelope = { value: () => 1, slope: () => 0 };

export const cosineCutoff = (cutoff: number, height = 1): Envelope => ({
  value: (r) => 0.5 * height * (1 + Math.cos((Math.PI * r) / cutoff)),
  slope: (r) => ((-0.5 * height * Math.PI) / cutoff) * Math.sin((Math.PI * r) / cutoff),
});

/** The envelope, faded in from nothing at the distance `off` to all of it at `on`. */
export function faded(envelope: Envelope, off: number, on: number): Envelope {
  const progress = (r: number): number => Math.min(1, Math.max(0, (r - off) / (on - off)));
  const step = (t: number): number => t * t * t * (10 + t * (6 * t - 15));
  return {
    value: (r) => envelope.value(r) * step(progress(r)),
    slope(r) {
      const t = progress(r);
      return envelope.slope(r) * step(t) + (envelope.value(r) * 30 * (t * (1 - t)) ** 2) / (on - off);
    },
  };
}

/** Makes features of edges for one pass, and remembers them for the forces. */
export class EdgeFeatures {
  private readonly backward: ((forces: Float64Array) => void)[] = [];

  constructor(private readonly pass: Pass) {}

  distances(edges: Edges): Variable {
    const fill = (values: Float32Array): void => values.forEach((_, e) => (values[e] = edges.geometry[4 * e + 3]));
    return this.feature(edges, 1, fill, (gradient, forces) =>
      gradient.forEach((slope, edge) => addForces(forces, edges, edge, slope)),
    );
  }

  gaussians(edges: Edges, { first, last, count }: Gaussians): Variable {
    const { geometry } = edges;
    const perSpacing = (count - 1) / (last - first);
    const fill = (values: Float32Array): void => {
      for (let edge = 0; 4 * edge < geometry.length; edge++) {
        const x = (geometry[4 * edge + 3] - first) * perSpacing;
        const low = Math.max(0, Math.ceil(x - GAUSSIAN_REACH));
        const high = Math.floor(x + GAUSSIAN_REACH);
        // Each Gaussian is the one before times a ratio, and each ratio is the one before over e.
        let value = Math.exp(-0.5 * (x - low) * (x - low));
        let ratio = Math.exp(x - low - 0.5);
        for (let k = 0; k < count; k++) {
          const near = k >= low && k <= high;
          values[count * edge + k] = near ? value : 0;
          if (near) value *= ratio;
          if (near) ratio *= 1 / Math.E;
        }
      }
    };
    return this.feature(edges, count, fill, (gradient, forces, values) => {
      for (let edge = 0; 4 * edge < geometry.length; edge++) {
        const x = (geometry[4 * edge + 3] - first) * perSpacing;
        let slope = 0;
        for (let k = 0, at = count * edge; k < count; k++, at++) slope += gradient[at] * values[at] * (k - x);
        addForces(forces, edges, edge, slope * perSpacing);
      }
    });
  }

  /** The spherical harmonics up to `degree`, times the envelope. */
  directions(edges: Edges, degree: number, envelope: Envelope): Variable {
    const { geometry } = edges;
    const count = (degree + 1) ** 2;
    const [y, g] = [0, 1].map(() => new Float64Array((HIGHEST_DEGREE + 1) ** 2));
    const fill = (values: Float32Array): void => {
      for (let edge = 0, at = 0; at < geometry.length; edge++, at += 4) {
        harmonics(geometry[at], geometry[at + 1], geometry[at + 2], y);
        const weight = envelope.value(geometry[at + 3]);
        for (let k = 0; k < count; k++) values[count * edge + k] = weight * y[k];
      }
    };
    return this.feature(edges, count, fill, (gradient, forces) => {
      const turn = new Float64Array(3);
      for (let edge = 0, at = 0; at < geometry.length; edge++, at += 4) {
        const r = geometry[at + 3];
        harmonics(geometry[at], geometry[at + 1], geometry[at + 2], y);
        const perAngle = envelope.value(r) / r;
        let sum = 0;
        for (let k = 0; k < count; k++) {
          sum += gradient[count * edge + k] * y[k];
          g[k] = gradient[count * edge + k] * perAngle;
        }
        harmonicsGradient(geometry[at], geometry[at + 1], geometry[at + 2], g, turn);
        addForces(forces, edges, edge, sum * envelope.slope(r), turn);
      }
    });
  }

  /** After the tape has run backward: x, y and z for each of the graph's nodes. */
  forces(nodes: number): Float64Array {
    const forces = new Float64Array(3 * nodes);
    for (const step of this.backward) step(forces);
    return forces;
  }

  private feature(
    edges: Edges,
    columns: number,
    fill: (values: Float32Array) => void,
    backward: (gradient: Float32Array, forces: Float64Array, values: Float32Array) => void,
  ): Variable {
    const { backend } = this.pass.tape;
    const x: Variable = { value: backend.create(edges.senders.length, columns, fill), tracked: this.pass.forces };
    this.backward.push((forces) => x.gradient && backward(backend.read(x.gradient), forces, backend.read(x.value)));
    return x;
  }
}

/** Adds the forces of an energy with this slope along an edge, and this gradient across it. */
export function addForces(
  forces: Float64Array,
  edges: Edges,
  edge: number,
  slope: number,
  across?: Float64Array,
): void {
  const { senders, receivers, geometry } = edges;
  for (let k = 0; k < 3; k++) {
    const gradient = slope * geometry[4 * edge + k] + (across ? across[k] : 0);
    forces[3 * senders[edge] + k] -= gradient;
    forces[3 * receivers[edge] + k] += gradient;
  }
}
