import { existsSync, mkdtempSync, renameSync, rmSync, writeFileSync, chmodSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import { InputError, messageOf } from '../../core/errors.js';
import { makeFolder, withFile } from '../../core/files.js';
import { cachedModelFolder, locateModel, userFolders } from './locations.js';
import { folderSource, verifiedFiles, type ModelSource, type PublishedModel } from './published.js';

const DOWNLOAD_TIMEOUT_MS = 30 * 60_000;

type OnNotice = ((message: string) => void) | undefined;

/** Why a copy is not the published model, or undefined if it is. */
export function faultOf(model: PublishedModel, folder: string): string | undefined {
  try {
    verifiedFiles(model, folderSource(folder));
    return undefined;
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
}

/** Verifies a copy and puts it in the cache, whole or not at all. Returns its folder. */
export function installModel(model: PublishedModel, source: ModelSource): string {
  const files = verifiedFiles(model, source);
  const target = cachedModelFolder(model);
  if (faultOf(model, target) === undefined) return target;
  makeFolder(dirname(target));
  withFile('write', target, () => {
    const staging = mkdtempSync(join(dirname(target), '.incoming-'));
    try {
      for (const [path, bytes] of files) {
        makeFolder(dirname(join(staging, path)));
        writeFileSync(join(staging, path), bytes);
      }
      chmodSync(staging, 0o755);
      if (existsSync(target) && faultOf(model, target) !== undefined) rmSync(target, { recursive: true, force: true });
      renameSync(staging, target);
    } catch (error) {
      // Jobs that start together race to install the same files, and any winner will do.
      if (faultOf(model, target) !== undefined) throw error;
    } finally {
      rmSync(staging, { recursive: true, force: true });
    }
  });
  return target;
}

function downloadUrl(model: PublishedModel): string {
  const mirror = process.env.DEEPQM_MODEL_MIRROR;
  if (!mirror) return model.url;
  return mirror.endsWith('.zip') ? mirror : `${mirror.replace(/\/+$/, '')}/${posix.basename(model.url)}`;
}

function manualRoute(model: PublishedModel): string {
  return `Get ${model.url} on any machine and run "deepqm-ts models add FILE", or set DEEPQM_MODELS to a folder that holds ${model.marker}.`;
}

/** Downloads the model's archive, and installs the model from it. */
export async function downloadModel(model: PublishedModel, onNotice: OnNotice): Promise<string> {
  if (!['', '0', 'false'].includes(process.env.DEEPQM_OFFLINE ?? '')) {
    const searched = [...userFolders(), cachedModelFolder(model)].join(', ');
    throw new InputError(
      `The ${model.name} weights are not in ${searched} or TorchANI's folders, and DEEPQM_OFFLINE forbids a download. ${manualRoute(model)}`,
    );
  }
  const url = downloadUrl(model);
  onNotice?.(`Downloading the ${model.name} weights from ${url}`);
  let archive: Uint8Array;
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(DOWNLOAD_TIMEOUT_MS) });
    if (!response.ok) throw new Error(`HTTP status ${response.status}`);
    archive = new Uint8Array(await response.arrayBuffer());
  } catch (error) {
    const cause = messageOf((error as Error).cause ?? error);
    throw new InputError(
      `The ${model.name} weights are missing, and the download of ${url} failed (${cause}). ${manualRoute(model)}`,
    );
  }
  const source = (await import('./archive.js')).archiveSource(model, archive, url);
  if (!source) throw new InputError(`${url} does not hold ${model.marker}. ${manualRoute(model)}`);
  return installModel(model, source);
}

/** A copy of the model on this machine, downloaded first if there is none. The caller verifies it as it reads. */
export async function obtainModel(model: PublishedModel, onNotice: OnNotice): Promise<ModelSource> {
  return folderSource(locateModel(model) ?? (await downloadModel(model, onNotice)));
}
