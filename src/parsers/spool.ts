import { randomUUID } from 'node:crypto';
import { closeSync, createReadStream, openSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { finished, pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { InputError, messageOf } from '../core/errors.js';
import { withFile } from '../core/files.js';
import { isBzip2, isGzip } from './compression.js';
import { descriptorSource, withSource, type ByteSource } from './source.js';
import { hasPlainLines, readTextBytes } from './text.js';

/** A file's text in the spool. Any thread of the process can read it. */
export interface SpoolEntry {
  readonly descriptor: number;
  readonly start: number;
  readonly size: number;
  /** The compressed data stopped early. */
  readonly cutOff: boolean;
}

const SAMPLE = 4096;

export function spooledSource(file: string, { descriptor, start, size }: SpoolEntry): ByteSource {
  return descriptorSource(file, descriptor, start, size);
}

/**
 * A temporary file for text that cannot be read from the middle, such as gzip or UTF-16, so that workers can still
 * read their own frames. It has no name, and so disappears with the process, however that ends.
 */
export class Spool {
  private descriptor?: number;
  private size = 0;

  /** Copies a text file in if it needs that. */
  async add(file: string): Promise<SpoolEntry | undefined> {
    const sample = withSource(file, (source) => source.read(0, SAMPLE));
    if (isGzip(sample)) {
      const entry = await this.addGzip(file);
      if (hasPlainLines(spooledSource(file, entry).read(0, SAMPLE))) return entry;
    } else if (!isBzip2(sample) && hasPlainLines(sample)) return undefined;
    const start = this.size;
    this.append(readTextBytes(file));
    return { descriptor: this.open(), start, size: this.size - start, cutOff: false };
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private async addGzip(file: string): Promise<SpoolEntry> {
    const start = this.size;
    let cutOff = false;
    // A listener gets every chunk, where an iterator would lose those still buffered when the data stops short.
    const unpacked = createGunzip({ chunkSize: 1 << 18 }).on('data', (chunk: Buffer) => {
      try {
        this.append(chunk);
      } catch (error) {
        unpacked.destroy(error as Error);
      }
    });
    try {
      await Promise.all([pipeline(createReadStream(file), unpacked), finished(unpacked)]);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (!code?.startsWith('Z_')) throw error;
      cutOff = code === 'Z_BUF_ERROR';
      if (!cutOff)
        throw new InputError(`${file} cannot be unpacked (${messageOf(error)}). It is damaged; get it again.`);
    }
    return { descriptor: this.open(), start, size: this.size - start, cutOff };
  }

  private append(bytes: Buffer): void {
    withFile('write', `a temporary file in ${tmpdir()} (TMPDIR)`, () => writeFileSync(this.open(), bytes));
    this.size += bytes.length;
  }

  private open(): number {
    if (this.descriptor === undefined) {
      const path = join(tmpdir(), `deepqm-${randomUUID()}`);
      this.descriptor = withFile('write', path, () => openSync(path, 'wx+', 0o600));
      unlinkSync(path);
    }
    return this.descriptor;
  }
}
