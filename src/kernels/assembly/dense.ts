// Dense layers on float32.
//
// Activations are tiles of four rows (atoms). A tile is a run of 64-byte quads: four features of row 0, the same four
// of row 1, and so on. Weights are panels of 16 outputs; a panel holds those 16 weights for each input in turn.
// Every output is summed over its inputs in order, and a skipped input is an exact zero, so a row's result does not
// depend on the rows that share its batch.
import { exp2, LOG2_E, mulAdd, ones, sumLanes } from './math';

const QUAD: usize = 64;

/** Packs a matrix whose element (output, input) is at `source + output·outputStep + input·inputStep`. */
export function packWeights(
  source: usize,
  outputStep: usize,
  inputStep: usize,
  outputs: usize,
  inputs: usize,
  panels: usize,
  panelSize: usize,
): void {
  for (let first: usize = 0; first < outputs; first += 16, panels += panelSize) {
    const width = min<usize>(16, outputs - first) * 4;
    for (let input: usize = 0; input < inputs; input++) {
      let from = source + first * outputStep + input * inputStep;
      for (let to = panels + input * 64, end = to + width; to < end; to += 4, from += outputStep) {
        store<u32>(to, load<u32>(from));
      }
    }
  }
}

export function clear(values: usize, size: usize): void {
  for (let at = values; at < values + size; at += 16) v128.store(at, f32x4.splat(0));
}

/** Zeroes a tile's features under `threshold`, then writes the count and the numbers of its other quads to `list`. */
export function listActiveQuads(tile: usize, quads: i32, threshold: f32, list: usize): void {
  const limit = f32x4.splat(threshold);
  let count = 0;
  for (let quad = 0; quad < quads; quad++, tile += QUAD) {
    let any = f32x4.splat(0);
    for (let at = tile; at < tile + QUAD; at += 16) {
      const x = v128.load(at);
      const kept = v128.andnot(x, f32x4.lt(f32x4.abs(x), limit));
      v128.store(at, kept);
      any = v128.or(any, kept);
    }
    store<i32>(list + count * 4, quad, 4);
    count += i32(v128.any_true(any));
  }
  store<i32>(list, count);
}

/** Eight outputs of one tile, over the input quads in `list`. The sums start from `start`, rows `rowStep` apart. */
export function denseStrip(
  tile: usize,
  list: usize,
  strip: usize,
  start: usize,
  rowStep: usize,
  quadStep: usize,
  out: usize,
): void {
  let a0 = v128.load(start);
  let a1 = v128.load(start + rowStep);
  let a2 = v128.load(start + 2 * rowStep);
  let a3 = v128.load(start + 3 * rowStep);
  let b0 = v128.load(start + quadStep);
  let b1 = v128.load(start + quadStep + rowStep);
  let b2 = v128.load(start + quadStep + 2 * rowStep);
  let b3 = v128.load(start + quadStep + 3 * rowStep);
  for (let next = list, end = list + load<u32>(list) * 4; next < end; next += 4) {
    const quad = load<u32>(next, 4);
    let x = tile + quad * QUAD;
    let w = strip + quad * 256;
    const last = x + 16;
    do {
      const wa = v128.load(w);
      const wb = v128.load(w, 16);
      let row = v128.load32_splat(x);
      a0 = mulAdd(row, wa, a0);
      b0 = mulAdd(row, wb, b0);
      row = v128.load32_splat(x, 16);
      a1 = mulAdd(row, wa, a1);
      b1 = mulAdd(row, wb, b1);
      row = v128.load32_splat(x, 32);
      a2 = mulAdd(row, wa, a2);
      b2 = mulAdd(row, wb, b2);
      row = v128.load32_splat(x, 48);
      a3 = mulAdd(row, wa, a3);
      b3 = mulAdd(row, wb, b3);
      w += 64;
      x += 4;
    } while (x != last);
  }
  v128.store(out, a0);
  v128.store(out, a1, 16);
  v128.store(out, a2, 32);
  v128.store(out, a3, 48);
  v128.store(out, b0, 64);
  v128.store(out, b1, 80);
  v128.store(out, b2, 96);
  v128.store(out, b3, 112);
}

/**
 * output = input·weights + bias, or with a `bias` of 0, + addend, which is laid out like the output and may be it.
 * Each tile has a list of the input quads to use, as `listActiveQuads` writes it. Sizes are in bytes.
 */
export function dense(
  tiles: i32,
  input: usize,
  inputTileSize: usize,
  lists: usize,
  listSize: usize,
  panelCount: usize,
  panels: usize,
  panelSize: usize,
  bias: usize,
  addend: usize,
  output: usize,
  outputTileSize: usize,
): void {
  for (let panel: usize = 0; panel < panelCount; panel++) {
    for (let tile = 0; tile < tiles; tile++) {
      for (let half: usize = 0; half < 2; half++) {
        const at = tile * outputTileSize + (4 * panel + 2 * half) * QUAD;
        const start = bias ? bias + panel * 64 + half * 32 : addend + at;
        const strip = panels + panel * panelSize + half * 32;
        denseStrip(
          input + tile * inputTileSize,
          lists + tile * listSize,
          strip,
          start,
          bias ? 0 : 16,
          bias ? 16 : QUAD,
          output + at,
        );
      }
    }
  }
}

/** max(x, 0) + α·(exp(min(x, 0)/α) - 1), in place. */
export function celu(values: usize, size: usize, alpha: f32): void {
  const zero = f32x4.splat(0);
  const scale = f32x4.splat(LOG2_E / alpha);
  const alphas = f32x4.splat(alpha);
  for (let at = values, end = values + size; at < end; at += 16) {
    const x = v128.load(at);
    const decay = exp2(f32x4.mul(f32x4.pmin(x, zero), scale));
    v128.store(at, mulAdd(f32x4.sub(decay, ones()), alphas, f32x4.pmax(x, zero)));
  }
}

/** Carries `gradients` back through CELU in place. Its slope follows from its output y: 1 + min(y, 0)/α. */
export function celuBackward(gradients: usize, outputs: usize, size: usize, alpha: f32): void {
  const zero = f32x4.splat(0);
  const scale = f32x4.splat(1 / alpha);
  for (let at: usize = 0; at < size; at += 16) {
    const slope = mulAdd(f32x4.pmin(v128.load(outputs + at), zero), scale, ones());
    v128.store(gradients + at, f32x4.mul(v128.load(gradients + at), slope));
  }
}

/** The last layer: each row's dot product with `weights`, as an f64 in `out`. */
export function readout(tiles: usize, input: usize, quads: usize, weights: usize, out: usize): void {
  for (let row: usize = 0; row < 4 * tiles; row++) {
    const first = input + (row >> 2) * quads * QUAD + (row & 3) * 16;
    let sum = f32x4.splat(0);
    for (let quad: usize = 0; quad < quads; quad++) {
      sum = mulAdd(v128.load(first + quad * QUAD), v128.load(weights + quad * 16), sum);
    }
    store<f64>(out + row * 8, sumLanes(sum));
  }
}

/** The gradient of `readout`: `weights` in every row of `gradients`. */
export function readoutBackward(tiles: usize, gradients: usize, quads: usize, weights: usize): void {
  for (let tile: usize = 0; tile < tiles; tile++) {
    for (let at: usize = 0; at < 4 * quads; at++, gradients += 16)
      v128.store(gradients, v128.load(weights + (at >> 2) * 16));
  }
}
