// ANI's atomic environment vector (Smith, Isayev and Roitberg, Chem. Sci. 8 (2017) 3192) and its gradient.
// The grid's columns are x, y and z as f64, then the species and the group (0 or 1) as a pair of i32.
// A descriptor is one row of a tile (see dense.ts): four features, then 48 bytes of the other rows.
import { findRuns, Grid, spareOf } from './grid';
import { exp2, log2, LOG2_E, mulAdd, pinned, quarterSine, splatAt, square, sumLanes } from './math';

/** The descriptor's constants as ../aev.ts writes them. Counts of shifts are in quads of four. */
@unmanaged
class Aev {
  radialCutoff: f64;
  angularCutoff: f64;
  radialEta: f32;
  angularEta: f32;
  zeta: f32;
  species: usize;
  radialQuads: usize;
  distanceQuads: usize;
  angleQuads: usize;
  radialShifts: usize;
  distanceShifts: usize;
  /** For each quad of angle shifts: four cosines, then four sines. */
  angleShifts: usize;
}

/** A neighbour is 64 bytes: the unit vector to it, dE/d(its position), and these fields. */
const NEIGHBOUR: usize = 64;
const GRADIENT: usize = 16;
const DISTANCE: usize = 32;
const CUTOFF: usize = 36;
const CUTOFF_SLOPE: usize = 40;
const SPECIES: usize = 44;
const SLOT: usize = 48;
/** From the centre's row to the row that gets this neighbour's terms. */
const ROW_OFFSET: usize = 52;

/** The work space: two tables of distance terms, then the list of neighbours. */
const SLOPES: usize = 256;
const LIST: usize = 512;

const QUAD: usize = 64;
/** Keeps acos away from ±1, where its slope is infinite. */
const COSINE_SCALE: f32 = 0.95;

/** Lists the displacement, squared distance and slot of the atoms near slot `centre`. Returns the list's end. */
function gather(grid: Grid, centre: i32, cutoff: f64, list: usize): usize {
  const xs = grid.columns;
  const ys = xs + grid.stride;
  const zs = ys + grid.stride;
  const x = load<f64>(xs + centre * 8);
  const y = load<f64>(ys + centre * 8);
  const z = load<f64>(zs + centre * 8);
  const limit = cutoff * cutoff;
  let out = list;
  for (let run = grid.runs, end = findRuns(grid, x, y, z, cutoff); run < end; run += 8) {
    for (let slot = load<i32>(run), last = load<i32>(run, 4); slot < last; slot++) {
      const dx = load<f64>(xs + slot * 8) - x;
      const dy = load<f64>(ys + slot * 8) - y;
      const dz = load<f64>(zs + slot * 8) - z;
      const squared = dx * dx + dy * dy + dz * dz;
      // Always written, and kept by moving on: a branch here would be mispredicted half of the time.
      store<f32>(out, f32(dx));
      store<f32>(out, f32(dy), 4);
      store<f32>(out, f32(dz), 8);
      store<f64>(out, squared, DISTANCE);
      store<i32>(out, slot, SLOT);
      out += (usize(squared < limit) & usize(slot != centre)) * NEIGHBOUR;
    }
  }
  return out;
}

function addForce(forces: usize, slot: i32, force: v128): void {
  const at = forces + slot * 24;
  v128.store(at, f64x2.add(v128.load(at), f64x2.promote_low_f32x4(force)));
  store<f64>(at, load<f64>(at, 16) + f32x4.extract_lane(force, 2), 16);
}

function pushApart(forces: usize, centre: i32, slot: i32, gradient: v128): void {
  addForce(forces, centre, gradient);
  addForce(forces, slot, f32x4.neg(gradient));
}

/**
 * The radial terms: added to `row`, or with `forces` set, contracted with the gradient in `row`.
 * Packs the neighbours inside the angular cutoff at the front of the list, and returns their end.
 */
