// Rows of features in kernel memory, in the tiles that assembly/dense.ts describes.
import { padded } from './packing.js';
import type { Scratch } from './scratch.js';
import type { Address, WasmKernels } from './wasm.js';

export interface Batch {
  readonly tiles: number;
  readonly width: number;
  readonly values: Float32Array;
  /** For each tile: how many quads of features it uses, and then their numbers. */
  readonly lists: Int32Array;
  /** Entries from one tile's list to the next; 0 when all share one. */
  readonly listPitch: number;
}

export const TILE_ROWS = 4;
/** Inputs under this count as zero. It is far below the float32 rounding of the sums that they enter. */
export const NEGLIGIBLE_INPUT = 1e-8;

/** A batch with any content, all of it in use. */
export function newBatch(scratch: Scratch, rows: number, features: number): Batch {
  const [tiles, width] = [Math.ceil(rows / TILE_ROWS), padded(features)];
  const lists = scratch.int32(width / 4 + 1);
  for (let i = 0; i < lists.length; i++) lists[i] = i - 1;
  lists[0] = width / 4;
  return { tiles, width, values: scratch.float32(tiles * TILE_ROWS * width), lists, listPitch: 0 };
}

export function zeroBatch(scratch: Scratch, kernels: WasmKernels, rows: number, features: number): Batch {
  const batch = newBatch(scratch, rows, features);
  // On shared memory, TypedArray.fill is many times slower.
  kernels.clear(batch.values.byteOffset, batch.values.byteLength);
  return batch;
}

/** The place in `values` of a row's feature. */
export function placeOf({ width }: Batch, row: number, feature: number): number {
  const [inTile, inQuad] = [row % TILE_ROWS, feature % 4];
  return width * (row - inTile) + TILE_ROWS * (feature - inQuad) + 4 * inTile + inQuad;
}

export function rowAddress(batch: Batch, row: number): Address {
  return batch.values.byteOffset + 4 * placeOf(batch, row, 0);
}

/** The same batch, with the quads that are empty throughout a tile left out of all sums. */
export function withoutEmptyQuads(scratch: Scratch, kernels: WasmKernels, batch: Batch): Batch {
  const listPitch = batch.width / 4 + 1;
  const lists = scratch.int32(batch.tiles * listPitch);
  for (let tile = 0; tile < batch.tiles; tile++) {
    kernels.listActiveQuads(
      rowAddress(batch, TILE_ROWS * tile),
      batch.width / 4,
      NEGLIGIBLE_INPUT,
      lists.byteOffset + 4 * tile * listPitch,
    );
  }
  return { ...batch, lists, listPitch };
}

/** The quads that some tile uses, in order. */
export function quadsInUse(...batches: readonly Batch[]): number[] {
  const used = new Uint8Array(batches[0].width / 4);
  for (const { tiles, lists, listPitch } of batches) {
    for (let tile = 0, list = 0; tile < tiles; tile++, list += listPitch)
      for (let i = 1; i <= lists[list]; i++) used[lists[list + i]] = 1;
  }
  return [...used.keys()].filter((quad) => used[quad]);
}
