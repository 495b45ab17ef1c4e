// The pair sums of DFT-D3 (Grimme et al., J. Chem. Phys. 132 (2010) 154104), for one centre over a grid of atoms.
// A run is read four atoms at a time. What that reads past its end is outside the cutoff or is the next run's start,
// so the next run only has to carry on from there. Three atoms far away close the columns.
// The grid's columns are f32. Sums are kept in f64 between runs, so that the long tails are not rounded away.
import { findRuns, Grid, spareOf } from './grid';
import { exp2, LOG2_E, mulAdd, ones, pinned, splatAt, square, sumLanes } from './math';

/** The steepness of the counting function. */
const K1: f32 = 16;

/** One centre against atoms of one element, as ../dispersion.ts writes it. */
@unmanaged
class Pairs {
  /** The energy of a pair is -C6·n·(s6/(r⁶n + damp6) + s8/(r⁸n + damp8)); n is r⁸ for zero damping, else 1. */
  s6: f32;
  s8: f32;
  damp6: f32;
  damp8: f32;
  zeroDamping: f32;
  references: usize;
}
/** After the fields: five f32 of C6 with each reference of the element, then five of dC6/dCN. */
const C6: usize = 24;
const C6_SLOPES: usize = 44;

/** The lanes that hold another atom inside the cutoff. */
function counted(squared: v128, limit: v128): v128 {
  return v128.and(f32x4.le(squared, limit), f32x4.gt(squared, f32x4.splat(0)));
}

function squaredLength(x: v128, y: v128, z: v128): v128 {
  return mulAdd(x, x, mulAdd(y, y, square(z)));
}

function addSum(out: usize, lanes: v128): void {
  store<f64>(out, load<f64>(out) + sumLanes(lanes));
}

/** exp(-K1·(ratio - 1)) */
function countingExponential(ratio: v128): v128 {
  return exp2(f32x4.mul(f32x4.sub(ones(), ratio), f32x4.splat(K1 * LOG2_E)));
}

/**
 * Each centre is four f64: x, y, z and its covalent radius, which is replaced by its coordination number. That counts
 * the atoms beyond `inner` and within `cutoff`. Column 3 holds their radii.
 */
export function coordination(grid: Grid, centres: usize, count: usize, inner: f64, cutoff: f64): void {
  const stride = grid.stride;
  const spare = spareOf(grid);
  for (let centre = centres; centre < centres + 32 * count; centre += 32) {
    const end = findRuns(grid, load<f64>(centre), load<f64>(centre, 8), load<f64>(centre, 16), cutoff);
    const cx = pinned(f32(load<f64>(centre)), spare);
    const cy = pinned(f32(load<f64>(centre, 8)), spare);
    const cz = pinned(f32(load<f64>(centre, 16)), spare);
    const radii = pinned(f32(load<f64>(centre, 24)), spare);
    const low = pinned(f32(inner * inner), spare);
    const limit = pinned(f32(cutoff * cutoff), spare);
    let total = f64x2.splat(0);
    let at = grid.columns;
    for (let run = grid.runs; run < end; run += 8) {
      let sum = f32x4.splat(0);
      at = max(at, grid.columns + load<u32>(run) * 4);
      for (const last = grid.columns + load<u32>(run, 4) * 4; at < last; at += 16) {
        const dx = f32x4.sub(v128.load(at), cx);
        const dy = f32x4.sub(v128.load(at + stride), cy);
        const squared = squaredLength(dx, dy, f32x4.sub(v128.load(at + 2 * stride), cz));
        const inside = v128.and(f32x4.le(squared, limit), f32x4.gt(squared, low));
        const ratio = f32x4.div(f32x4.add(v128.load(at + 3 * stride), radii), f32x4.sqrt(squared));
        sum = f32x4.add(sum, v128.and(f32x4.div(ones(), f32x4.add(ones(), countingExponential(ratio))), inside));
      }
      total = f64x2.add(total, f64x2.promote_low_f32x4(f32x4.add(sum, f32x4.shuffle(sum, sum, 2, 3, 0, 1))));
    }
    store<f64>(centre, f64x2.extract_lane(total, 0) + f64x2.extract_lane(total, 1), 24);
  }
}

