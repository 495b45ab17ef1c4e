import { FITTED_DISPERSION, FITTED_POTENTIAL } from '../analysis/lie.js';
import { listInWords } from '../core/errors.js';

/** A warning if the preset is applied to models that it was not fitted for. */
export function mismatchWarning(preset: string, models: readonly string[]): string | undefined {
  const others = models.filter((name) => name !== FITTED_POTENTIAL && name !== FITTED_DISPERSION);
  if (others.length === 0) return undefined;
  return `The preset ${preset} was fitted for ${FITTED_POTENTIAL} and ${FITTED_DISPERSION}, not for ${listInWords(others)}, so the free energy is not calibrated.`;
}
