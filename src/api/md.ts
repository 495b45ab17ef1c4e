import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { FEWEST_SAMPLES, vibrationalSpectrum } from '../analysis/spectrum.js';
import type { ForceField } from '../calculators/calculator.js';
import { withFixedAtoms } from '../calculators/fixed-atoms.js';
import { checksumOf } from '../core/checksum.js';
import { InputError, messageOf, quote } from '../core/errors.js';
import { withLock, type Lock } from '../core/lock.js';
import { atomMask, electronsOf, type System } from '../core/system.js';
import { EV_PER_KELVIN } from '../core/units.js';
import {
  degreesOfFreedom,
  molecularDynamics,
  thermalVelocities,
  type MdSettings,
  type MdState,
} from '../dynamics/md.js';
import { massesOf } from '../dynamics/motion.js';
import { withSource } from '../parsers/source.js';
import { formatCsvRow } from '../parsers/table.js';
import { formatXyz } from '../parsers/xyz.js';
import { modelsIdentity } from '../pipeline/identity.js';
import { MD_FILES, MdFiles, type MdProgress } from '../pipeline/md-files.js';
import { createLog } from '../pipeline/observer.js';
import { roundEnergy } from '../pipeline/row-file.js';
import { writeSpectrum } from '../report/dynamics-files.js';
import { checkAmounts, checkNotInput, mobileAtoms, openMolecule, type MoleculeOptions } from './molecule.js';
import type { OptimizeOptions } from './optimize.js';

export interface MdOptions extends MoleculeOptions, Pick<OptimizeOptions, 'fix'> {
  /** The length of the whole simulation, as a number of steps or in ps; by default 1,000 steps. */
  readonly steps?: number;
  readonly time?: number;
  /** In fs; by default 0.5. */
  readonly dt?: number;
  /** Of the starting velocities and the thermostat, in K; by default 300. */
  readonly temperature?: number;
  /** By default none, which is velocity Verlet. */
  readonly thermostat?: 'none' | 'langevin';
  /** Of the Langevin thermostat, in 1/ps; by default 5. */
  readonly friction?: number;
  readonly seed?: number;
  /** Steps from one written frame to the next; by default 10. */
  readonly interval?: number;
  /** Also write the vibrational spectrum. */
  readonly spectrum?: boolean;
  /** By default deepqm-md. */
  readonly output?: string;
  /** Start again, whatever checkpoint is there. */
  readonly force?: boolean;
  readonly signal?: AbortSignal;
}

export interface MdResult {
  readonly output: string;
  readonly trajectory: string;
  readonly steps: number;
  /** The highest total energy of any step less the lowest, in eV. */
  readonly energyRange: number;
  readonly warnings: readonly string[];
}

/** Sampling at this interval reaches 8,000 cm⁻¹. */
const SAMPLE_FS = 2;
const CHECKPOINT_MS = 2000;
/** In K. Nothing holds together beyond it, so the integration has failed. */
const BLOWN_UP = 1e5;
/** A conserved energy that varies by more than this, in eV for each atom, gets a warning. */
const DRIFT = 0.005;

interface Simulation extends MdSettings {
  readonly field: ForceField;
  readonly steps: number;
  readonly interval: number;
  /** Steps between the samples for the spectrum, if one is wanted. */
  readonly sampling?: number;
}

function record(
  files: MdFiles,
  state: MdState,
  kelvin: number,
  { timeStepFs, masses, interval, sampling }: Simulation,
): void {
  const { system, velocities, step, energy, kineticEnergy } = state;
  if (sampling && step % sampling === 0) {
    const weighted = Float32Array.from(velocities, (v, i) => v && v * Math.sqrt(masses[i]));
    files.append(MD_FILES.velocities, new Uint8Array(weighted.buffer));
  }
  if (step % interval !== 0) return;
  const time = Number(((step * timeStepFs) / 1000).toFixed(9));
  files.append(MD_FILES.trajectory, formatXyz(system, { t: time, step, energy: roundEnergy(energy) }));
  const row = [
    step,
    time,
    ...[energy, kineticEnergy, energy + kineticEnergy].map(roundEnergy),
    Number(kelvin.toFixed(2)),
  ];
  const header = step === 0 ? [['step', 'time', 'potential', 'kinetic', 'total', 'temperature']] : [];
  files.append(MD_FILES.table, [...header, row].map(formatCsvRow).join(''));
}

