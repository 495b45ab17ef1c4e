// Minima hopping (Goedecker, J. Chem. Phys. 120 (2004) 9911), among the conformers of one molecule.
import type { ForceField } from '../calculators/calculator.js';
import { bondedNeighbours } from '../core/bonds.js';
import { mixSeeds } from '../core/random.js';
import { distanceSquared, type System } from '../core/system.js';
import { relax, type Relaxation } from './lbfgs.js';
import { molecularDynamics, thermalVelocities } from './md.js';

/** The path of an escape need not be the true one, so all atoms get one mass, which allows long steps. */
const [MASS, TIME_STEP_FS] = [12, 2];
/** An escape ends at this minimum of the potential energy along its path. */
const MINIMA_PASSED = 12;
const MOST_MD_STEPS = 1000;
const FEEDBACK = 1.1;
const KELVIN = { start: 1000, least: 300, most: 3000 };
/** The rise in energy that is accepted at first, in eV. */
const FIRST_TOLERANCE = 0.2;
export const FMAX = 0.005;
export const MOST_STEPS = 2000;
/** Two minima are one if their energies and all their sorted distances agree this well, in eV and Å. */
const SAME = { energy: 0.002, distance: 0.1 };

export interface Minimum extends Relaxation {
  visits: number;
}

export interface Hop {
  /** `returned` is to the minimum that it left. A hop that is `discarded` changed a bond or did not converge. */
  readonly outcome: 'start' | 'accepted' | 'rejected' | 'returned' | 'discarded';
  readonly minimum?: Minimum;
  readonly kelvin: number;
  readonly tolerance: number;
}

/** Sorted within each pair of elements, so it is the same for mirror images and for like atoms in another order. */
function fingerprint({ numbers, positions }: System): number[] {
  const pairs: [number, number][] = [];
  numbers.forEach((a, i) =>
    numbers
      .subarray(0, i)
      .forEach((b, j) =>
        pairs.push([256 * Math.min(a, b) + Math.max(a, b), Math.sqrt(distanceSquared(positions, i, j))]),
      ),
  );
  return pairs.sort((a, b) => a[0] - b[0] || a[1] - b[1]).map(([, distance]) => distance);
}

function isSame(a: Relaxation, b: Relaxation): boolean {
  if (Math.abs(a.energy - b.energy) > SAME.energy) return false;
  const other = fingerprint(b.system);
  return fingerprint(a.system).every((distance, i) => Math.abs(distance - other[i]) < SAME.distance);
}

/** Equal for two geometries with the same bonds. */
export function constitutionOf(system: System): string {
  return bondedNeighbours(system)
    .map((list) => list.sort((a, b) => a - b).join())
    .join(';');
}

function escape(calculator: ForceField, system: System, kelvin: number, seed: number): System {
  const masses = system.positions.map(() => MASS);
  const start = { system, step: 0, velocities: thermalVelocities(system, masses, kelvin, seed) };
  const states = molecularDynamics(calculator, start, { masses, timeStepFs: TIME_STEP_FS });
  for (let passed = 0, falling = false, last = states.next().value; ;) {
    const state = states.next().value;
    if (falling && state.energy > last.energy) passed++;
    if (passed === MINIMA_PASSED || state.step === MOST_MD_STEPS) return last.system;
    [falling, last] = [state.energy < last.energy, state];
  }
}

/** Yields the start, which must be a minimum, and then each hop, for as long as the caller asks. */
export function* minimaHopping(calculator: ForceField, start: Relaxation, seed: number): Generator<Hop, never> {
  const constitution = constitutionOf(start.system);
  let current: Minimum = { ...start, visits: 1 };
  const known = [current];
  let [kelvin, tolerance] = [KELVIN.start, FIRST_TOLERANCE];
  yield { outcome: 'start', minimum: current, kelvin, tolerance };
  for (let hop = 1; ; hop++) {
    const found = relax(calculator, escape(calculator, current.system, kelvin, mixSeeds(seed, hop)), FMAX, MOST_STEPS);
    if (!found.converged || constitutionOf(found.system) !== constitution) {
      yield { outcome: 'discarded', kelvin, tolerance };
      kelvin = Math.max(KELVIN.least, kelvin / FEEDBACK ** 3);
      continue;
    }
    const minimum = known.find((other) => isSame(other, found)) ?? known[known.push({ ...found, visits: 0 }) - 1];
    const outcome =
      minimum === current ? 'returned' : minimum.energy - current.energy < tolerance ? 'accepted' : 'rejected';
    minimum.visits++;
    yield { outcome, minimum, kelvin, tolerance };
    // Known ground makes the escapes more violent, and half of the new minima are accepted in the long run.
    kelvin = Math.min(KELVIN.most, Math.max(KELVIN.least, minimum.visits > 1 ? kelvin * FEEDBACK : kelvin / FEEDBACK));
    if (outcome === 'accepted') [current, tolerance] = [minimum, tolerance / FEEDBACK];
    if (outcome === 'rejected') tolerance *= FEEDBACK;
  }
}
