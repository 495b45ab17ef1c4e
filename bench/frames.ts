import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** How far each coordinate of a reused frame may move, in Å: enough to make it new, too little to change its cost. */
const JITTER = 0.02;

/** Writes frame0.pdb to frame<count-1>.pdb: the frames of `source` first, then jittered copies, so that all differ. */
export function writeDistinctFrames(source: string, target: string, count: number): void {
  const names = readdirSync(source)
    .filter((name) => name.endsWith('.pdb'))
    .sort()
    .slice(0, count);
  const originals = names.map((name) => readFileSync(join(source, name), 'latin1'));
  let state = 1;
  const shift = (field: string): string => {
    state = (state * 48271) % 2147483647;
    return (Number(field) + JITTER * (state / 2 ** 30 - 1)).toFixed(3).padStart(8);
  };
  mkdirSync(target, { recursive: true });
  for (let i = 0; i < count; i++) {
    const text = originals[i % originals.length];
    const jittered = (): string =>
      text.replace(
        /^((?:ATOM {2}|HETATM).{24})(.{24})/gm,
        (_, start: string, xyz: string) => start + xyz.replace(/.{8}/g, shift),
      );
    writeFileSync(join(target, `frame${i}.pdb`), i < originals.length ? text : jittered(), 'latin1');
  }
}
