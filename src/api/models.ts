import { dirname } from 'node:path';
import { PUBLISHED_ANI } from '../calculators/ani/published.js';
import { EMBEDDED_NETWORKS } from '../calculators/embedded.js';
import { PUBLISHED_MLXDM } from '../calculators/mlxdm/published.js';
import { prepareModels } from '../calculators/registry.js';
import { locateModel, searchFolder } from '../calculators/store/locations.js';
import { folderSource, type ModelSource, type PublishedModel } from '../calculators/store/published.js';
import { downloadModel, faultOf, installModel } from '../calculators/store/store.js';
import { InputError, listInWords, quote } from '../core/errors.js';
import { fileStats, readBytes } from '../core/files.js';
import type { Observer } from '../pipeline/observer.js';

export interface ModelStatus {
  readonly name: string;
  readonly status: 'embedded' | 'ready' | 'missing' | 'corrupt';
  /** Where its weights are. */
  readonly folder?: string;
}

const PUBLISHED = [...PUBLISHED_ANI, ...PUBLISHED_MLXDM];
const EMBEDDED = [...EMBEDDED_NETWORKS, 'dftd3'];

function statusOf(model: PublishedModel): ModelStatus {
  const folder = locateModel(model);
  if (folder === undefined) return { name: model.name, status: 'missing' };
  return { name: model.name, status: faultOf(model, folder) === undefined ? 'ready' : 'corrupt', folder };
}

/** Whether some copy of a published model is on this machine. Does not verify it. */
export function isPresent(name: string): boolean {
  return PUBLISHED.some((model) => model.name === name && locateModel(model) !== undefined);
}

/** The elements of each registered model, whether or not its weights are on this machine. */
export async function modelCoverage(): Promise<{ name: string; elements: readonly number[]; present: boolean }[]> {
  const published = PUBLISHED.map(({ name, elements }) => ({ name, elements, present: isPresent(name) }));
  return [
    ...published,
    ...(await prepareModels(EMBEDDED)).models.map(({ name, elements }) => ({ name, elements, present: true })),
  ];
}

/** The registered models, with the weights of each verified. Downloads nothing. */
export function listModels(): ModelStatus[] {
  return [...PUBLISHED.map(statusOf), ...EMBEDDED.map((name): ModelStatus => ({ name, status: 'embedded' }))];
}

/** Downloads a model's weights into the cache, unless a sound copy is already on this machine. */
export async function fetchModel(name: string, { onNotice }: Pick<Observer, 'onNotice'> = {}): Promise<ModelStatus> {
  if (EMBEDDED.includes(name)) return { name, status: 'embedded' };
  const model = PUBLISHED.find((candidate) => candidate.name === name.toLowerCase());
  if (!model)
    throw new InputError(
      `There is no published model ${quote(name)}. There are ${listInWords(PUBLISHED.map((known) => known.name))}.`,
    );
  const before = statusOf(model);
  if (before.status === 'ready') return before;
  await downloadModel(model, onNotice);
  const after = statusOf(model);
  if (after.status === 'ready') return after;
  throw new InputError(
    `${name} is now in the cache, but the corrupt copy in ${after.folder} is found first. Remove that copy, or unset DEEPQM_MODELS.`,
  );
}

/** Verifies the published models in a folder or a zip archive, and copies them into the cache. */
export async function addModels(path: string): Promise<ModelStatus[]> {
  let find: (model: PublishedModel) => ModelSource | undefined;
  if (fileStats(path).isDirectory()) {
    find = (model) => {
      const folder = searchFolder(model, path);
      return folder === undefined ? undefined : folderSource(folder);
    };
  } else if (path.endsWith('.info')) {
    find = (model) => (path.endsWith(model.marker) ? folderSource(dirname(path)) : undefined);
  } else {
    const { archiveSource } = await import('../calculators/store/archive.js');
    const archive = readBytes(path);
    find = (model) => archiveSource(model, archive, path);
  }
  const added = PUBLISHED.flatMap((model): ModelStatus[] => {
    const source = find(model);
    return source ? [{ name: model.name, status: 'ready', folder: installModel(model, source) }] : [];
  });
  if (added.length > 0) return added;
  throw new InputError(
    `${path} holds none of ${listInWords([...new Set(PUBLISHED.map(({ marker }) => marker))])}. Give the published archive, or the folder that it unpacks to.`,
  );
}
