import { atomicNumber } from '../../core/elements.js';
import type { PublishedModel } from '../store/published.js';
import { readEnsemble } from './neurochem.js';

function ensemble(name: string, marker: string, symbols: string, sha256: string): PublishedModel {
  return {
    name,
    marker,
    elements: symbols.split(' ').map(atomicNumber),
    sha256,
    url: 'https://github.com/aiqm/ani-model-zoo/archive/ani-2x.zip',
    digest: (read) => readEnsemble(read, marker, () => undefined).sha256,
  };
}

export const PUBLISHED_ANI: readonly PublishedModel[] = [
  ensemble(
    'ani2x',
    'ani-2x_8x.info',
    'H C N O S F Cl',
    '228d6dc10d772ff09ab7956a1d977265e51221fd7bbfb0ea8d3ba0651c9b76ce',
  ),
  ensemble('ani1x', 'ani-1x_8x.info', 'H C N O', '5c63688515c09d1fd63c6e81332bcb087299b4163001dd0944d8dde2b5a81703'),
  ensemble(
    'ani1ccx',
    'ani-1ccx_8x.info',
    'H C N O',
    '320baea068a44a06657d79c6998ad8a99f9c56179086518826b95e1fdeabc22a',
  ),
];
