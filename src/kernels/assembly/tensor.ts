// Operations on row-major float32 matrices, for networks that are trained or pass messages.
// Counts and steps are in elements. An `addend` of 0 is none; otherwise it is added to the result, and may be `out`.
// Element-wise operations run on to the next multiple of four elements.
import { exp2, log2, LOG2_E, mulAdd, ones, square } from './math';

/** Short enough for a strip of both matrices to stay in cache. */
const INNER_BLOCK: usize = 128;

/** Four rows by eight columns of the product. Sizes here are in bytes. Exported only to keep it out of line. */
export function productBlock(
  inner: usize,
  a: usize,
  rowStep: usize,
  innerStep: usize,
  b: usize,
  pitch: usize,
  out: usize,
): void {
  let a0 = v128.load(out);
  let b0 = v128.load(out, 16);
  let a1 = v128.load(out + pitch);
  let b1 = v128.load(out + pitch, 16);
  let a2 = v128.load(out + 2 * pitch);
  let b2 = v128.load(out + 2 * pitch, 16);
  let a3 = v128.load(out + 3 * pitch);
  let b3 = v128.load(out + 3 * pitch, 16);
  for (const end = b + inner * pitch; b < end; b += pitch, a += innerStep) {
    const left = v128.load(b);
    const right = v128.load(b, 16);
    let x = v128.load32_splat(a);
    a0 = mulAdd(x, left, a0);
    b0 = mulAdd(x, right, b0);
    x = v128.load32_splat(a + rowStep);
    a1 = mulAdd(x, left, a1);
    b1 = mulAdd(x, right, b1);
    x = v128.load32_splat(a + 2 * rowStep);
    a2 = mulAdd(x, left, a2);
    b2 = mulAdd(x, right, b2);
    x = v128.load32_splat(a + 3 * rowStep);
    a3 = mulAdd(x, left, a3);
    b3 = mulAdd(x, right, b3);
  }
  v128.store(out, a0);
  v128.store(out, b0, 16);
  v128.store(out + pitch, a1);
  v128.store(out + pitch, b1, 16);
  v128.store(out + 2 * pitch, a2);
  v128.store(out + 2 * pitch, b2, 16);
  v128.store(out + 3 * pitch, a3);
  v128.store(out + 3 * pitch, b3, 16);
}

/** One row of the product from byte `first` on, with the arithmetic of `productBlock`. */
function productRow(inner: usize, a: usize, innerStep: usize, b: usize, pitch: usize, out: usize, first: usize): void {
  for (let at = first; at < pitch; at += 16) {
    let sum = v128.load(out + at);
    for (let k: usize = 0; k < inner; k++)
      sum = mulAdd(v128.load32_splat(a + k * innerStep), v128.load(b + k * pitch + at), sum);
    if (at + 16 <= pitch) v128.store(out + at, sum);
    else {
      for (let to = at; to < pitch; to += 4, sum = f32x4.shuffle(sum, sum, 1, 2, 3, 0))
        v128.store32_lane(out + to, sum, 0);
    }
  }
}

/** out = a·b, or with `accumulate` out += a·b. Element (i, k) of `a` is at i·rowStep + k·innerStep. */
export function matmul(
  rows: usize,
  columns: usize,
  inner: usize,
  a: usize,
  rowStep: usize,
  innerStep: usize,
  b: usize,
  out: usize,
  accumulate: bool,
): void {
  const pitch: usize = 4 * columns;
  const blocked = (pitch >> 5) << 5;
  if (!accumulate) {
    let at = out;
    for (; at + 16 <= out + rows * pitch; at += 16) v128.store(at, f32x4.splat(0));
    for (; at < out + rows * pitch; at += 4) store<f32>(at, 0);
  }
  for (let k: usize = 0; k < inner; k += INNER_BLOCK) {
    const count = min(INNER_BLOCK, inner - k);
    const strip = b + k * pitch;
    for (let row: usize = 0; row < rows; row++) {
      const from = a + 4 * (row * rowStep + k * innerStep);
      const inBlock = row < (rows >> 2) << 2;
      if (inBlock && row % 4 == 0) {
        for (let at: usize = 0; at < blocked; at += 32)
          productBlock(count, from, 4 * rowStep, 4 * innerStep, strip + at, pitch, out + row * pitch + at);
      }
      productRow(count, from, 4 * innerStep, strip, pitch, out + row * pitch, inBlock ? blocked : 0);
    }
  }
}

export function transpose(rows: usize, columns: usize, from: usize, out: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    for (let to = out + 4 * row, end = from + 4 * columns; from < end; from += 4, to += 4 * rows)
      store<u32>(to, load<u32>(from));
  }
}

function put(out: usize, addend: usize, at: usize, value: v128): void {
  v128.store(out + at, addend ? f32x4.add(v128.load(addend + at), value) : value);
}

export function scale(count: usize, x: usize, factor: f32, addend: usize, out: usize): void {
  const factors = f32x4.splat(factor);
  for (let at: usize = 0; at < 4 * count; at += 16) put(out, addend, at, f32x4.mul(v128.load(x + at), factors));
}

