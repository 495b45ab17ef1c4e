// Errors over a set of examples.
import type { Example } from '../core/example.js';
import { seededRandom } from '../core/random.js';
import { compare, QUANTITIES, type Prediction, type Quantity } from './loss.js';

export type Measure = Quantity | 'energyPerAtom';

export interface Errors {
  readonly mae: number;
  readonly rmse: number;
  /** How many values they are over. */
  readonly count: number;
}

/** In eV, and eV/Å for forces. */
export type ErrorTable = Partial<Record<Measure, Errors>>;

/** Label and prediction. */
export type Point = readonly [number, number];

const MOST_POINTS = 1500;

export class ErrorTally {
  private readonly sums = new Map<Measure, { absolute: number; squared: number; count: number; points: Point[] }>();
  private readonly random = seededRandom(1);

  /** `reference` is the energy that the plots take as a structure's zero. */
  constructor(private readonly reference: (example: Example) => number = () => 0) {}

  add(example: Example, prediction: Prediction): void {
    const atoms = example.system.numbers.length;
    for (const { quantity, predicted, expected } of compare(example, prediction)) {
      const zero = quantity === 'energy' ? this.reference(example) : 0;
      expected.forEach((label, i) => this.addPoint(quantity, label - zero, predicted[i] - zero));
      if (quantity === 'energy') this.addPoint('energyPerAtom', expected[0] / atoms, predicted[0] / atoms);
    }
  }

  errors(): ErrorTable {
    const entries = (['energyPerAtom', ...QUANTITIES] as const).flatMap((measure): [Measure, Errors][] => {
      const { absolute = 0, squared = 0, count = 0 } = this.sums.get(measure) ?? {};
      return count > 0 ? [[measure, { mae: absolute / count, rmse: Math.sqrt(squared / count), count }]] : [];
    });
    return Object.fromEntries(entries);
  }

  /** A uniform sample of the values, for a parity plot. */
  points(measure: Measure): readonly Point[] {
    return this.sums.get(measure)?.points ?? [];
  }

  private addPoint(measure: Measure, label: number, estimate: number): void {
    const sum = this.sums.get(measure) ?? { absolute: 0, squared: 0, count: 0, points: [] };
    this.sums.set(measure, sum);
    sum.absolute += Math.abs(estimate - label);
    sum.squared += (estimate - label) ** 2;
    const place = sum.count++ < MOST_POINTS ? sum.points.length : Math.floor(sum.count * this.random());
    if (place < MOST_POINTS) sum.points[place] = [label, estimate];
  }
}
