// DeePMD-kit's systems: a folder with type.raw, and set.* folders of .npy arrays with a row for each frame.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { atomicNumber, UNKNOWN_ELEMENT } from '../core/elements.js';
import { InputError, quote } from '../core/errors.js';
import type { Example } from '../core/example.js';
import { fileStats, listFolder, readBytes } from '../core/files.js';
import { parseNumpy } from './numpy.js';
import { readText } from './text.js';

const wordsIn = (file: string): string[] => readText(file).trim().split(/\s+/);

/** The systems in a folder or below it. */
export function findDeepmdSystems(folder: string): string[] {
  const names = listFolder(folder);
  if (names.includes('type.raw')) return [folder];
  return names
    .map((name) => join(folder, name))
    .flatMap((path) => (fileStats(path).isDirectory() ? findDeepmdSystems(path) : []));
}

function readSet(
  set: string,
  types: Float64Array,
  elementsOf: (types: Float64Array) => Uint8Array,
  periodic: boolean,
): Example[] {
  let frames: number | undefined;
  const rows = (name: string, width: number, required: boolean): ((frame: number) => Float64Array) | undefined => {
    const file = join(set, `${name}.npy`);
    if (!required && !existsSync(file)) return undefined;
    const { values } = parseNumpy(readBytes(file), file);
    frames ??= Math.floor(values.length / width);
    if (values.length !== frames * width || !values.every(Number.isFinite))
      throw new InputError(`${file} should hold ${frames} frames of ${width} finite numbers. Check it and type.raw.`);
    return (frame) => values.subarray(frame * width, (frame + 1) * width);
  };
  const [positions, cells] = [rows('coord', 3 * types.length, true), periodic ? rows('box', 9, true) : undefined];
  const [energies, forces] = [rows('energy', 1, false), rows('force', 3 * types.length, false)];
  const [atomic, mixed] = [rows('atom_ener', types.length, false), rows('real_atom_types', types.length, false)];
  if (!positions || !(energies ?? forces))
    throw new InputError(`${set} has neither energy.npy nor force.npy. Only energies and forces can be learned.`);
  return Array.from({ length: frames ?? 0 }, (_, frame) => ({
    system: { numbers: elementsOf(mixed?.(frame) ?? types), positions: positions(frame), cell: cells?.(frame) },
    energy: energies?.(frame)[0],
    forces: forces?.(frame),
    atomicEnergies: atomic?.(frame),
  }));
}

/** `typeMap` names the element of each type, for a system that has no type_map.raw. */
export function readDeepmdSystem(folder: string, typeMap?: readonly string[]): Example[] {
  const [typeFile, mapFile] = [join(folder, 'type.raw'), join(folder, 'type_map.raw')];
  const symbols = existsSync(mapFile) ? wordsIn(mapFile) : typeMap;
  if (!symbols) throw new InputError(`${folder} has no type_map.raw. Add one, with the element of each type in order.`);
  const elementsOf = (types: Float64Array): Uint8Array =>
    Uint8Array.from(types, (type, atom) => {
      const number = atomicNumber(symbols[type] ?? '');
      if (number !== UNKNOWN_ELEMENT) return number;
      throw new InputError(
        `${typeFile}: atom ${atom + 1} has type ${type}, which is no element in the type map ${quote(symbols.join(' '))}. Correct one of them.`,
      );
    });
  const types = Float64Array.from(wordsIn(typeFile), Number);
  const sets = listFolder(folder).filter((name) => name.startsWith('set.'));
  if (sets.length === 0) throw new InputError(`${folder} has no set.* folder. Convert its .raw files to .npy first.`);
  return sets.flatMap((set) => readSet(join(folder, set), types, elementsOf, !existsSync(join(folder, 'nopbc'))));
}