function radial(aev: Aev, grid: Grid, centre: i32, list: usize, row: usize, foreignRow: usize, forces: usize): usize {
  const end = gather(grid, centre, aev.radialCutoff, list);
  const perRadial = f32(1 / aev.radialCutoff);
  const perAngular = f32(1 / aev.angularCutoff);
  const phaseScale = f32x4(-perRadial, perRadial, -perAngular, perAngular);
  const phaseStart = f32x4(1, 0, 1, 0);
  const exponent = pinned(-aev.radialEta * LOG2_E, spareOf(grid));
  const blockSize = aev.radialQuads * QUAD;
  const labels = grid.columns + 3 * grid.stride;
  const group = load<u32>(labels + centre * 8, 4);
  let kept = list;
  for (let at = list; at < end; at += NEIGHBOUR) {
    const distance = f32(sqrt(load<f64>(at, DISTANCE)));
    const slot = load<i32>(at, SLOT);
    const species = load<u32>(labels + slot * 8);
    const rowOffset = usize(load<u32>(labels + slot * 8, 4) ^ group) * (foreignRow - row);
    const r = f32x4.splat(distance);
    const unit = f32x4.div(f32x4.replace_lane(v128.load(at), 3, 0), r);
    // cos and sin of πr/2Rc for both cutoffs: fc = cos², and its slope is -(π/Rc)·cos·sin.
    const trig = quarterSine(mulAdd(r, phaseScale, phaseStart));
    const cosine = f32x4.extract_lane(trig, 0);
    const weight = f32x4.splat(0.25 * cosine * cosine);
    let shifts = aev.radialShifts;
    let values = f32x4.splat(0);
    let slopes = values;
    for (
      let quad = row + rowOffset + species * blockSize, last = quad + blockSize;
      quad < last;
      quad += QUAD, shifts += 16
    ) {
      const offset = f32x4.sub(r, v128.load(shifts));
      const gaussian = exp2(f32x4.mul(square(offset), exponent));
      if (forces) {
        const term = f32x4.mul(gaussian, v128.load(quad));
        values = f32x4.add(values, term);
        slopes = mulAdd(term, offset, slopes);
      } else v128.store(quad, mulAdd(gaussian, weight, v128.load(quad)));
    }
    if (forces) {
      const byCutoff = Mathf.PI * perRadial * f32x4.extract_lane(trig, 1) * sumLanes(values);
      const byGaussian = f32(2) * aev.radialEta * cosine * sumLanes(slopes);
      pushApart(forces, centre, slot, f32x4.mul(unit, f32x4.splat(-0.25 * cosine * (byCutoff + byGaussian))));
    }
    const angularCosine = f32x4.extract_lane(trig, 2);
    v128.store(kept, unit);
    v128.store(kept, f32x4.splat(0), GRADIENT);
    store<f32>(kept, distance, DISTANCE);
    store<f32>(kept, angularCosine * angularCosine, CUTOFF);
    store<f32>(kept, -Mathf.PI * perAngular * angularCosine * f32x4.extract_lane(trig, 3), CUTOFF_SLOPE);
    store<u32>(kept, species, SPECIES);
    store<i32>(kept, slot, SLOT);
    store<usize>(kept, rowOffset, ROW_OFFSET);
    kept += usize(f64(distance) < aev.angularCutoff) * NEIGHBOUR;
  }
  return kept;
}

/** The address of the angular block for the species of two neighbours: the upper triangle, row by row. */
function angularBlock(aev: Aev, row: usize, j: usize, k: usize): usize {
  const low = min(load<u32>(j, SPECIES), load<u32>(k, SPECIES));
  const high = max(load<u32>(j, SPECIES), load<u32>(k, SPECIES));
  const pair = ((low * (2 * aev.species - low - 1)) >> 1) + high;
  const target = row + (load<usize>(j, ROW_OFFSET) | load<usize>(k, ROW_OFFSET));
  return target + (aev.species * aev.radialQuads + pair * 4 * aev.distanceQuads * aev.angleQuads) * QUAD;
}

/** (1 + cos(θ - shift))/2 for a quad of shifts, from half of cos θ and half of sin θ. */
function angleBase(shifts: usize, halfCosine: v128, halfSine: v128, half: v128): v128 {
  return mulAdd(v128.load(shifts), halfCosine, mulAdd(v128.load(shifts, 16), halfSine, half));
}

/** A key that is equal for atoms with none, one or more close neighbours of the same species, in each group. */
export function aevKind(aev: Aev, grid: Grid, centre: i32, work: usize): i32 {
  const labels = grid.columns + 3 * grid.stride;
  let once = 0;
  let twice = 0;
  for (let at = work, end = gather(grid, centre, aev.angularCutoff, work); at < end; at += NEIGHBOUR) {
    const label = labels + load<i32>(at, SLOT) * 8;
    const bit = 2 << (2 * (load<i32>(label) & 7) + 14 * (load<i32>(label, 4) ^ load<i32>(labels + centre * 8, 4)));
    twice |= once & bit;
    once |= bit;
  }
  // Any neighbour in the other group counts first, then the rarer species of the atom's own.
  const kind = once | (twice >>> 1);
  return (i32(kind >>> 14 != 0) << 30) | ((kind & 0x3fff) << 16) | (kind >>> 14);
}

/**
 * Adds the descriptor of the atom in slot `centre` to `row`, except that terms with an atom of the other group go to
 * `foreignRow`. `work` holds 512 bytes and 64 for each atom.
 */
