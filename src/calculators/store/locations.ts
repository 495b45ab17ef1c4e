import { existsSync, readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import type { PublishedModel } from './published.js';

const SEARCH_DEPTH = 4;

export function cacheFolder(): string {
  const { DEEPQM_CACHE, XDG_CACHE_HOME } = process.env;
  return DEEPQM_CACHE || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'deepqm-ts');
}

export function cachedModelFolder(model: PublishedModel): string {
  return join(cacheFolder(), 'models', model.name);
}

/** The folders and links in a folder. One that cannot be listed has none, since a search just moves on. */
function subfolders(folder: string): string[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
      .filter((entry) => !entry.isFile() && !entry.name.startsWith('.'))
      .map((entry) => join(folder, entry.name))
      .sort();
  } catch {
    return [];
  }
}

/** The shallowest folder at or below `root` that holds the model. */
export function searchFolder(model: Pick<PublishedModel, 'marker'>, root: string): string | undefined {
  for (let level = [root], depth = 0; ; level = level.flatMap(subfolders), depth++) {
    const found = level.find((folder) => existsSync(join(folder, model.marker)));
    if (found !== undefined || depth === SEARCH_DEPTH) return found;
  }
}

export function userFolders(): string[] {
  return (process.env.DEEPQM_MODELS ?? '').split(delimiter).filter(Boolean);
}

/** Where TorchANI keeps NeuroChem files: in the home folder, or beside its code in the active Python environment. */
function torchaniFolders(): string[] {
  const { TORCHANI_DATA_DIR, CONDA_PREFIX, VIRTUAL_ENV } = process.env;
  const local = join(homedir(), '.local');
  const libraries = [CONDA_PREFIX, VIRTUAL_ENV, local].flatMap((prefix) =>
    prefix ? subfolders(join(prefix, 'lib')) : [],
  );
  return [
    join(local, 'torchani'),
    join(TORCHANI_DATA_DIR || join(local, 'share', 'Torchani'), 'Neurochem'),
    ...libraries
      .filter((folder) => /python[\d.]*$/.test(folder))
      .map((folder) => join(folder, 'site-packages', 'torchani', 'resources')),
  ];
}

/** The folder of the first copy in DEEPQM_MODELS, the cache, or TorchANI's folders. */
export function locateModel(model: PublishedModel): string | undefined {
  for (const root of userFolders()) {
    const folder = searchFolder(model, root);
    if (folder !== undefined) return folder;
  }
  return [cachedModelFolder(model), ...torchaniFolders()].find((folder) => existsSync(join(folder, model.marker)));
}
