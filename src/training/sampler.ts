import type { Example } from '../core/example.js';
import { mixSeeds, seededRandom, shuffled } from '../core/random.js';
import type { TrainingConfig } from './config.js';
import type { DataSet } from './data.js';
import { labelledAtoms } from './regions.js';

/** `auto` fills a batch up to this many atoms. */
const AUTO_ATOMS = 64;

/** Draws batches: each example from a set chosen by weight, and each set in a new random order on every pass. */
export class Sampler {
  private readonly orders: { epoch: number; examples: Example[] }[] = [];

  /** `drawn` counts the examples taken from each set so far. With the seed and the step it decides the next batch. */
  constructor(
    private readonly sets: readonly DataSet[],
    private readonly config: Pick<TrainingConfig, 'seed' | 'batchSize'>,
    readonly drawn: number[] = sets.map(() => 0),
  ) {}

  batch(step: number): Example[] {
    const { seed, batchSize } = this.config;
    const random = seededRandom(mixSeeds(seed, step));
    const weights = this.sets.map(({ training, weight }) => (training.length > 0 ? weight : 0));
    const total = weights.reduce((sum, weight) => sum + weight);
    const wanted = typeof batchSize === 'number' ? batchSize : Number(batchSize.split(':')[1] ?? AUTO_ATOMS);
    const batch: Example[] = [];
    for (let size = 0; size < wanted;) {
      let left = total * random();
      const set = weights.findIndex((weight) => (left -= weight) < 0);
      const own = this.sets[set].batchSize;
      if (own && size === 0) return Array.from({ length: own }, () => this.next(set));
      batch.push(this.next(set));
      size += typeof batchSize === 'number' ? 1 : labelledAtoms(batch[batch.length - 1]);
    }
    return batch;
  }

  private next(set: number): Example {
    const { training } = this.sets[set];
    const epoch = Math.floor(this.drawn[set] / training.length);
    if (this.orders[set]?.epoch !== epoch)
      this.orders[set] = { epoch, examples: shuffled(training, mixSeeds(this.config.seed, set, epoch)) };
    return this.orders[set].examples[this.drawn[set]++ % training.length];
  }
}