export function aevForward(aev: Aev, grid: Grid, centre: i32, work: usize, row: usize, foreignRow: usize): void {
  const end = radial(aev, grid, centre, work + LIST, row, foreignRow, 0);
  const exponent = pinned(-aev.angularEta * LOG2_E, spareOf(grid));
  const zeta = pinned(aev.zeta, spareOf(grid));
  const half = pinned(0.5, spareOf(grid));
  const tableSize = aev.distanceQuads * 16;
  const pitch = aev.angleQuads * QUAD;
  for (let j = work + LIST; j < end; j += NEIGHBOUR) {
    for (let k = j + NEIGHBOUR; k < end; k += NEIGHBOUR) {
      const halfCosine = COSINE_SCALE * 0.5 * sumLanes(f32x4.mul(v128.load(j), v128.load(k)));
      const halfSine = f32x4.splat(sqrt<f32>(0.25 - halfCosine * halfCosine));
      const mean = f32x4.mul(f32x4.add(splatAt(j + DISTANCE), splatAt(k + DISTANCE)), half);
      const weight = f32x4.splat(2 * load<f32>(j, CUTOFF) * load<f32>(k, CUTOFF));
      for (let at: usize = 0; at < tableSize; at += 16) {
        const offset = f32x4.sub(mean, v128.load(aev.distanceShifts + at));
        v128.store(work + at, f32x4.mul(exp2(f32x4.mul(square(offset), exponent)), weight));
      }
      const block = angularBlock(aev, row, j, k);
      for (let quad: usize = 0; quad < aev.angleQuads; quad++) {
        const base = angleBase(aev.angleShifts + quad * 32, f32x4.splat(halfCosine), halfSine, half);
        const angle = exp2(f32x4.mul(zeta, log2(base)));
        for (let at = work, out = block + quad * QUAD; at < work + tableSize; at += 4, out += pitch) {
          v128.store(out, mulAdd(splatAt(at), angle, v128.load(out)));
        }
      }
    }
  }
}

/** Adds to neighbour `j` its part of a triple's gradient: along its bond, and around the centre. */
function addTripleGradient(j: usize, k: usize, cosine: f32, byDistance: f32, byCosine: f32): void {
  const turn = byCosine / load<f32>(j, DISTANCE);
  const along = mulAdd(v128.load(j), f32x4.splat(byDistance - turn * cosine), v128.load(j, GRADIENT));
  v128.store(j, mulAdd(v128.load(k), f32x4.splat(turn), along), GRADIENT);
}

/** Given dE/d(descriptor) in `row`, adds the forces that follow to `forces`: three f64 for each slot. */
export function aevBackward(aev: Aev, grid: Grid, centre: i32, work: usize, row: usize, forces: usize): void {
  const end = radial(aev, grid, centre, work + LIST, row, row, forces);
  const exponent = pinned(-aev.angularEta * LOG2_E, spareOf(grid));
  const zeta = pinned(aev.zeta, spareOf(grid));
  const half = pinned(0.5, spareOf(grid));
  const tableSize = aev.distanceQuads * 16;
  const pitch = aev.angleQuads * QUAD;
  for (let j = work + LIST; j < end; j += NEIGHBOUR) {
    for (let k = j + NEIGHBOUR; k < end; k += NEIGHBOUR) {
      const cosine = sumLanes(f32x4.mul(v128.load(j), v128.load(k)));
      const halfCosine = COSINE_SCALE * 0.5 * cosine;
      const halfSine = sqrt<f32>(0.25 - halfCosine * halfCosine);
      const mean = f32x4.mul(f32x4.add(splatAt(j + DISTANCE), splatAt(k + DISTANCE)), half);
      for (let at: usize = 0; at < tableSize; at += 16) {
        const offset = f32x4.sub(mean, v128.load(aev.distanceShifts + at));
        const gaussian = exp2(f32x4.mul(square(offset), exponent));
        v128.store(work + at, gaussian);
        v128.store(work + at, f32x4.mul(gaussian, offset), SLOPES);
      }
      const block = angularBlock(aev, row, j, k);
      let value = f32x4.splat(0);
      let distanceSlope = value;
      let angleSlope = value;
      for (let quad: usize = 0; quad < aev.angleQuads; quad++) {
        let values = f32x4.splat(0);
        let slopes = values;
        for (let at = work, from = block + quad * QUAD; at < work + tableSize; at += 4, from += pitch) {
          values = mulAdd(splatAt(at), v128.load(from), values);
          slopes = mulAdd(splatAt(at + SLOPES), v128.load(from), slopes);
        }
        const shifts = aev.angleShifts + quad * 32;
        const base = angleBase(shifts, f32x4.splat(halfCosine), f32x4.splat(halfSine), half);
        const angle = exp2(f32x4.mul(zeta, log2(base)));
        const baseSlope = mulAdd(v128.load(shifts, 16), f32x4.splat(-halfCosine / halfSine), v128.load(shifts));
        values = f32x4.mul(values, angle);
        value = f32x4.add(value, values);
        distanceSlope = mulAdd(slopes, angle, distanceSlope);
        angleSlope = mulAdd(values, f32x4.div(baseSlope, base), angleSlope);
      }
      const cutoffJ = load<f32>(j, CUTOFF);
      const cutoffK = load<f32>(k, CUTOFF);
      const byCutoff = f32(2) * sumLanes(value);
      const byMean = f32(-2) * aev.angularEta * cutoffJ * cutoffK * sumLanes(distanceSlope);
      const byCosine = COSINE_SCALE * aev.zeta * cutoffJ * cutoffK * sumLanes(angleSlope);
      addTripleGradient(j, k, cosine, byMean + byCutoff * load<f32>(j, CUTOFF_SLOPE) * cutoffK, byCosine);
      addTripleGradient(k, j, cosine, byMean + byCutoff * load<f32>(k, CUTOFF_SLOPE) * cutoffJ, byCosine);
    }
    pushApart(forces, centre, load<i32>(j, SLOT), v128.load(j, GRADIENT));
  }
}
