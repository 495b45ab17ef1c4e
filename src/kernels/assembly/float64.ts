// The hot loop of a Cholesky factorisation, on float64.

function mulAdd(a: v128, b: v128, c: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return f64x2.relaxed_madd(a, b, c);
  return f64x2.add(f64x2.mul(a, b), c);
}

function storeSum(at: usize, sum: v128): void {
  store<f64>(at, f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1));
}

/** The dot products of four rows with two others over an even `length`, as eight numbers: two for each of the four. */
export function dotProducts(
  length: usize,
  a: usize,
  b: usize,
  c: usize,
  d: usize,
  x: usize,
  y: usize,
  out: usize,
): void {
  let ax = f64x2.splat(0);
  let ay = ax;
  let bx = ax;
  let by = ax;
  let cx = ax;
  let cy = ax;
  let dx = ax;
  let dy = ax;
  for (let at: usize = 0; at < 8 * length; at += 16) {
    const first = v128.load(x + at);
    const second = v128.load(y + at);
    let row = v128.load(a + at);
    ax = mulAdd(row, first, ax);
    ay = mulAdd(row, second, ay);
    row = v128.load(b + at);
    bx = mulAdd(row, first, bx);
    by = mulAdd(row, second, by);
    row = v128.load(c + at);
    cx = mulAdd(row, first, cx);
    cy = mulAdd(row, second, cy);
    row = v128.load(d + at);
    dx = mulAdd(row, first, dx);
    dy = mulAdd(row, second, dy);
  }
  storeSum(out, ax);
  storeSum(out + 8, ay);
  storeSum(out + 16, bx);
  storeSum(out + 24, by);
  storeSum(out + 32, cx);
  storeSum(out + 40, cy);
  storeSum(out + 48, dx);
  storeSum(out + 56, dy);
}
