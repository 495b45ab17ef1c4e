// The record of finished frames, from which a run continues. Every table is written from it, so a run that was
// interrupted, or merged from shards, goes through the same code as one that was not.
//
// Each line is a checksum, a space, and JSON: first the header, and then a block of frames. Lines are only appended.
// The first line that is damaged, as the last may be after a kill, ends the record.
import { appendFileSync, existsSync, truncateSync } from 'node:fs';
import { checksumOf } from '../core/checksum.js';
import { differences } from '../core/differences.js';
import { InputError } from '../core/errors.js';
import { readBytes, withFile, writeAtomically } from '../core/files.js';
import { checkVersion } from '../parsers/structured.js';
import { LINE_FEED } from '../parsers/text.js';
import { frameChecksum, placeOf, type FrameRef } from './frames.js';
import { identityOf } from './identity.js';
import type { Block, Job } from './job.js';

export const JOURNAL_ENDING = '.journal';
const FORMAT_VERSION = 1;
/** The checksum and its space. */
const PREFIX = 9;

interface Header {
  readonly formatVersion: number;
  /** What decides the numbers, apart from the frames. */
  readonly identity: object;
  readonly engine: string;
}

export interface ResumeOptions {
  /** Start again, replacing earlier results even if they are of other inputs, groups or models. */
  readonly force?: boolean;
  /** Record the frames that fail and leave them out, where otherwise the first of them ends the run. */
  readonly skipBadFrames?: boolean;
}

function formatLine(content: object): string {
  const json = JSON.stringify(content);
  return `${checksumOf(json)} ${json}\n`;
}

/** The sound lines from `start` on, each with the offset of its end. */
function* linesOf<Content>(bytes: Buffer, start: number): Generator<[Content, number]> {
  for (let at = start, end; (end = bytes.indexOf(LINE_FEED, at) + 1) > 0; at = end) {
    const json = bytes.subarray(at + PREFIX, end - 1);
    if (checksumOf(json) !== bytes.toString('latin1', at, at + PREFIX - 1)) return;
    yield [JSON.parse(json.toString()) as Content, end];
  }
}

export class Journal {
  /** How many frames it holds. */
  private count = 0;
  /** The lines that are kept. */
  private content: Buffer;
  private onDisk = false;
  private opened = false;
  private header: Header;

  /** Writes nothing. Throws if the file is the record of another run. */
  constructor(
    readonly file: string,
    job: Job,
    private readonly frames: readonly FrameRef[],
    private readonly options: ResumeOptions,
  ) {
    this.header = { formatVersion: FORMAT_VERSION, identity: identityOf(job), engine: job.models.engine.name };
    this.content = Buffer.from(formatLine(this.header));
    if (options.force || !existsSync(file)) return;
    const advice = 'Nothing was changed. Choose another place for the results, or replace them with --force.';
    const bytes = readBytes(file);
    const { header, end } = this.take(bytes, file, advice);
    [this.header, this.content, this.onDisk] = [header, bytes.subarray(0, end), true];
  }

  get done(): number {
    return this.count;
  }

  /** What evaluated the first frames. */
  get engine(): string {
    return this.header.engine;
  }

  /** Takes the frames of the shards' journals, which in this order must be exactly its own. */
  adopt(files: readonly string[]): void {
    this.count = 0;
    const advice = 'Merge the shards of one run, where its input files are as they were.';
    const parts = files.map((file, i) => {
      const bytes = readBytes(file);
      const { header, start, end } = this.take(bytes, file, advice);
      if (i === 0) this.header = header;
      return bytes.subarray(i === 0 ? 0 : start, end);
    });
    if (this.count < this.frames.length)
      throw new InputError(`The shards hold ${this.count} frames, but the input has ${this.frames.length}. ${advice}`);
    [this.content, this.onDisk] = [Buffer.concat(parts), false];
  }

  *replay(): Generator<Block> {
    if (this.count > 0 && !this.onDisk) this.open();
    for (const [block] of linesOf<Block>(this.content, this.content.indexOf(LINE_FEED) + 1)) yield block;
  }

  append(block: Block): void {
    if (!this.opened) this.open();
    withFile('write', this.file, () => appendFileSync(this.file, formatLine(block)));
  }

  private open(): void {
    if (this.onDisk) withFile('write', this.file, () => truncateSync(this.file, this.content.length));
    else writeAtomically(this.file, this.content);
    this.opened = this.onDisk = true;
  }

  /** Checks a journal against this run from frame `count` on. Returns where its blocks that are still good lie. */
  private take(bytes: Buffer, file: string, advice: string): { header: Header; start: number; end: number } {
    const refuse = (reason: string): InputError => new InputError(`${file} ${reason}. ${advice}`);
    const [first] = linesOf<Header>(bytes, 0);
    if (!first) throw refuse('is damaged, or is not the journal of a run');
    const [header, start] = first;
    checkVersion(header, FORMAT_VERSION, file, 'the journal of a run');
    const changed = differences(header.identity, this.header.identity);
    if (changed.length > 0) throw refuse(`is of another run: ${changed.join('; ')}`);

    let end = start;
    for (const [{ outcomes }, after] of linesOf<Block>(bytes, start)) {
      for (const [i, outcome] of outcomes.entries()) {
        const frame = this.frames.at(this.count + i);
        if (!frame) throw refuse(`is of another run: it has more frames than the ${this.frames.length} chosen now`);
        const same = frameChecksum(frame) === outcome.checksum;
        // A frame that failed is tried again once it is repaired, or no longer to be skipped.
        if ('failure' in outcome && !(same && this.options.skipBadFrames)) return { header, start, end };
        if (!same)
          throw refuse(
            `is of another run: its frame number ${this.count + i + 1} is not what ${placeOf(frame)} holds now`,
          );
      }
      [this.count, end] = [this.count + outcomes.length, after];
    }
    return { header, start, end };
  }
}