/** Returns the range of the total energy. */
async function integrate(
  simulation: Simulation,
  initial: System,
  start: MdProgress,
  files: MdFiles,
  lock: Lock,
  { signal, onProgress }: MdOptions,
): Promise<number> {
  const { field, steps } = simulation;
  const freedom = Math.max(1, degreesOfFreedom(initial, simulation));
  const states = molecularDynamics(field, start, simulation);
  for (let { energyRange } = start, due = 0; ;) {
    const state = states.next().value;
    const [total, kelvin] = [state.energy + state.kineticEnergy, (2 * state.kineticEnergy) / (freedom * EV_PER_KELVIN)];
    if (kelvin > BLOWN_UP)
      throw new InputError(
        `The simulation blew up at step ${state.step}. Shorten --dt, or relax the structure with opt first.`,
      );
    energyRange = [Math.min(energyRange[0], total), Math.max(energyRange[1], total)];
    await setImmediate();
    if (performance.now() > due || state.step === steps || signal?.aborted) {
      lock.confirm();
      files.save({ ...state, energyRange });
      due = performance.now() + CHECKPOINT_MS;
    }
    record(files, state, kelvin, simulation);
    onProgress?.(state.step, steps);
    if (state.step === steps) return energyRange[1] - energyRange[0];
    if (signal?.aborted)
      throw new Error(`${messageOf(signal.reason)} The same command continues from step ${state.step}.`);
  }
}

function saveSpectrum(files: MdFiles, coordinates: number, intervalFs: number, output: string): void {
  const spectrum = withSource(files.path(MD_FILES.velocities), (source) =>
    vibrationalSpectrum(
      source.size / (4 * coordinates),
      intervalFs,
      (first, length) =>
        new Float32Array(new Uint8Array(source.read(4 * coordinates * first, 4 * coordinates * length)).buffer),
    ),
  );
  writeSpectrum(spectrum, output);
}

/** Molecular dynamics. The same call again continues where it stopped, and one with more steps extends it. */
export async function md(options: MdOptions): Promise<MdResult> {
  const log = createLog(options);
  const { dt = 0.5, time, temperature = 300, friction, seed = 1, interval = 10, output = 'deepqm-md', fix } = options;
  const {
    steps = time === undefined ? 1000 : Math.round((1000 * time) / dt),
    thermostat = friction ? 'langevin' : 'none',
  } = options;
  checkAmounts({ dt, time, friction, interval, temperature: temperature || undefined });
  checkAmounts({ steps, seed, interval }, true);
  if (time !== undefined && options.steps !== undefined)
    throw new InputError('Give the length as --steps or as --time, not both.');
  if (thermostat !== 'langevin' && (thermostat !== 'none' || friction))
    throw new InputError(
      `The thermostat is ${quote(thermostat)}. Use none, or langevin, which alone takes --friction.`,
    );
  const sampling = options.spectrum ? Math.max(1, Math.floor(SAMPLE_FS / dt + 1e-9)) : undefined;
  if (sampling && steps < FEWEST_SAMPLES * sampling)
    throw new InputError(`A spectrum needs at least ${FEWEST_SAMPLES * sampling} steps, and several ps to be sharp.`);
  checkNotInput(options, join(output, MD_FILES.trajectory));

  const molecule = await openMolecule(options, log);
  const [{ calculator, system }, mobile] = [molecule, mobileAtoms(molecule, fix)];
  const isMobile = atomMask(mobile, system.numbers.length);
  const masses = massesOf(system).map((mass, i) => (isMobile[Math.floor(i / 3)] ? mass : Infinity));
  const simulation: Simulation = {
    ...{ steps, interval, sampling, masses, timeStepFs: dt },
    field: fix === undefined ? calculator : withFixedAtoms(calculator, system, mobile),
    thermostat: thermostat === 'none' ? undefined : { kelvin: temperature, frictionPerPs: friction ?? 5, seed },
  };
  const files = new MdFiles(output, {
    ...modelsIdentity(molecule.modelSet),
    'checksum of the structure': checksumOf(system.numbers, system.positions, system.cell ?? '', mobile),
    ...{
      dt,
      temperature,
      thermostat,
      friction: simulation.thermostat?.frictionPerPs,
      seed,
      interval,
      spectrum: sampling !== undefined,
    },
    ...electronsOf(system),
  });
  return withLock(join(output, 'md'), async (lock) => {
    const resumed = files.open(system, steps, options.force);
    if (resumed) options.onNotice?.(`Continuing from step ${resumed.step}.`);
    const start = resumed ?? {
      system,
      velocities: thermalVelocities(system, masses, temperature, seed),
      step: 0,
      energyRange: [Infinity, -Infinity],
    };
    const energyRange = await integrate(simulation, system, start, files, lock, options);
    if (thermostat === 'none' && energyRange > DRIFT * mobile.length)
      log.warn(
        `The total energy varies by ${energyRange.toPrecision(2)} eV, where it should be conserved. Shorten --dt.`,
      );
    if (sampling) saveSpectrum(files, masses.length, sampling * dt, output);
    return { output, trajectory: files.path(MD_FILES.trajectory), steps, energyRange, warnings: log.warnings };
  });
}
