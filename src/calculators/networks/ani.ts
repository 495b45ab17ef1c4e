// A network for each element on ANI's descriptor, for training. Trained, it runs on the evaluator of ../ani.
import { elementSymbol } from '../../core/elements.js';
import { aevLength, aevWorkSpace, inAtomOrder, loadAevGrid, storeAev, type AevConstants } from '../../kernels/aev.js';
import { NEGLIGIBLE_INPUT, zeroBatch } from '../../kernels/batch.js';
import type { Variable } from '../../kernels/tensors/tape.js';
import type { Address } from '../../kernels/wasm.js';
import type { AniSettings } from './architecture.js';
import { Layers, speciesTable, type Network } from './network.js';

/** Where ANI-2x starts its shifts, in Å. */
const FIRST_SHIFT = 0.8;

export function aevOf(settings: AniSettings, elements: readonly number[]): AevConstants {
  const { cutoff, angularCutoff, radialEta, angularEta, zeta, angleShifts } = settings;
  const shifts = (count: number, end: number): number[] =>
    Array.from({ length: count }, (_, i) => FIRST_SHIFT + (i * (end - FIRST_SHIFT)) / count);
  return {
    ...{ elements, radialCutoff: cutoff, angularCutoff, radialEta, angularEta, zeta },
    radialShifts: shifts(settings.radialShifts, cutoff),
    distanceShifts: shifts(settings.distanceShifts, angularCutoff),
    angleShifts: Array.from({ length: angleShifts }, (_, i) => ((i + 0.5) * Math.PI) / angleShifts),
  };
}

export function aniNetwork(settings: AniSettings, elements: readonly number[]): Network {
  const aev = aevOf(settings, elements);
  const width = aevLength(aev);
  const layers = new Layers();
  const networks = elements.map((element) =>
    layers.stack(elementSymbol(element), [width, ...settings.hidden, 1], 'celu', { dropout: true, lastGain: 0.3 }),
  );
  const speciesOf = speciesTable(elements);
  let constants: Address | undefined;

  return {
    parameters: layers.parameters,
    range: settings.cutoff,
    passAtoms: 4000,
    forward(pass, regions) {
      const { tape, kernels, scratch } = pass;
      const address = (constants ??= storeAev(pass.space, aev));
      const species = regions.map(({ system }) => system.numbers.map((number) => speciesOf[number]));
      const grids = regions.map(({ system }, i) =>
        loadAevGrid(scratch, system.positions, species[i], 0, settings.cutoff),
      );
      const work = aevWorkSpace(scratch, Math.max(...species.map(({ length }) => length)));
      const tile = zeroBatch(scratch, kernels, 1, width).values.byteOffset;

      const rowsOf = elements.map((): { region: number; slot: number; place: number }[] => []);
      let count = 0;
      regions.forEach(({ centres }, region) => {
        for (const atom of centres)
          rowsOf[species[region][atom]].push({ region, slot: grids[region].slots[atom], place: count++ });
      });
      const row = scratch.float32(width);
      const inputs = rowsOf.map((rows): Variable => {
        const value = tape.backend.create(rows.length, width, (values) =>
          rows.forEach(({ region, slot }, i) => {
            kernels.aevForward(address, grids[region].address, slot, work, tile, tile);
            kernels.takeFromTile(width / 4, tile, NEGLIGIBLE_INPUT, row.byteOffset);
            values.set(row, i * width);
          }),
        );
        return { value, tracked: pass.forces };
      });
      const parts = rowsOf.flatMap((rows, s) => {
        const places = Int32Array.from(rows, ({ place }) => place);
        return rows.length > 0 ? tape.scatter(networks[s](pass, inputs[s]), places, count) : [];
      });

      const forces = (): Float64Array[] => {
        const bySlot = species.map(({ length }) => scratch.float64(3 * length).fill(0));
        inputs.forEach(({ gradient }, s) => {
          const values = gradient && tape.backend.read(gradient);
          if (!values) return;
          rowsOf[s].forEach(({ region, slot }, i) => {
            row.set(values.subarray(i * width, (i + 1) * width));
            kernels.putInTile(width / 4, row.byteOffset, tile);
            kernels.aevBackward(address, grids[region].address, slot, work, tile, bySlot[region].byteOffset);
          });
        });
        return bySlot.map((values, region) => inAtomOrder(values, grids[region]));
      };
      return { outputs: parts.reduce((sum, part) => tape.add(sum, part)), forces };
    },
  };
}
