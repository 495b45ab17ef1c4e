// Four-lane functions, accurate to float32 rounding. The polynomials are minimax fits.
// Constants come from memory because V8 rebuilds a vector literal at each use.

const EXP2 = memory.data<f32>([1, 0.693146978, 0.240222421, 0.0555073374, 0.00967151265, 0.00132647271, -44, 12583039]);
const LOG2 = memory.data<f32>([2.88539008, 0.961796694, 0.577078016, 0.412198583, 0.320598898, 0.707106781]);
const SINE = memory.data<f32>([1.57079632, -0.645963711, 0.0796896792, -0.00467376696, 0.000151485283]);

export const LOG2_E: f32 = 1.44269504;

export function splatAt(address: usize): v128 {
  return v128.load32_splat(address);
}

/**
 * `value` in all lanes, by way of four bytes of the thread's own memory. V8 moves plain arithmetic into the loop that
 * uses it, to be done again in each round; it leaves a load where it is.
 */
export function pinned(value: f32, spare: usize): v128 {
  store<f32>(spare, value);
  return v128.load32_splat(spare);
}

export function ones(): v128 {
  return v128.load32_splat(EXP2);
}

/** a·b + c, fused in the build with relaxed SIMD. */
export function mulAdd(a: v128, b: v128, c: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return f32x4.relaxed_madd(a, b, c);
  return f32x4.add(f32x4.mul(a, b), c);
}

export function square(x: v128): v128 {
  return f32x4.mul(x, x);
}

export function sumLanes(x: v128): f32 {
  const pairs = f32x4.add(x, f32x4.shuffle(x, x, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

/** 2^x for x below 127. It never falls under 2^-44, so that products stay clear of the slow subnormal range. */
export function exp2(power: v128): v128 {
  const x = f32x4.pmax(power, v128.load32_splat(EXP2, 24));
  // Adding 1.5·2^23 + 127 rounds x to an integer and leaves its biased exponent in the low bits.
  const magic = v128.load32_splat(EXP2, 28);
  const shifted = f32x4.add(x, magic);
  const f = f32x4.sub(x, f32x4.sub(shifted, magic));
  let p = mulAdd(v128.load32_splat(EXP2, 20), f, v128.load32_splat(EXP2, 16));
  p = mulAdd(p, f, v128.load32_splat(EXP2, 12));
  p = mulAdd(p, f, v128.load32_splat(EXP2, 8));
  p = mulAdd(p, f, v128.load32_splat(EXP2, 4));
  return f32x4.mul(mulAdd(p, f, ones()), i32x4.shl(shifted, 23));
}

/** log2 of a positive x, split as m·2^e with m between 1/√2 and √2. */
export function log2(x: v128): v128 {
  const e = i32x4.shr_s(i32x4.sub(x, v128.load32_splat(LOG2, 20)), 23);
  const m = i32x4.sub(x, i32x4.shl(e, 23));
  const t = f32x4.div(f32x4.sub(m, ones()), f32x4.add(m, ones()));
  const t2 = square(t);
  let p = mulAdd(v128.load32_splat(LOG2, 16), t2, v128.load32_splat(LOG2, 12));
  p = mulAdd(p, t2, v128.load32_splat(LOG2, 8));
  p = mulAdd(p, t2, v128.load32_splat(LOG2, 4));
  p = mulAdd(p, t2, v128.load32_splat(LOG2));
  return mulAdd(p, t, f32x4.convert_i32x4_s(e));
}

/** sin(πx/2) for x between 0 and 1. */
export function quarterSine(x: v128): v128 {
  const x2 = square(x);
  let p = mulAdd(v128.load32_splat(SINE, 16), x2, v128.load32_splat(SINE, 12));
  p = mulAdd(p, x2, v128.load32_splat(SINE, 8));
  p = mulAdd(p, x2, v128.load32_splat(SINE, 4));
  return f32x4.mul(mulAdd(p, x2, v128.load32_splat(SINE)), x);
}