export function multiply(count: usize, x: usize, y: usize, addend: usize, out: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 16)
    put(out, addend, at, f32x4.mul(v128.load(x + at), v128.load(y + at)));
}

function addRow(size: usize, from: usize, addend: usize, out: usize): void {
  let at: usize = 0;
  for (; at + 16 <= size; at += 16) put(out, addend, at, v128.load(from + at));
  for (; at < size; at += 4) store<f32>(out + at, load<f32>(from + at) + (addend ? load<f32>(addend + at) : 0));
}

/** Row i of `out` becomes, or with `accumulate` gains, row `index[i]` of `x`. An index of 0 takes row 0 for all. */
export function gatherRows(rows: usize, columns: usize, x: usize, index: usize, out: usize, accumulate: bool): void {
  const size: usize = 4 * columns;
  for (let row: usize = 0; row < rows; row++, out += size)
    addRow(size, index ? x + size * load<u32>(index + 4 * row) : x, accumulate ? out : 0, out);
}

/** Row `index[i]` of `out` gains row i of `x`. An index of 0 adds all to row 0. */
export function scatterRows(rows: usize, columns: usize, x: usize, index: usize, out: usize): void {
  const size: usize = 4 * columns;
  for (let row: usize = 0; row < rows; row++, x += size) {
    const to = index ? out + size * load<u32>(index + 4 * row) : out;
    addRow(size, x, to, to);
  }
}

// The places in ACTIVATIONS of ../tensors/backend.ts.
const SILU = 0;
const SIGMOID = 1;
const SOFTPLUS = 2;
const CELU = 3;

const CONSTANTS = memory.data<f32>([-LOG2_E, 100, 0.693147181, 10 * LOG2_E, 0.1]);

function sigmoid(x: v128): v128 {
  const power = f32x4.pmin(f32x4.mul(x, v128.load32_splat(CONSTANTS)), v128.load32_splat(CONSTANTS, 4));
  return f32x4.div(ones(), f32x4.add(ones(), exp2(power)));
}

/** The slope of CELU with α = 0.1. */
function celuSlope(x: v128): v128 {
  return exp2(f32x4.mul(f32x4.pmin(x, f32x4.splat(0)), v128.load32_splat(CONSTANTS, 12)));
}

export function activate(kind: i32, count: usize, input: usize, out: usize): void {
  const zero = f32x4.splat(0);
  for (let at: usize = 0; at < 4 * count; at += 16) {
    const x = v128.load(input + at);
    let y: v128;
    if (kind == SILU) y = f32x4.mul(x, sigmoid(x));
    else if (kind == SIGMOID) y = sigmoid(x);
    else if (kind == SOFTPLUS) {
      const small = log2(f32x4.add(ones(), exp2(f32x4.mul(f32x4.abs(x), v128.load32_splat(CONSTANTS)))));
      y = mulAdd(f32x4.sub(small, ones()), v128.load32_splat(CONSTANTS, 8), f32x4.pmax(x, zero));
    } else if (kind == CELU)
      y = mulAdd(f32x4.sub(celuSlope(x), ones()), v128.load32_splat(CONSTANTS, 16), f32x4.pmax(x, zero));
    else {
      const half = sigmoid(f32x4.add(x, x));
      y = f32x4.sub(f32x4.add(half, half), ones());
    }
    v128.store(out + at, y);
  }
}

/** Multiplies `gradient` in place by the slope of an activation at `input`, where it gave `output`. */
export function activateBackward(kind: i32, count: usize, input: usize, output: usize, gradient: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 16) {
    const x = v128.load(input + at);
    let slope: v128;
    if (kind == SILU) {
      const s = sigmoid(x);
      slope = mulAdd(f32x4.mul(x, s), f32x4.sub(ones(), s), s);
    } else if (kind == SIGMOID) slope = f32x4.sub(v128.load(output + at), square(v128.load(output + at)));
    else if (kind == SOFTPLUS) slope = sigmoid(x);
    else if (kind == CELU) slope = celuSlope(x);
    else slope = f32x4.sub(ones(), square(v128.load(output + at)));
    v128.store(gradient + at, f32x4.mul(v128.load(gradient + at), slope));
  }
}

/** Moves a row out of a tile (see dense.ts), leaving zeros. Values under `threshold` become zero. */
export function takeFromTile(quads: usize, row: usize, threshold: f32, out: usize): void {
  const limit = f32x4.splat(threshold);
  for (const end = out + 16 * quads; out < end; out += 16, row += 64) {
    const x = v128.load(row);
    v128.store(out, v128.andnot(x, f32x4.lt(f32x4.abs(x), limit)));
    v128.store(row, f32x4.splat(0));
  }
}

export function putInTile(quads: usize, from: usize, row: usize): void {
  for (const end = from + 16 * quads; from < end; from += 16, row += 64) v128.store(row, v128.load(from));
}