/** Adds the force on a centre through all coordination numbers to three f64 at `out`. Column 4 holds dE/dCN. */
export function coordinationGradient(
  grid: Grid,
  x: f64,
  y: f64,
  z: f64,
  cutoff: f64,
  radius: f32,
  slope: f32,
  out: usize,
): void {
  const stride = grid.stride;
  const limit = pinned(f32(cutoff * cutoff), spareOf(grid));
  let at = grid.columns;
  for (let run = grid.runs, end = findRuns(grid, x, y, z, cutoff); run < end; run += 8) {
    let fx = f32x4.splat(0);
    let fy = fx;
    let fz = fx;
    at = max(at, grid.columns + load<u32>(run) * 4);
    for (const last = grid.columns + load<u32>(run, 4) * 4; at < last; at += 16) {
      const dx = f32x4.sub(v128.load(at), f32x4.splat(f32(x)));
      const dy = f32x4.sub(v128.load(at + stride), f32x4.splat(f32(y)));
      const dz = f32x4.sub(v128.load(at + 2 * stride), f32x4.splat(f32(z)));
      const squared = squaredLength(dx, dy, dz);
      const ratio = f32x4.div(f32x4.add(v128.load(at + 3 * stride), f32x4.splat(radius)), f32x4.sqrt(squared));
      const e = countingExponential(ratio);
      const both = f32x4.mul(f32x4.add(v128.load(at + 4 * stride), f32x4.splat(slope)), f32x4.splat(-K1));
      const pull = f32x4.div(f32x4.mul(f32x4.mul(both, ratio), e), f32x4.mul(square(f32x4.add(ones(), e)), squared));
      const scale = v128.and(pull, counted(squared, limit));
      fx = mulAdd(scale, dx, fx);
      fy = mulAdd(scale, dy, fy);
      fz = mulAdd(scale, dz, fz);
    }
    addSum(out, fx);
    addSum(out + 8, fy);
    addSum(out + 16, fz);
  }
}

/** Interpolates the values at `table` with the reference weights in the two or five columns from `weights` on. */
function interpolate(table: usize, references: usize, weights: usize, stride: usize): v128 {
  const two = mulAdd(splatAt(table + 4), v128.load(weights + stride), f32x4.mul(splatAt(table), v128.load(weights)));
  if (references == 2) return two;
  const four = mulAdd(
    splatAt(table + 12),
    v128.load(weights + 3 * stride),
    mulAdd(splatAt(table + 8), v128.load(weights + 2 * stride), two),
  );
  return mulAdd(splatAt(table + 16), v128.load(weights + 4 * stride), four);
}

/**
 * The energy of a centre's pairs with the atoms from slot `first` on. Columns from 4 on hold their reference weights.
 * Column 3 collects the energies by the other atom.
 */
export function dispersion(grid: Grid, x: f64, y: f64, z: f64, cutoff: f64, pairs: Pairs, first: usize): f64 {
  const stride = grid.stride;
  const table = changetype<usize>(pairs);
  const references = pairs.references;
  const end = findRuns(grid, x, y, z, cutoff);
  const cx = pinned(f32(x), spareOf(grid));
  const cy = pinned(f32(y), spareOf(grid));
  const cz = pinned(f32(z), spareOf(grid));
  const limit = pinned(f32(cutoff * cutoff), spareOf(grid));
  const zeroDamping = pinned(pairs.zeroDamping, spareOf(grid));
  const rational = pinned(1 - pairs.zeroDamping, spareOf(grid));
  let total: f64 = 0;
  let at = grid.columns + first * 4;
  for (let run = grid.runs; run < end; run += 8) {
    let sum = f32x4.splat(0);
    at = max(at, grid.columns + load<u32>(run) * 4);
    for (const last = grid.columns + load<u32>(run, 4) * 4; at < last; at += 16) {
      const dx = f32x4.sub(v128.load(at), cx);
      const dy = f32x4.sub(v128.load(at + stride), cy);
      const r2 = squaredLength(dx, dy, f32x4.sub(v128.load(at + 2 * stride), cz));
      const r4 = square(r2);
      const r8 = square(r4);
      const n = mulAdd(r8, zeroDamping, rational);
      const sixth = f32x4.div(splatAt(table), mulAdd(f32x4.mul(r4, r2), n, splatAt(table + 8)));
      const eighth = f32x4.div(splatAt(table + 4), mulAdd(r8, n, splatAt(table + 12)));
      const energy = f32x4.mul(
        f32x4.add(sixth, eighth),
        f32x4.mul(n, interpolate(table + C6, references, at + 4 * stride, stride)),
      );
      const kept = v128.and(energy, counted(r2, limit));
      sum = f32x4.add(sum, kept);
      v128.store(at + 3 * stride, f32x4.sub(v128.load(at + 3 * stride), kept));
    }
    total -= sumLanes(sum);
  }
  return total;
}

