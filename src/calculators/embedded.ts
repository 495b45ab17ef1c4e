import { packagePath } from '../core/files.js';
import type { ModelInfo } from './calculator.js';

/** The networks that ship in the package. docs/model-cards.md describes them. */
export const EMBEDDED_NETWORKS = ['ani2x-mini', 'peanut'];
/** The model that labelled their training data. */
export const EMBEDDED_TEACHER = 'ani2x';

export function embeddedModelFile(name: string): string | undefined {
  const known = EMBEDDED_NETWORKS.find((network) => network === name.toLowerCase());
  return known && packagePath(`data/models/${known}.dqm`);
}

/** What every result from a stand-in says. Nothing for any other model. */
export function standInWarnings({ name, approximates }: Pick<ModelInfo, 'name' | 'approximates'>): string[] {
  if (approximates === undefined) return [];
  const teacher = approximates === EMBEDDED_TEACHER ? 'ANI-2x' : approximates;
  return [
    `${name} only approximates ${teacher}, and its own error is in no error bar. Use ${approximates} for results that you rely on.`,
  ];
}
