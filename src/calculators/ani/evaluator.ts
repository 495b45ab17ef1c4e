import { elementSymbol } from '../../core/elements.js';
import { EV_PER_HARTREE } from '../../core/units.js';
import { aevLength, aevWorkSpace, inAtomOrder, loadAevGrid, type AevGrid } from '../../kernels/aev.js';
import { placeOf, rowAddress, TILE_ROWS, withoutEmptyQuads, zeroBatch, type Batch } from '../../kernels/batch.js';
import type { Engine } from '../../kernels/engines/engine.js';
import type { PackedNetwork } from '../../kernels/packing.js';
import type { Scratch } from '../../kernels/scratch.js';
import type { Address, WasmKernels } from '../../kernels/wasm.js';
import type { Evaluation, Region } from '../calculator.js';
import type { Ensemble } from './neurochem.js';

export interface AniData extends Omit<Ensemble<PackedNetwork>, 'sha256'> {
  readonly aevAddress: Address;
}

/** Energies, energies with forces, or the change in each atom's energy that the other group causes. */
export type Mode = 'energies' | 'forces' | 'changes';

/** What a region may bring. The arrays have a value for each member at each centre, for members that are no ensemble. */
interface Extras {
  readonly sizeA?: number;
  /** Gets the raw outputs. */
  readonly outputs?: Float64Array;
  /** The forces are those of the outputs times these. */
  readonly weights?: Float64Array;
}

/** A region at work. Its results are in hartree, summed over members and without self energies, until `conclude`. */
interface Tally {
  readonly region: Region & Extras;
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
  /** Equal for atoms whose descriptors are empty in the same blocks. */
  readonly kind: number;
}

/** Evaluates an ANI ensemble in one thread, batching the atoms of each element across regions. */
export class AniEvaluator {
  private readonly speciesOf = new Int8Array(256).fill(-1);

  constructor(
    private readonly model: AniData,
    private readonly kernels: WasmKernels,
    private readonly scratch: Scratch,
    private readonly engine: Engine,
  ) {
    model.aev.elements.forEach((element, species) => (this.speciesOf[element] = species));
  }

  /** For changes, the first `sizeA` atoms of each region are one group. */
  evaluate(regions: readonly (Region & Extras)[], mode: Mode): Evaluation[] {
    const { kernels, scratch, model } = this;
    return scratch.scope(() => {
      const tallies = regions.map((region) => this.start(region, mode === 'changes' ? (region.sizeA ?? 0) : 0, mode));
      const work = aevWorkSpace(scratch, Math.max(0, ...tallies.map(({ species }) => species.length)));
      const rowsBySpecies = model.networks.map((): Row[] => []);
      for (const tally of tallies) {
        tally.region.centres.forEach((atom, place) => {
          const slot = tally.grid.slots[atom];
          rowsBySpecies[tally.species[atom]].push({
            tally,
            place,
            slot,
            kind: kernels.aevKind(model.aevAddress, tally.grid.address, slot, work),
          });
        });
      }
      const most = mode === 'changes' ? this.engine.batchRows / 2 : this.engine.batchRows;
      rowsBySpecies.forEach((rows, species) => {
        // A tile skips only what is empty in all its rows, so like goes with like.
        rows.sort((a, b) => a.kind - b.kind);
        // Batches of equal size, so that none is a costly handful.
        const size = TILE_ROWS * Math.ceil(rows.length / Math.ceil(rows.length / most) / TILE_ROWS);
        for (let first = 0; first < rows.length; first += size) {
          scratch.scope(() => this.runBatch(model.networks[species], rows.slice(first, first + size), work, mode));
        }
      });
      return tallies.map((tally) => this.conclude(tally, mode));
    });
  }

  /** Each member's own output at each centre in turn. */
  outputs(region: Region): Float64Array {
    const outputs = new Float64Array(region.centres.length * this.model.networks[0].length);
    this.evaluate([{ ...region, outputs }], 'energies');
    return outputs;
  }

  /** Minus the gradient of the sum of `outputs` times `weights`. */
  weightedForces(region: Region, weights: Float64Array): Float64Array {
    return this.evaluate([{ ...region, weights }], 'forces')[0].forces ?? new Float64Array();
  }

