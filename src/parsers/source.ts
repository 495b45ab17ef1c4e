import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { InputError } from '../core/errors.js';
import { withFile } from '../core/files.js';
import { LINE_FEED } from './text.js';

/** Random access to a file's bytes. */
export interface ByteSource {
  /** The name for messages. */
  readonly file: string;
  readonly size: number;
  /** Shorter than `length` at the end of the file. */
  read(offset: number, length: number): Buffer;
}

export function memorySource(file: string, bytes: Buffer): ByteSource {
  return { file, size: bytes.length, read: (offset, length) => bytes.subarray(offset, offset + length) };
}

/** The `size` bytes of an open file from `start` on. */
export function descriptorSource(file: string, descriptor: number, start: number, size: number): ByteSource {
  const read = (offset: number, length: number): Buffer => {
    const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(length, size - offset)));
    let filled = 0;
    for (let got = 1; got > 0 && filled < bytes.length; filled += got) {
      got = withFile('read', file, () =>
        readSync(descriptor, bytes, filled, bytes.length - filled, start + offset + filled),
      );
    }
    return bytes.subarray(0, filled);
  };
  return { file, size, read };
}

export function withSource<T>(file: string, action: (source: ByteSource) => T): T {
  const descriptor = withFile('read', file, () => openSync(file, 'r'));
  try {
    return action(descriptorSource(file, descriptor, 0, fstatSync(descriptor).size));
  } finally {
    closeSync(descriptor);
  }
}

const CHUNK = 1 << 20;

/** Steps through the lines of a source in constant memory. The current line is `bytes[start..end)`. */
export class LineReader {
  bytes: Buffer = Buffer.alloc(0);
  start = 0;
  end = -1;
  /** From 1. */
  line = 0;
  private chunkOffset = 0;

  constructor(private readonly source: ByteSource) {}

  /** Where in the source the line starts. */
  get offset(): number {
    return this.chunkOffset + this.start;
  }

  /** Where in the source the next line starts. */
  get nextOffset(): number {
    return this.chunkOffset + Math.min(this.end + 1, this.bytes.length);
  }

  /** False for a last line with no line feed, which may be cut short. */
  get terminated(): boolean {
    return this.end < this.bytes.length;
  }

  /** The line, with no byte-order mark and no blanks at its end. */
  text(): string {
    return this.bytes
      .toString('utf8', this.start, this.end)
      .replace(/^\ufeff/, '')
      .trimEnd();
  }

  /** Moves on by `count` lines. False if the source ends first. */
  next(count = 1): boolean {
    for (let i = 0; i < count; i++, this.line++) {
      const offset = this.nextOffset;
      if (offset >= this.source.size) return false;
      this.start = this.end + 1;
      this.end = this.bytes.indexOf(LINE_FEED, this.start);
      if (this.end < 0) this.refill(offset);
    }
    return true;
  }

  private refill(offset: number): void {
    this.bytes = this.source.read(offset, CHUNK);
    this.chunkOffset = offset;
    this.start = 0;
    this.end = this.bytes.indexOf(LINE_FEED);
    if (this.end >= 0) return;
    if (offset + this.bytes.length < this.source.size) {
      throw new InputError(
        `${this.source.file}, line ${this.line + 1}: the line does not end within 1 MB. Check that the file is the text that its name says.`,
      );
    }
    this.end = this.bytes.length;
  }
}
