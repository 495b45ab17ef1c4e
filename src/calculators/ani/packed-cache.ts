// Keeps a published ensemble on disk as the kernels want it, which saves reading, hashing and packing 500 files.
// The file is only ever a copy: if it is missing, stale or damaged, it is made again.
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { makeFolder, writeAtomically } from '../../core/files.js';
import { relocate, type PackedNetwork } from '../../kernels/packing.js';
import { allocate, type KernelSpace } from '../../kernels/wasm.js';
import { cacheFolder } from '../store/locations.js';
import type { ModelSource, PublishedModel, ReadFile } from '../store/published.js';
import type { Ensemble } from './neurochem.js';

/** Raise it when the packed layout or the header changes. */
const VERSION = 1;

type Packed = Ensemble<PackedNetwork>;

/** The file is the header's length and a CRC-32 of the rest, then the header as JSON, and then the weights. */
interface Header {
  /** With addresses from the start of the weights. */
  readonly ensemble: Packed;
  readonly size: number;
  /** The files that were verified, and the state that each was in. */
  readonly sources: Record<string, string>;
}

function stateOf(file: string): string {
  const { size, mtimeMs, ctimeMs } = statSync(file);
  return `${size} ${mtimeMs} ${ctimeMs}`;
}

function shifted(ensemble: Packed, shift: number): Packed {
  return {
    ...ensemble,
    networks: ensemble.networks.map((members) => members.map((network) => relocate(network, shift))),
  };
}

function readCache(path: string, model: PublishedModel, folder: string, space: KernelSpace): Packed | undefined {
  const descriptor = openSync(path, 'r');
  try {
    const read = <T extends Uint8Array>(bytes: T): T => {
      if (readSync(descriptor, bytes) < bytes.length) throw new Error('The cache is cut off.');
      return bytes;
    };
    const start = read(Buffer.alloc(8));
    const text = read(Buffer.alloc(Math.min(start.readUInt32LE(0), 1 << 22)));
    const { ensemble, size, sources } = JSON.parse(text.toString()) as Header;
    if (
      ensemble.sha256 !== model.sha256 ||
      Object.entries(sources).some(([file, state]) => stateOf(join(folder, file)) !== state)
    )
      return undefined;
    const address = allocate(space, Math.min(size, statSync(path).size));
    const weights = read(new Uint8Array(space.memory.buffer, address, size));
    return crc32(weights, crc32(text)) === start.readUInt32LE(4) ? shifted(ensemble, address) : undefined;
  } finally {
    closeSync(descriptor);
  }
}

function writeCache(path: string, header: Header, weights: Uint8Array): void {
  const [start, text] = [Buffer.alloc(8), Buffer.from(JSON.stringify(header))];
  start.writeUInt32LE(text.length, 0);
  start.writeUInt32LE(crc32(weights, crc32(text)), 4);
  makeFolder(join(path, '..'));
  writeAtomically(path, start, text, weights);
}

/** The ensemble from the cache if its source files are as they were, and otherwise from `pack`, which must verify it. */
export function packedEnsemble(
  model: PublishedModel,
  source: ModelSource,
  gradients: boolean,
  space: KernelSpace,
  pack: (source: ModelSource) => Packed,
): Packed {
  const path = join(cacheFolder(), 'packed', `${model.name}${gradients ? '-forces' : ''}.v${VERSION}`);
  try {
    const cached = readCache(path, model, source.place, space);
    if (cached) return cached;
  } catch {
    // Pack it afresh.
  }
  const sources: Header['sources'] = {};
  const read: ReadFile = (file) => {
    const bytes = source.read(file);
    sources[file] = stateOf(join(source.place, file));
    return bytes;
  };
  const first = allocate(space, 0);
  const ensemble = pack({ ...source, read });
  const size = allocate(space, 0) - first;
  try {
    writeCache(
      path,
      { ensemble: shifted(ensemble, -first), size, sources },
      new Uint8Array(space.memory.buffer, first, size),
    );
  } catch {
    // A read-only or full home folder only costs time.
  }
  return ensemble;
}
