import { expect, test } from 'vitest';
import { vibrationalSpectrum } from '../../src/analysis/spectrum.js';
import { relax } from '../../src/dynamics/lbfgs.js';
import { molecularDynamics, thermalVelocities } from '../../src/dynamics/md.js';
import { minimaHopping } from '../../src/dynamics/minima-hopping.js';
import { massesOf } from '../../src/dynamics/motion.js';
import { normalModes, zeroPointEnergy } from '../../src/dynamics/vibrations.js';
import { expectWithin, randomCluster, systemOf, vectorsOf } from '../support/systems.js';

const KB = 8.617333e-5;

/** A potential of the distances between the listed pairs. Each term gives its energy and its slope. */
const pairPotential = (terms) => ({
  name: 'pairs',
  evaluate({ positions }) {
    const forces = new Float64Array(positions.length);
    let energy = 0;
    for (const [i, j, term] of terms) {
      const bond = [0, 1, 2].map((k) => positions[3 * j + k] - positions[3 * i + k]);
      const [value, slope] = term(Math.hypot(...bond));
      energy += value;
      bond.forEach((x, k) => {
        forces[3 * i + k] += (slope * x) / Math.hypot(...bond);
        forces[3 * j + k] -= (slope * x) / Math.hypot(...bond);
      });
    }
    return { energy, forces };
  },
});
const spring = (length, stiffness) => (r) => [0.5 * stiffness * (r - length) ** 2, stiffness * (r - length)];
const take = (states, count) => Array.from({ length: count }, () => states.next().value);

const diatomic = pairPotential([[0, 1, spring(1.13, 116)]]);
const monoxide = systemOf({ symbols: ['C', 'O'], positions: [1, 2, 3, 1 + 0.678, 2 + 0.904, 3] });
/** In SI units. */
const WAVENUMBER =
  Math.sqrt((116 * 16.02177) / (((12.011 * 15.999) / 28.01) * 1.660539e-27)) / (2 * Math.PI * 2.997925e10);

test('starting velocities have the temperature, and neither drift nor rotation', () => {
  const system = randomCluster(12, 5, ['H', 'C', 'Cl']);
  const masses = massesOf(system);
  const velocities = thermalVelocities(system, masses, 300, 7);
  const [momentum, spin, points] = [[0, 0, 0], [0, 0, 0], vectorsOf(system.positions)];
  vectorsOf(velocities.map((v, i) => v * masses[i])).forEach((p, atom) =>
    p.forEach((value, k) => {
      momentum[k] += value;
      spin[k] += points[atom][(k + 1) % 3] * p[(k + 2) % 3] - points[atom][(k + 2) % 3] * p[(k + 1) % 3];
    }),
  );
  expectWithin([...momentum, ...spin], [0, 0, 0, 0, 0, 0], 1e-12);
  expectWithin((103.6427 * velocities.reduce((sum, v, i) => sum + masses[i] * v * v, 0)) / (30 * KB), 300, 0.01);
  expect(thermalVelocities(system, masses, 300, 8)).not.toEqual(velocities);
});

test('velocity Verlet conserves energy to second order, and the spectrum peaks at the frequency of the spring', () => {
  const masses = massesOf(monoxide);
  const simulate = (timeStepFs, count) =>
    take(
      molecularDynamics(
        diatomic,
        { system: monoxide, step: 0, velocities: thermalVelocities(monoxide, masses, 300, 1) },
        { masses, timeStepFs },
      ),
      count,
    );
  const spread = (states) => {
    const totals = states.map(({ energy, kineticEnergy }) => energy + kineticEnergy);
    return Math.max(...totals) - Math.min(...totals);
  };
  const states = simulate(0.2, 20000);
  expectWithin(spread(simulate(0.4, 2000)) / spread(states), 4, 0.1);
  const samples = Float32Array.from(states.flatMap(({ velocities, step }) => (step % 10 === 0 ? [...velocities] : [])));
  const spectrum = vibrationalSpectrum(2000, 2, (first, length) => samples.subarray(6 * first, 6 * (first + length)));
  expectWithin(spectrum.reduce((best, point) => (point[1] > best[1] ? point : best))[0], WAVENUMBER, 6);
});

test('Langevin dynamics gives each degree of freedom kT/2', () => {
  const settings = {
    masses: massesOf(monoxide),
    timeStepFs: 0.5,
    thermostat: { kelvin: 400, frictionPerPs: 200, seed: 1 },
  };
  const states = take(
    molecularDynamics(diatomic, { system: monoxide, step: 0, velocities: new Float64Array(6) }, settings),
    60000,
  );
  const inHalfKt = (key) => states.reduce((sum, state) => sum + state[key], 0) / states.length / (0.5 * KB * 400);
  expectWithin([inHalfKt('kineticEnergy') / 6, inHalfKt('energy')], [1, 1], 0.05);
});

test('a diatomic has one mode, along its bond and at its analytic frequency', () => {
  const modes = normalModes(diatomic, monoxide, 0.002);
  expectWithin(
    modes.map(({ wavenumber }) => wavenumber),
    [WAVENUMBER],
    0.05,
  );
  expectWithin(
    modes[0].displacements.map(Math.abs),
    [0.6 * 15.999, 0.8 * 15.999, 0, 0.6 * 12.011, 0.8 * 12.011, 0].map((x) => x / Math.hypot(15.999, 12.011)),
    1e-4,
  );
  expectWithin(zeroPointEnergy(modes), WAVENUMBER / 2 / 8065.544, 1e-5);
  expect(normalModes(pairPotential([[0, 1, spring(1.13, -116)]]), monoxide, 0.002)[0].wavenumber).toBeLessThan(0);
});

test('minima hopping crosses a barrier to the lower minimum of a chain, and knows each again', () => {
  // The ends of a chain of four have wells at 3.0 and 3.6 Å, the second 0.05 eV deeper.
  const well = (r, centre, depth) =>
    [1, -50 * (r - centre)].map((factor) => -factor * depth * Math.exp(-25 * (r - centre) ** 2));
  const ends = (r) => well(r, 3, 0.15).map((value, i) => value + well(r, 3.6, 0.2)[i]);
  const chain = pairPotential([
    ...[0, 1, 2].map((i) => [i, i + 1, spring(1.5, 30)]),
    ...[0, 1].map((i) => [i, i + 2, spring(2.5, 20)]),
    [0, 3, ends],
  ]);
  const system = systemOf({
    symbols: ['C', 'C', 'C', 'C'],
    positions: [-0.58, 1.38, 0, 0, 0, 0, 1.5, 0, 0, 2.08, 0.69, 1.2],
  });
  const hops = take(minimaHopping(chain, relax(chain, system, 1e-3, 500), 1), 25);
  const wells = [...new Set(hops.flatMap(({ minimum }) => (minimum?.energy < -0.1 ? minimum : [])))];
  expectWithin(
    wells.map(({ energy }) => energy),
    [-0.15, -0.2],
    2e-3,
  );
  expect(wells.every(({ visits }) => visits > 1)).toBe(true);
});
