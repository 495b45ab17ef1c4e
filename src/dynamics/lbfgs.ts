// Limited-memory BFGS (Nocedal and Wright, Numerical Optimization, algorithm 7.4) with no line search.
// The constants are ASE's, which deepQM uses, so both take the same path wherever the safeguards are idle.
import { forcesOn, type ForceField } from '../calculators/calculator.js';
import type { System } from '../core/system.js';
import { addScaled, dot, longestVector } from '../core/vectors.js';

/** The longest move of any atom in a step, in Å. */
const LONGEST_STEP = 0.2;
/** The stiffness assumed at the start, in eV/Å². */
const INITIAL_CURVATURE = 70;
const MEMORY = 100;
/** A step that raises the energy by more than this, in eV, is shortened. */
const TOLERATED_RISE = 0.01;
const MOST_HALVINGS = 5;

export interface OptimisationState {
  readonly system: System;
  readonly energy: number;
  readonly forces: Float64Array;
  /** The largest force on an atom, in eV/Å. */
  readonly fmax: number;
  readonly steps: number;
  /** What the optimiser remembers, newest first. */
  readonly history: readonly Update[];
}

/** All that an optimisation needs to go on as if it had not stopped. */
export interface Resumption extends Pick<OptimisationState, 'steps' | 'history'> {
  readonly positions: Float64Array;
}

export interface Relaxation extends Omit<OptimisationState, 'history'> {
  readonly converged: boolean;
}

interface Update {
  readonly move: Float64Array;
  readonly gradientChange: Float64Array;
  readonly curvature: number;
}

/** The two-loop recursion. `history` has the newest update first. */
function direction(forces: Float64Array, history: readonly Update[]): Float64Array {
  const q = forces.slice();
  const alphas = history.map(({ move, gradientChange, curvature }) => {
    const alpha = dot(move, q) / curvature;
    addScaled(q, -alpha, gradientChange);
    return alpha;
  });
  const z = q.map((value) => value / INITIAL_CURVATURE);
  for (let i = history.length - 1; i >= 0; i--) {
    const { move, gradientChange, curvature } = history[i];
    addScaled(z, alphas[i] - dot(gradientChange, z) / curvature, move);
  }
  return z;
}

/** Yields the start, and then the state after each step, for as long as the caller asks. */
export function* lbfgs(
  calculator: ForceField,
  start: System,
  from: Resumption = { positions: start.positions, steps: 0, history: [] },
): Generator<OptimisationState, never> {
  let { history } = from;
  const visit = (positions: Float64Array, steps: number): OptimisationState => {
    const system = { ...start, positions };
    const { energy, forces } = forcesOn(calculator, system, steps);
    return { system, energy, forces, fmax: longestVector(forces), steps, history };
  };
  for (let state = visit(from.positions, from.steps); ;) {
    yield state;
    const proposal = direction(state.forces, history);
    let scale = Math.min(1, LONGEST_STEP / longestVector(proposal));
    const tryStep = (): OptimisationState =>
      visit(addScaled(state.system.positions.slice(), scale, proposal), state.steps + 1);
    let next = tryStep();
    for (let halvings = 0; next.energy > state.energy + TOLERATED_RISE && halvings < MOST_HALVINGS; halvings++) {
      scale /= 2;
      next = tryStep();
    }
    const move = proposal.map((value) => scale * value);
    const gradientChange = addScaled(state.forces.slice(), -1, next.forces);
    const curvature = dot(move, gradientChange);
    // An update with negative curvature would turn later steps uphill.
    if (curvature > 0) history = [{ move, gradientChange, curvature }, ...history.slice(0, MEMORY - 1)];
    state = { ...next, history };
  }
}

/** Optimises until the largest force is under `fmax`, or for `maxSteps` steps. */
export function relax(
  calculator: ForceField,
  start: System,
  fmax: number,
  maxSteps: number,
  { from, onStep }: { from?: Resumption; onStep?: (state: OptimisationState) => void } = {},
): Relaxation {
  const states = lbfgs(calculator, start, from);
  for (;;) {
    const state = states.next().value;
    onStep?.(state);
    const { system, energy, forces, steps } = state;
    const converged = state.fmax < fmax;
    if (converged || steps >= maxSteps) return { system, energy, forces, steps, fmax: state.fmax, converged };
  }
}
