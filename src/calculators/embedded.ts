import { packagePath } from '../core/files.js';

/** The networks that ship in the package. docs/model-cards.md describes them. */
export const EMBEDDED_NETWORKS = ['ani2x-mini', 'peanut'];

export function embeddedModelFile(name: string): string | undefined {
  const known = EMBEDDED_NETWORKS.find((network) => network === name.toLowerCase());
  return known && packagePath(`data/models/${known}.dqm`);
}
