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

/** Where the nine copies go, in sizes of the original. */
const COPY_PLACES = [
  [1, 0, 0],
  [-1, 0, 0],
  [0, 1, 0],
  [0, -1, 0],
  [0, 0, 1],
  [0, 0, -1],
  [1, 1, 0],
  [-1, -1, 0],
  [1, -1, 0],
];

/** Writes frames with nine more copies of `partner` packed around the original, and returns an index of both groups. */
export function writeTenfoldFrames(
  files: readonly string[],
  ligand: Int32Array,
  partner: Int32Array,
  target: string,
): string {
  mkdirSync(target, { recursive: true });
  files.forEach((file, i) => {
    const lines = readFileSync(file, 'latin1').match(/^(ATOM {2}|HETATM).*/gm) ?? [];
    const own = Array.from(partner, (atom) => lines[atom]);
    const coordinate = (line: string, k: number): number => Number(line.slice(30 + 8 * k, 38 + 8 * k));
    const sizes = [0, 1, 2]
      .map((k) => own.map((line) => coordinate(line, k)).sort((a, b) => a - b))
      .map((values) => values[values.length - 1] - values[0] + 3);
    const copies = COPY_PLACES.flatMap((place) =>
      own.map(
        (line) =>
          line.slice(0, 30) +
          place.map((n, k) => (coordinate(line, k) + n * sizes[k]).toFixed(3).padStart(8)).join('') +
          line.slice(54),
      ),
    );
    writeFileSync(
      join(target, `frame${i}.pdb`),
      [...Array.from(ligand, (atom) => lines[atom]), ...own, ...copies, 'END\n'].join('\n'),
      'latin1',
    );
  });
  const numbers = (first: number, count: number): string =>
    Array.from({ length: count }, (_, i) => first + i).join('\n');
  const index = join(target, 'index.ndx');
  writeFileSync(
    index,
    `[ Ligand ]\n${numbers(1, ligand.length)}\n[ Partner ]\n${numbers(1 + ligand.length, 10 * partner.length)}\n`,
  );
  return index;
}