/** Adds to four f64 at `out`: the force on the centre at fixed C6, and the slope of the energy with its CN. */
export function dispersionGradient(grid: Grid, x: f64, y: f64, z: f64, cutoff: f64, pairs: Pairs, out: usize): void {
  const stride = grid.stride;
  const table = changetype<usize>(pairs);
  const references = pairs.references;
  const zeroDamping = pairs.zeroDamping != 0;
  const limit = pinned(f32(cutoff * cutoff), spareOf(grid));
  const power = f32x4.splat(zeroDamping ? 8 : 0);
  let at = grid.columns;
  for (let run = grid.runs, end = findRuns(grid, x, y, z, cutoff); run < end; run += 8) {
    let fx = f32x4.splat(0);
    let fy = fx;
    let fz = fx;
    let byCoordination = fx;
    at = max(at, grid.columns + load<u32>(run) * 4);
    for (const last = grid.columns + load<u32>(run, 4) * 4; at < last; at += 16) {
      const dx = f32x4.sub(v128.load(at), f32x4.splat(f32(x)));
      const dy = f32x4.sub(v128.load(at + stride), f32x4.splat(f32(y)));
      const dz = f32x4.sub(v128.load(at + 2 * stride), f32x4.splat(f32(z)));
      const r2 = squaredLength(dx, dy, dz);
      const r6 = f32x4.mul(square(r2), r2);
      const r8 = f32x4.mul(r6, r2);
      const n = zeroDamping ? r8 : ones();
      const inverse6 = f32x4.div(n, mulAdd(r6, n, splatAt(table + 8)));
      const inverse8 = f32x4.div(n, mulAdd(r8, n, splatAt(table + 12)));
      const sixth = f32x4.mul(inverse6, splatAt(table));
      const eighth = f32x4.mul(inverse8, splatAt(table + 4));
      // For t = r^p/(r^(p+m) + damp), r·dt/dr = t·(p - (p + m)·r^m·t).
      const slope6 = f32x4.sub(f32x4.mul(f32x4.add(power, f32x4.splat(6)), f32x4.mul(r6, inverse6)), power);
      const slope8 = f32x4.sub(f32x4.mul(f32x4.add(power, f32x4.splat(8)), f32x4.mul(r8, inverse8)), power);
      const mask = counted(r2, limit);
      const c6 = interpolate(table + C6, references, at + 4 * stride, stride);
      const c6Slope = interpolate(table + C6_SLOPES, references, at + 4 * stride, stride);
      const scale = v128.and(f32x4.div(f32x4.mul(c6, mulAdd(sixth, slope6, f32x4.mul(eighth, slope8))), r2), mask);
      fx = mulAdd(scale, dx, fx);
      fy = mulAdd(scale, dy, fy);
      fz = mulAdd(scale, dz, fz);
      byCoordination = f32x4.sub(byCoordination, v128.and(f32x4.mul(c6Slope, f32x4.add(sixth, eighth)), mask));
    }
    addSum(out, fx);
    addSum(out + 8, fy);
    addSum(out + 16, fz);
    addSum(out + 24, byCoordination);
  }
}
