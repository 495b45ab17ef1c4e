import { elementSymbol } from '../../core/elements.js';
import { EV_PER_HARTREE } from '../../core/units.js';
import { aevLength, aevWorkSpace, loadAevGrid, type AevGrid } from '../../kernels/aev.js';
import { NetworkRunner, type PackedNetwork } from '../../kernels/network.js';
import { Scratch } from '../../kernels/scratch.js';
import { instantiateKernels, type Address, type KernelSpace, type WasmKernels } from '../../kernels/wasm.js';
import type { Evaluation, Region } from '../calculator.js';
import type { Ensemble } from './neurochem.js';

export interface AniData extends Ensemble<PackedNetwork> {
  readonly aevAddress: Address;
}

/** A region at work. Its results are in hartree, summed over members and without self energies, until `conclude`. */
interface Tally {
  readonly region: Region;
  readonly species: Uint8Array;
  readonly grid: AevGrid;
  readonly atomic: Float64Array;
  readonly members: Float64Array;
  /** In slot order. */
  readonly forces?: Float64Array;
}

/** One network evaluation: the centre at `place` in a region's list. */
interface Row {
  readonly tally: Tally;
  readonly place: number;
  readonly slot: number;
}

/** Rows that pass through the networks together: enough to pay for reading the weights, few enough to stay in cache. */
const BATCH_ROWS = 192;

/** Evaluates an ANI ensemble in one thread, batching the atoms of each element across regions. */
export class AniEvaluator {
  private readonly kernels: WasmKernels;
  private readonly scratch: Scratch;
  private readonly runner: NetworkRunner;

  constructor(
    private readonly model: AniData,
    space: KernelSpace,
  ) {
    this.kernels = instantiateKernels(space);
    this.scratch = new Scratch(space);
    this.runner = new NetworkRunner(space, this.kernels, this.scratch);
  }

  evaluate(regions: readonly Region[], withForces: boolean): Evaluation[] {
    return this.scratch.scope(() => {
      const tallies = regions.map((region) => this.start(region, withForces));
      const work = aevWorkSpace(this.scratch, Math.max(0, ...tallies.map(({ species }) => species.length)));
      const rowsBySpecies = this.model.networks.map((): Row[] => []);
      for (const tally of tallies) {
        tally.region.centres.forEach((atom, place) =>
          rowsBySpecies[tally.species[atom]].push({ tally, place, slot: tally.grid.slots[atom] }),
        );
      }
      rowsBySpecies.forEach((rows, species) => {
        // Batches of equal size, so that none is a costly handful.
        const size = 4 * Math.ceil(rows.length / Math.ceil(rows.length / BATCH_ROWS) / 4);
        for (let first = 0; first < rows.length; first += size) {
          this.scratch.scope(() =>
            this.runBatch(this.model.networks[species], rows.slice(first, first + size), work, withForces),
          );
        }
      });
      return tallies.map((tally) => this.conclude(tally));
    });
  }

  private start(region: Region, withForces: boolean): Tally {
    const { aev, networks } = this.model;
    const { numbers, positions } = region.system;
    const species = numbers.map((element) => {
      const index = aev.elements.indexOf(element);
      if (index < 0) throw new Error(`This ANI model has no network for ${elementSymbol(element)}.`);
      return index;
    });
    return {
      region,
      species,
      grid: loadAevGrid(this.scratch, positions, species, aev.radialCutoff),
      atomic: new Float64Array(region.centres.length),
      members: new Float64Array(networks[0].length),
      forces: withForces ? this.scratch.float64(positions.length).fill(0) : undefined,
    };
  }

  private runBatch(members: readonly PackedNetwork[], rows: readonly Row[], work: Address, withForces: boolean): void {
    const { kernels, runner } = this;
    const { aev, aevAddress } = this.model;
    const descriptors = runner.zeros(rows.length, aevLength(aev));
    rows.forEach(({ tally, slot }, row) =>
      kernels.aevForward(aevAddress, tally.grid.address, slot, work, runner.rowAddress(descriptors, row)),
    );
    const input = runner.withoutEmptyQuads(descriptors);
    const gradient = withForces ? runner.zeros(rows.length, aevLength(aev)) : undefined;
    members.forEach((network, member) => {
      const energies = runner.run(network, input, gradient);
      rows.forEach(({ tally, place }, row) => {
        tally.atomic[place] += energies[row];
        tally.members[member] += energies[row];
      });
    });
    rows.forEach(({ tally: { grid, forces }, slot }, row) => {
      if (gradient && forces)
        kernels.aevBackward(aevAddress, grid.address, slot, work, runner.rowAddress(gradient, row), forces.byteOffset);
    });
  }

  private conclude({ region, species, grid, atomic, members, forces }: Tally): Evaluation {
    const scale = EV_PER_HARTREE / members.length;
    const selfEnergy = (place: number): number =>
      EV_PER_HARTREE * this.model.selfEnergies[species[region.centres[place]]];
    const selfTotal = atomic.reduce((sum, _, place) => sum + selfEnergy(place), 0);
    return {
      energy: selfTotal + scale * atomic.reduce((sum, energy) => sum + energy, 0),
      atomicEnergies: atomic.map((energy, place) => selfEnergy(place) + scale * energy),
      memberEnergies: members.map((energy) => selfTotal + EV_PER_HARTREE * energy),
      forces: forces?.map((_, i) => scale * forces[3 * grid.slots[Math.floor(i / 3)] + (i % 3)]),
    };
  }
}
