import { counted, InputError, quote } from '../core/errors.js';
import type { FrameRef } from './frames.js';

export interface Shard {
  /** From 1. */
  readonly index: number;
  readonly count: number;
}

export function parseShard(text: string): Shard {
  const [index, count] = (/^\s*(\d+)\s*\/\s*(\d+)\s*$/.exec(text) ?? []).slice(1).map(Number);
  if (index >= 1 && index <= count) return { index, count };
  throw new InputError(`The shard is ${quote(text)}. Write i/n with i from 1 to n, such as 1/4.`);
}

/** Consecutive frames, so that the shards in order are the whole run. */
export function framesOfShard(frames: readonly FrameRef[], { index, count }: Shard): FrameRef[] {
  if (count > frames.length)
    throw new InputError(
      `${frames[0].file}: ${counted(frames.length, 'frame')} cannot fill ${count} shards. Use fewer.`,
    );
  return frames.slice(Math.floor(((index - 1) * frames.length) / count), Math.floor((index * frames.length) / count));
}
