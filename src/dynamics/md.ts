// Molecular dynamics: velocity Verlet, and with a friction the BAOAB scheme for Langevin's equation (Leimkuhler and
// Matthews, Appl. Math. Res. Express (2013) 34).
import { forcesOn, type ForceField } from '../calculators/calculator.js';
import { mixSeeds, normalRandom, seededRandom } from '../core/random.js';
import type { System } from '../core/system.js';
import { EV_PER_KELVIN, EV_PER_KINETIC_UNIT } from '../core/units.js';
import { addScaled, dot } from '../core/vectors.js';
import { projectOut, rigidMotions } from './motion.js';

export interface MdSettings {
  readonly timeStepFs: number;
  /** For each coordinate, in u. Infinity holds it still. */
  readonly masses: Float64Array;
  /** Without one, the energy is conserved. */
  readonly thermostat?: { readonly kelvin: number; readonly frictionPerPs: number; readonly seed: number };
}

export interface MdStart {
  readonly system: System;
  /** In Å/fs. */
  readonly velocities: Float64Array;
  readonly step: number;
}

export interface MdState extends MdStart {
  /** The potential energy. */
  readonly energy: number;
  readonly kineticEnergy: number;
}

const kineticEnergyOf = (velocities: Float64Array, masses: Float64Array): number =>
  0.5 * EV_PER_KINETIC_UNIT * velocities.reduce((sum, v, i) => (v === 0 ? sum : sum + masses[i] * v * v), 0);

/** The motions that a conserved momentum rules out. Fixed atoms leave none. */
const conserved = (system: System, masses: Float64Array): Float64Array[] =>
  masses.includes(Infinity) ? [] : rigidMotions(system, masses);

export function degreesOfFreedom(system: System, { masses, thermostat }: MdSettings): number {
  return masses.filter(Number.isFinite).length - (thermostat ? 0 : conserved(system, masses).length);
}

/** Maxwell-Boltzmann velocities with no drift and no rotation, scaled to exactly this temperature. */
export function thermalVelocities(system: System, masses: Float64Array, kelvin: number, seed: number): Float64Array {
  const [normal, rigid] = [normalRandom(seededRandom(mixSeeds(seed))), conserved(system, masses)];
  const weighted = projectOut(
    masses.map((mass) => (Number.isFinite(mass) ? normal() : 0)),
    rigid,
  );
  const count = masses.filter(Number.isFinite).length - rigid.length;
  const scale =
    count > 0 ? Math.sqrt((count * EV_PER_KELVIN * kelvin) / EV_PER_KINETIC_UNIT / dot(weighted, weighted)) : 0;
  return weighted.map((value, i) => (scale * value) / Math.sqrt(masses[i]));
}

/** Yields the start, and then the state after each step. The noise follows from the seed and the step alone. */
export function* molecularDynamics(
  calculator: ForceField,
  start: MdStart,
  { timeStepFs, masses, thermostat }: MdSettings,
): Generator<MdState, never> {
  const kick = masses.map((mass) => timeStepFs / 2 / EV_PER_KINETIC_UNIT / mass);
  const kept = Math.exp((-(thermostat?.frictionPerPs ?? 0) * timeStepFs) / 1000);
  const noise = masses.map((mass) =>
    Math.sqrt(((1 - kept * kept) * EV_PER_KELVIN * (thermostat?.kelvin ?? 0)) / EV_PER_KINETIC_UNIT / mass),
  );
  let { system, velocities, step } = start;
  let { energy, forces } = forcesOn(calculator, system, step);
  const kicked = (): Float64Array => velocities.map((v, i) => v + kick[i] * forces[i]);
  for (;;) {
    yield { system, velocities, step, energy, kineticEnergy: kineticEnergyOf(velocities, masses) };
    step++;
    velocities = kicked();
    const positions = addScaled(system.positions.slice(), timeStepFs / 2, velocities);
    if (thermostat) {
      const normal = normalRandom(seededRandom(mixSeeds(thermostat.seed, step)));
      velocities = velocities.map((v, i) => kept * v + noise[i] * normal());
    }
    system = { ...system, positions: addScaled(positions, timeStepFs / 2, velocities) };
    ({ energy, forces } = forcesOn(calculator, system, step));
    velocities = kicked();
  }
}
