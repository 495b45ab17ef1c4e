// The built-in fits, and the coefficient files that `fit` writes. Fields may be added within a format version.
import { existsSync } from 'node:fs';
import { AREA, parseTerm, type Formula } from '../analysis/lie.js';
import { EMBEDDED_NETWORKS, EMBEDDED_TEACHER, standInWarnings } from '../calculators/embedded.js';
import { InputError, listInWords, quote } from '../core/errors.js';
import { packagePath } from '../core/files.js';
import { readStoredJson } from './stored.js';

export const COEFFICIENTS_FORMAT_VERSION = 1;
export const DEFAULT_PRESET = 'binding-ani';

/** How far a fit is from experiment, in kcal/mol. Longer simulations do not reduce it. */
export interface FitError {
  readonly mae: number;
  readonly rmse: number;
  /** What it was measured on. */
  readonly basis: string;
}

export interface Preset extends Formula {
  readonly name: string;
  readonly fitError: FitError | null;
}

/** A formula with the terms of the models at hand. α and β are the weights of the dispersion and the potential. */
export interface Coefficients extends Formula {
  readonly alpha: number;
  readonly beta: number;
}

/** α, β and γ of Akkus et al., J. Chem. Inf. Model. 62 (2022) 4095, and Temel et al., doi 10.1002/jcc.27022. */
const PUBLISHED = new Map([
  ['binding-ani', [0, 0.127, -5.111]],
  ['binding-ani-d3', [-0.0353, 0.1487, -5.9866]],
  ['solvation-ani', [0, 0.272, -2.164]],
  ['solvation-ani-d3', [-0.057, 0.208, -1.23]],
]);
const OWN = ['hydration'];

export const isDispersion = (model: string): boolean => /^(dftd|mlxdm)[^+]*$/i.test(model);

export function lieFormula(
  alpha: number,
  beta: number,
  gamma: number,
  potential = 'ani2x',
  dispersion = 'dftd3',
): Formula {
  return { gamma, weights: { ...(alpha === 0 ? {} : { [dispersion]: alpha }), [potential]: beta } };
}

function readPreset(file: string, name: string): Preset {
  const { gamma, weights, fitError } = readStoredJson<Partial<Preset>>(
    file,
    COEFFICIENTS_FORMAT_VERSION,
    'a coefficient file, as "fit" writes',
  );
  const values = typeof weights === 'object' ? Object.values(weights ?? {}) : [];
  if (gamma === undefined || !weights || values.length === 0 || ![gamma, ...values].every(Number.isFinite)) {
    throw new InputError(
      `${file} needs a number "gamma", and "weights" with a number for each term. Write it again with "fit".`,
    );
  }
  return {
    name,
    gamma,
    weights,
    fitError: fitError && [fitError.mae, fitError.rmse].every(Number.isFinite) ? fitError : null,
  };
}

export function isBuiltIn(name: string): boolean {
  return PUBLISHED.has(name) || OWN.includes(name);
}

/** A built-in preset, or a coefficient file. */
export function loadPreset(name: string): Preset {
  const published = PUBLISHED.get(name);
  if (published) return { name, ...lieFormula(published[0], published[1], published[2]), fitError: null };
  if (OWN.includes(name)) return readPreset(packagePath(`data/presets/${name}.json`), name);
  if (existsSync(name)) return readPreset(name, name);
  throw new InputError(
    `There is no preset ${quote(name)}. Use ${listInWords([...PUBLISHED.keys(), ...OWN])}, or a file from "fit".`,
  );
}

/** The models that a formula's terms name, potentials first. */
export function modelsOf({ weights }: Formula): string[] {
  const models = new Set(Object.keys(weights).map((term) => parseTerm(term).column));
  return [...models]
    .filter((model) => model !== AREA)
    .sort((a, b) => Number(isDispersion(a)) - Number(isDispersion(b)));
}

export function coefficientsOf(formula: Formula): Coefficients {
  const weightOf = (dispersion: boolean): number =>
    formula.weights[modelsOf(formula).find((model) => isDispersion(model) === dispersion) ?? ''] ?? 0;
  return { alpha: weightOf(true), beta: weightOf(false), gamma: formula.gamma, weights: formula.weights };
}

/** Puts the models at hand in the places of those that the preset was fitted for, with a warning if they differ. */
export function applyPreset(
  preset: Preset,
  available: readonly string[],
  warn: (message: string) => void,
): Coefficients {
  const fitted = modelsOf(preset);
  const spare = available.filter((model) => !fitted.includes(model));
  const used = fitted.map((model) => {
    if (available.includes(model)) return model;
    const standIn = spare.findIndex((other) => isDispersion(other) === isDispersion(model));
    if (standIn < 0)
      throw new InputError(`The preset ${preset.name} needs ${model}. Add it to the models, or choose another preset.`);
    return spare.splice(standIn, 1)[0];
  });
  const standIns = used.filter((model, i) => fitted[i] === EMBEDDED_TEACHER && EMBEDDED_NETWORKS.includes(model));
  standIns.flatMap((name) => standInWarnings({ name, approximates: EMBEDDED_TEACHER })).forEach(warn);
  const others = used.filter((model) => !fitted.includes(model) && !standIns.includes(model));
  if (others.length > 0)
    warn(
      `The preset ${preset.name} was fitted for ${listInWords(fitted)}, not for ${listInWords(others)}, so the free energy is not calibrated.`,
    );
  const weights = Object.entries(preset.weights).map(([term, weight]) => {
    const { statistic, column } = parseTerm(term);
    return [`${statistic === 'mean' ? '' : `${statistic}_`}${used[fitted.indexOf(column)] ?? column}`, weight] as const;
  });
  return coefficientsOf({ gamma: preset.gamma, weights: Object.fromEntries(weights) });
}

/** The error of a fit holds only for the models that it was fitted with. */
export function fitErrorOf(preset: Preset, applied: Formula): FitError | null {
  const fitted = modelsOf(preset);
  return modelsOf(applied).every((model) => fitted.includes(model)) ? preset.fitError : null;
}

/** Solvent legs are differences of mean energies, so they have no meaning for other terms. */
export function checkTakesSolvent({ weights }: Formula): void {
  const other = Object.keys(weights).find((term) => term === AREA || parseTerm(term).statistic !== 'mean');
  if (other)
    throw new InputError(`Solvent terms cannot be added to a fit with the term ${other}. Choose a binding preset.`);
}
