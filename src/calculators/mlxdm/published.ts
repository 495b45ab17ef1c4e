import type { PublishedModel } from '../store/published.js';
import { readWeights } from './weights.js';

const MARKER = 'ani-pbe0_8x.info';

export const PUBLISHED_MLXDM: readonly PublishedModel[] = ['anipbe0', 'mlxdm'].map((name) => ({
  name,
  marker: MARKER,
  elements: [1, 6, 7, 8],
  url: 'https://github.com/RowleyGroup/MLXDM/archive/729d8bf7cc9d0d8f647d6dc2c5ae922a9969597e.zip',
  sha256: '6886cfe15ea1dea30f5c8a792154013c02bdafd6ce2663685ecbf75030be0f7c',
  digest: (read) => readWeights(read, MARKER).sha256,
}));

/** The seven-element set has no published weights to download or verify against. */
export const SEVEN_ELEMENT_MARKER = 'ani-pbe0-2x_8x.info';
