import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { InputError } from '../../core/errors.js';
import { readBytes } from '../../core/files.js';

/** The bytes of one of a model's files, by its path from the folder that holds the marker. */
export type ReadFile = (path: string) => Buffer;

/** Weights that others have published, and that the store can find, fetch and verify. */
export interface PublishedModel {
  readonly name: string;
  /** The name of the file that marks a copy of the model. */
  readonly marker: string;
  /** The atomic numbers that it covers, for when its weights are not at hand. */
  readonly elements: readonly number[];
  /** A zip archive that holds the model. Its bytes may change; those of the model's files may not. */
  readonly url: string;
  readonly sha256: string;
  /** Reads all of the model's files, and returns their SHA-256. */
  digest(read: ReadFile): string;
}

/** A copy of a model: where it is, in words, and how to read it. */
export interface ModelSource {
  readonly place: string;
  readonly read: ReadFile;
}

export function folderReader(folder: string): ReadFile {
  return (path) => readBytes(join(folder, path));
}

/** A reader that keeps a SHA-256 over the path and content of each file that it has read. */
export function hashing(source: ReadFile): { read: ReadFile; digest: () => string } {
  const hash = createHash('sha256');
  const read: ReadFile = (path) => {
    const bytes = source(path);
    hash.update(`${path}\0${bytes.length}\0`).update(bytes);
    return bytes;
  };
  return { read, digest: () => hash.digest('hex') };
}

export function folderSource(folder: string): ModelSource {
  return { place: folder, read: folderReader(folder) };
}

/** What `load` reads from a source, provided that it is the published model byte for byte. */
export function readVerified<T extends { readonly sha256: string }>(
  model: PublishedModel,
  source: ModelSource,
  load: (read: ReadFile) => T,
): T {
  let cause = 'Their SHA-256 is not that of the published files.';
  try {
    const loaded = load(source.read);
    if (loaded.sha256 === model.sha256) return loaded;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    cause = error.message;
  }
  throw new InputError(
    `The ${model.name} weights in ${source.place} are corrupt. ${cause} ` +
      `Replace that copy, or remove it and run "deepqm-ts models fetch ${model.name}".`,
  );
}

/** The model's files, by path, after checking them. */
export function verifiedFiles(model: PublishedModel, source: ModelSource): Map<string, Buffer> {
  const files = new Map<string, Buffer>();
  readVerified(model, source, (read) => ({
    sha256: model.digest((path) => {
      const bytes = read(path);
      files.set(path, bytes);
      return bytes;
    }),
  }));
  return files;
}
