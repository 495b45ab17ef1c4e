// An example as the regions that a network evaluates.
import type { Region } from '../calculators/calculator.js';
import { togetherAndApart } from '../calculators/interaction.js';
import { withImages } from '../core/cell.js';
import type { Example } from '../core/example.js';
import { atomRange } from '../core/system.js';

export function labelledAtoms({ system, interface: labels }: Example): number {
  return (labels?.centres ?? system.numbers).length;
}

/** One region, with the owner of each periodic image; or for an interface, the complex and its two groups. */
export function regionsOf(
  { system, interface: labels }: Example,
  range: number,
): { regions: Region[]; owners: Int32Array } {
  const cluster = withImages(system, range);
  const regions = labels
    ? togetherAndApart({ system, centres: labels.centres, sizeA: labels.sizeA })
    : [{ system: cluster, centres: atomRange(0, system.numbers.length) }];
  return { regions, owners: cluster.owners };
}
