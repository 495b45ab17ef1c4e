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
  /** Work space for `findRuns`: two i32 for each row of cells, and two more. */
  runs: usize;
  /** Arrays with an entry for each slot, `stride` bytes apart: x, y and z from the grid's origin, then the user's. */
  columns: usize;
  stride: usize;
}

/** Four free bytes after a grid's fields, for `pinned`. */
export function spareOf(grid: Grid): usize {
  return changetype<usize>(grid) + offsetof<Grid>();
}

/** The cells of four coordinates that are given in cell units, kept inside the grid. */
function cellsAt(scaled: v128, last: v128): v128 {
  // Adding 2^23 leaves the nearest integer in the low bits, which is cheaper than a checked conversion.
  const clamped = f32x4.pmin(f32x4.pmax(f32x4.sub(scaled, f32x4.splat(0.5)), f32x4.splat(0)), last);
  return v128.and(f32x4.add(clamped, f32x4.splat(8388608)), i32x4.splat(0x7fffff));
}

/** The distances from `value` to four slabs of cells, in cell units. */
function gaps(value: v128, cells: v128): v128 {
  const half = f32x4.splat(0.5);
  return f32x4.pmax(f32x4.sub(f32x4.abs(f32x4.sub(f32x4.sub(value, cells), half)), half), f32x4.splat(0));
}

/** Writes [first slot, end slot) pairs that cover the sphere into `grid.runs`, and returns the address after them. */
export function findRuns(grid: Grid, x: f64, y: f64, z: f64, radius: f64): usize {
  const scale = 1 / grid.cellSize;
  const perX = f32x4.splat(f32(grid.cellsPerAngstromX * grid.cellSize));
  const cx = f32x4.splat(f32(x * grid.cellsPerAngstromX));
  const cy = f32(y * scale);
  const cz = f32(z * scale);
  // A little wider, for the rounding to float32.
  const r = f32(radius * scale + 1e-6 * (abs(x) + abs(y) + abs(z) + radius) * scale);
  const lastX = f32x4.splat(f32(grid.nx - 1));
  const lastY = f32(grid.ny - 1);
  const lastZ = f32(grid.nz - 1);
  const limits = cellsAt(f32x4(cy - r, cy + r, cz - r, cz + r), f32x4(lastY, lastY, lastZ, lastZ));
  const endY = i32x4.extract_lane(limits, 1) + 1;
  let out = grid.runs;
  for (let k = i32x4.extract_lane(limits, 2); k <= i32x4.extract_lane(limits, 3); k++) {
    const dz = gaps(f32x4.splat(cz), f32x4.splat(f32(k)));
    const inSlab = f32x4.sub(f32x4.splat(r * r), f32x4.mul(dz, dz));
    // Four rows of cells at a time.
    for (let j = i32x4.extract_lane(limits, 0); j < endY; j += 4) {
      const rows = i32x4.add(i32x4.splat(j), i32x4(0, 1, 2, 3));
      const dy = gaps(f32x4.splat(cy), f32x4.convert_i32x4_s(rows));
      const left = f32x4.sub(inSlab, f32x4.mul(dy, dy));
      const wanted = v128.and(f32x4.ge(left, f32x4.splat(0)), i32x4.lt_s(rows, i32x4.splat(endY)));
      const reach = f32x4.mul(f32x4.sqrt(f32x4.abs(left)), perX);
      const first = i32x4.mul(i32x4.add(rows, i32x4.splat(k * grid.ny)), i32x4.splat(grid.nx));
      // A row that is not wanted becomes the empty run from cell 0 to cell 0.
      const from = v128.and(i32x4.add(first, cellsAt(f32x4.sub(cx, reach), lastX)), wanted);
      const to = v128.and(i32x4.add(i32x4.add(first, i32x4.splat(1)), cellsAt(f32x4.add(cx, reach), lastX)), wanted);
      out = addRun(grid.starts, i32x4.extract_lane(from, 0), i32x4.extract_lane(to, 0), out);
      out = addRun(grid.starts, i32x4.extract_lane(from, 1), i32x4.extract_lane(to, 1), out);
      out = addRun(grid.starts, i32x4.extract_lane(from, 2), i32x4.extract_lane(to, 2), out);
      out = addRun(grid.starts, i32x4.extract_lane(from, 3), i32x4.extract_lane(to, 3), out);
    }
  }
  return out;
}

/** Always writes the run, and keeps it by moving on if it has atoms. */
function addRun(starts: usize, from: i32, to: i32, out: usize): usize {
  const start = load<i32>(starts + from * 4);
  const end = load<i32>(starts + to * 4);
  store<i32>(out, start);
  store<i32>(out, end, 4);
  return out + (usize(start != end) << 3);
}
