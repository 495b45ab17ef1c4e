import { posix } from 'node:path';
import { unzipSync } from 'fflate';
import { InputError, messageOf } from '../../core/errors.js';
import type { ModelSource, PublishedModel } from './published.js';

/** No weight file comes near this size, so a larger entry is not unpacked. */
const LARGEST_FILE = 256 << 20;

/** The model inside a zip archive, if it is there. Nothing is unpacked until it is read. */
export function archiveSource(model: PublishedModel, archive: Uint8Array, place: string): ModelSource | undefined {
  const unzip = (wanted: (name: string) => boolean): Record<string, Uint8Array> => {
    try {
      return unzipSync(archive, { filter: ({ name, originalSize }) => wanted(name) && originalSize < LARGEST_FILE });
    } catch (error) {
      throw new InputError(`${place} is not a whole zip archive (${messageOf(error)}). Get it again.`);
    }
  };
  const marker = Object.keys(unzip((name) => posix.basename(name) === model.marker)).at(0);
  if (marker === undefined) return undefined;
  const read = (path: string): Buffer => {
    const entry = posix.join(posix.dirname(marker), path);
    const bytes = Object.values(unzip((name) => name === entry)).at(0);
    if (!bytes) throw new InputError(`The archive lacks ${entry}.`);
    return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  };
  return { place, read };
}
