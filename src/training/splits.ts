// Dividing a data set into training, validation and test parts, the same way on every run.
import { describe } from '../calculators/kernel/pairs.js';
import { formula } from '../core/elements.js';
import { InputError, lineError } from '../core/errors.js';
import type { Example } from '../core/example.js';
import { mixSeeds, shuffled } from '../core/random.js';
import { readNumberLines } from '../parsers/mlatom-examples.js';
import { PARTS, type DataSetConfig, type Part } from './config.js';

type Split = DataSetConfig['split'];

export const lowestOf = (examples: readonly Example[]): Example =>
  examples.reduce((lowest, each) => ((each.energy ?? Infinity) < (lowest.energy ?? Infinity) ? each : lowest));

export function checkOneMolecule(examples: readonly Example[], user: string): void {
  const { numbers } = examples[0].system;
  const odd = examples.find(
    ({ system }) => system.cell ?? (system.numbers.join() !== numbers.join() || numbers.length < 2),
  );
  if (!odd) return;
  throw new InputError(
    `${user} compares the distances within one molecule, so all structures need the same two or more atoms in the same order, and no cell. ` +
      `One is ${formula(numbers)}, and another ${formula(odd.system.numbers)}${odd.system.cell ? ' in a cell' : ''}.`,
  );
}

/** Whichever of the training and test parts has no size gets the rest. With neither, a tenth is for testing. */
function partSizes(total: number, { training, validation, test }: Split): Record<Part, number> {
  const sizeOf = (amount: number): number => (amount < 1 ? Math.ceil(amount * total - 1e-9) : amount);
  const rest = (other: number): number => total - sizeOf(validation) - sizeOf(other);
  const sizes = {
    training: training === undefined ? rest(test ?? 0.1) : sizeOf(training),
    validation: sizeOf(validation),
    test: test === undefined && training !== undefined ? rest(training) : sizeOf(test ?? 0.1),
  };
  if (
    sizes.training >= (training === 0 ? 0 : 1) &&
    sizes.test >= 0 &&
    sizes.training + sizes.validation + sizes.test <= total
  )
    return sizes;
  throw new InputError(`there are ${total} structures, too few for this split. Make its parts smaller, or set use.`);
}

/** The `count` examples that cover the geometries best, by the descriptor of KREG. */
function spreadOut(examples: readonly Example[], count: number, method: Split['method']): Set<Example> {
  const lowest = lowestOf(examples);
  const factors = describe(lowest.system.positions).map((inverse) => 1 / inverse);
  const points = examples.map(({ system }) => describe(system.positions, factors));
  const distancesTo = (from: Float64Array): number[] =>
    points.map((point) => point.reduce((sum, x, i) => sum + (x - from[i]) ** 2, 0));
  let distances = distancesTo(points[examples.indexOf(lowest)]);
  if (method === 'structure-based') {
    const sorted = [...examples.keys()].sort((a, b) => distances[a] - distances[b]);
    return new Set(
      Array.from(
        { length: count },
        (_, i) => examples[sorted[Math.round((i * (sorted.length - 1)) / Math.max(1, count - 1))]],
      ),
    );
  }
  const chosen = new Set(count > 0 ? [lowest] : []);
  distances[examples.indexOf(lowest)] = -1;
  while (chosen.size < count) {
    const next = distances.reduce((farthest, distance, i) => (distance > distances[farthest] ? i : farthest), 0);
    chosen.add(examples[next]);
    distances = distancesTo(points[next]).map((distance, i) => (i === next ? -1 : Math.min(distance, distances[i])));
  }
  return chosen;
}

/** From files with a structure's number, from 1, on each line. */
function givenParts(examples: readonly Example[], files: NonNullable<Split['files']>): Record<Part, Example[]> {
  const seen = new Set<number>();
  const [training, validation, test] = PARTS.map((part) => {
    const file = files[part];
    return (file === undefined ? [] : readNumberLines(file, 1)).map((number, i) => {
      if (seen.has(number) || !(number - 1 in examples))
        throw lineError(
          { file: file ?? '', line: 1 },
          i,
          `${number} is named twice, or is not among structures 1 to ${examples.length}.`,
        );
      seen.add(number);
      return examples[number - 1];
    });
  });
  return { training, validation, test };
}

export function splitParts(examples: readonly Example[], split: Split, seed: number): Record<Part, Example[]> {
  if (split.files) return givenParts(examples, split.files);
  const { training, validation, test } = partSizes(examples.length, split);
  let order = shuffled(examples, mixSeeds(seed, examples.length));
  if (split.method !== 'random') {
    checkOneMolecule(examples, `The ${split.method} split`);
    // As in MLatom: first all that is learned from, and then the training part within that.
    const known = spreadOut(examples, training + validation, split.method);
    const fitted = spreadOut([...known], training, split.method);
    const rank = (example: Example): number => (fitted.has(example) ? 0 : known.has(example) ? 1 : 2);
    order = order.toSorted((a, b) => rank(a) - rank(b));
  }
  return {
    training: order.slice(0, training),
    validation: order.slice(training, training + validation),
    test: order.slice(order.length - test),
  };
}
