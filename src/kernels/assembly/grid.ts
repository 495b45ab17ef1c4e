/** A cell list as ../grid.ts writes it. An atom's slot is its place in cell order. */
@unmanaged
export class Grid {
  cellSize: f64;
  cellsPerAngstromX: f64;
  nx: i32;
  ny: i32;
  nz: i32;
  /** i32 for each cell, and one more: its first slot. */
  starts: usize;
  /** Work space for `findRuns`: two i32 for each row of cells. */
  runs: usize;
  /** Arrays with an entry for each slot, `stride` bytes apart: x, y and z from the grid's origin, then the user's. */
  columns: usize;
  stride: usize;
}

function cellAt(scaled: f64, count: i32): i32 {
  return scaled <= 0 ? 0 : scaled >= count ? count - 1 : i32(scaled);
}

/** The distance from `value` to the slab of cells number `cell`. */
function gap(value: f64, cell: i32, size: f64): f64 {
  const outside = abs(value - (cell + 0.5) * size) - 0.5 * size;
  return 0.5 * (outside + abs(outside));
}

/** Writes [first slot, end slot) pairs that cover the sphere into `grid.runs`, and returns the address after them. */
export function findRuns(grid: Grid, x: f64, y: f64, z: f64, radius: f64): usize {
  const size = grid.cellSize;
  const scale = 1 / size;
  const firstY = cellAt((y - radius) * scale, grid.ny);
  const lastY = cellAt((y + radius) * scale, grid.ny);
  const lastZ = cellAt((z + radius) * scale, grid.nz);
  let out = grid.runs;
  let previousEnd = -1;
  for (let k = cellAt((z - radius) * scale, grid.nz); k <= lastZ; k++) {
    const dz = gap(z, k, size);
    for (let j = firstY; j <= lastY; j++) {
      const dy = gap(y, j, size);
      const left = radius * radius - dz * dz - dy * dy;
      if (left < 0) continue;
      const reach = sqrt(left);
      const row = grid.starts + usize((k * grid.ny + j) * grid.nx) * 4;
      const start = load<i32>(row + cellAt((x - reach) * grid.cellsPerAngstromX, grid.nx) * 4);
      const end = load<i32>(row + cellAt((x + reach) * grid.cellsPerAngstromX, grid.nx) * 4, 4);
      if (start == end) continue;
      if (start != previousEnd) {
        store<i32>(out, start);
        out += 8;
      }
      store<i32>(out - 4, end);
      previousEnd = end;
    }
  }
  return out;
}
