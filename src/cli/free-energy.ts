import type { FitError, FreeEnergy } from '../index.js';

/** The two errors of a free energy, kept apart. */
export function describeErrors(
  { mean, sem, interval, effectiveSamples, equilibrationFrame, firstFrame }: FreeEnergy,
  fitError: FitError | null,
): string {
  const range = interval ? `; 95% interval ${interval.map((end) => end.toFixed(2)).join(' to ')}` : '';
  const samples = `${effectiveSamples.toFixed(0)} independent samples`;
  const lines = [
    `ΔG = ${mean.toFixed(2)} ${sem === null ? 'kcal/mol, from one frame' : `± ${sem.toFixed(2)} kcal/mol (sampling error from ${samples}${range})`}`,
  ];
  if (equilibrationFrame > firstFrame)
    lines.push(`The series seems equilibrated from frame ${equilibrationFrame}; --equilibrate starts there.`);
  lines.push(
    fitError
      ? `The fit's own error against experiment is ${fitError.mae.toFixed(2)} kcal/mol (MAE, ${fitError.basis}).`
      : "The fit's own error against experiment is not included.",
  );
  return lines.join('\n');
}