  private start(region: Region, sizeA: number, mode: Mode): Tally {
    const { aev, networks } = this.model;
    const { numbers, positions } = region.system;
    const species = new Uint8Array(numbers.length);
    for (let atom = 0; atom < numbers.length; atom++) {
      if (this.speciesOf[numbers[atom]] < 0)
        throw new Error(`This ANI model has no network for ${elementSymbol(numbers[atom])}.`);
      species[atom] = this.speciesOf[numbers[atom]];
    }
    return {
      region,
      species,
      grid: loadAevGrid(this.scratch, positions, species, sizeA, aev.radialCutoff),
      atomic: new Float64Array(region.centres.length),
      members: new Float64Array(networks[0].length),
      forces: mode === 'forces' ? this.scratch.float64(positions.length).fill(0) : undefined,
    };
  }

  private runBatch(members: readonly PackedNetwork[], rows: readonly Row[], work: Address, mode: Mode): void {
    const { kernels, scratch } = this;
    const { aev, aevAddress } = this.model;
    const zeros = (): Batch => zeroBatch(scratch, kernels, rows.length, aevLength(aev));
    const [own, foreign, gradient] = [
      zeros(),
      mode === 'changes' ? zeros() : undefined,
      mode === 'forces' ? zeros() : undefined,
    ];
    rows.forEach(({ tally, slot }, row) =>
      kernels.aevForward(
        aevAddress,
        tally.grid.address,
        slot,
        work,
        rowAddress(own, row),
        rowAddress(foreign ?? own, row),
      ),
    );
    const input = withoutEmptyQuads(scratch, kernels, own);
    if (gradient && rows[0].tally.region.weights) return this.runWeighted(members, rows, work, input, gradient);
    const outputs = this.engine.run(members, {
      input,
      change: foreign && withoutEmptyQuads(scratch, kernels, foreign),
      gradient,
    });
    const changed = TILE_ROWS * input.tiles;
    rows.forEach(({ tally: { region, atomic, members: sums, grid, forces }, place, slot }, row) => {
      for (let member = 0; member < outputs.length; member++) {
        const energy = foreign ? outputs[member][changed + row] - outputs[member][row] : outputs[member][row];
        atomic[place] += energy;
        sums[member] += energy;
        if (region.outputs) region.outputs[place * outputs.length + member] = energy;
      }
      if (gradient && forces)
        kernels.aevBackward(aevAddress, grid.address, slot, work, rowAddress(gradient, row), forces.byteOffset);
    });
  }

  private runWeighted(
    members: readonly PackedNetwork[],
    rows: readonly Row[],
    work: Address,
    input: Batch,
    sum: Batch,
  ): void {
    const { kernels, scratch } = this;
    members.forEach((network, member) => {
      const gradient = zeroBatch(scratch, kernels, rows.length, sum.width);
      this.engine.run([network], { input, gradient });
      rows.forEach(({ tally: { region }, place }, row) => {
        const weight = region.weights?.[place * members.length + member] ?? 0;
        for (let feature = 0; feature < sum.width; feature++)
          sum.values[placeOf(sum, row, feature)] += weight * gradient.values[placeOf(sum, row, feature)];
      });
    });
    rows.forEach(({ tally: { grid, forces }, slot }, row) => {
      if (forces)
        kernels.aevBackward(this.model.aevAddress, grid.address, slot, work, rowAddress(sum, row), forces.byteOffset);
    });
  }

  private conclude({ region, species, grid, atomic, members, forces }: Tally, mode: Mode): Evaluation {
    const scale = EV_PER_HARTREE / members.length;
    const selfEnergy = (place: number): number =>
      mode === 'changes' ? 0 : EV_PER_HARTREE * this.model.selfEnergies[species[region.centres[place]]];
    const selfTotal = atomic.reduce((sum, _, place) => sum + selfEnergy(place), 0);
    return {
      energy: selfTotal + scale * atomic.reduce((sum, energy) => sum + energy, 0),
      atomicEnergies: atomic.map((energy, place) => selfEnergy(place) + scale * energy),
      memberEnergies: members.length > 1 ? members.map((energy) => selfTotal + EV_PER_HARTREE * energy) : undefined,
      forces: forces && inAtomOrder(forces, grid, region.weights ? 1 : scale),
    };
  }
}
