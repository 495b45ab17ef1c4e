// Data sets in extended XYZ. docs/training.md lists the keys and columns.
import { UNKNOWN_ELEMENT } from '../core/elements.js';
import { InputError, lineError, quote, type Origin } from '../core/errors.js';
import type { Example, InterfaceLabels, LabelNames } from '../core/example.js';
import { atomRange, joinAtoms, subsystem, type System } from '../core/system.js';
import { decodeText, lineEnd, parseNumber, readTextBytes } from './text.js';
import { columnStarts, formatXyz, parseCell, parseElements, parseFrame, property } from './xyz.js';

/** Reads a per-atom column of `width` numbers, if the structure has it. */
type Column = (name: string, width: number) => Float64Array | undefined;

function interfaceExample(system: System, column: Column, origin: Origin): Example {
  const [groups, labelled, together, apart] = ['group', 'labelled', 'energies', 'energies_apart'].map((name) => {
    const values = column(name, 1);
    if (values) return values;
    throw lineError(origin, 1, `a structure with energies_apart needs the column ${name} too.`);
  });
  const all = atomRange(0, groups.length);
  const [a, b] = [1, 2].map((group) => all.filter((atom) => groups[atom] === group));
  if (a.length + b.length < all.length || !labelled.includes(1))
    throw lineError(origin, 1, 'every atom needs a group of 1 or 2, and some atom must be labelled.');
  const order = joinAtoms(a, b);
  const centres = all.filter((place) => labelled[order[place]] === 1);
  const ofCentres = (values: Float64Array): Float64Array => new Float64Array(centres).map((at) => values[order[at]]);
  return {
    system: subsystem(system, order),
    interface: { sizeA: a.length, centres, together: ofCentres(together), apart: ofCentres(apart) },
  };
}

interface Structure {
  readonly system: System;
  readonly comment: string;
  /** The words of each atom's line. */
  readonly rows: readonly string[][];
  readonly origin: Origin;
}

function parseStructure(bytes: Buffer, atomCount: number, origin: Origin): Structure {
  const { comment, labels, positions, rows } = parseFrame(bytes, atomCount, origin);
  const system = { numbers: parseElements(labels), positions, cell: parseCell(comment, origin) };
  const unknown = system.numbers.indexOf(UNKNOWN_ELEMENT);
  if (unknown >= 0) throw lineError(origin, 2 + unknown, `${quote(labels[unknown])} is not an element symbol.`);
  return { system, comment, rows, origin };
}

function parseExample({ system, comment, rows, origin }: Structure, names: LabelNames): Example {
  const starts = columnStarts(comment);
  const column: Column = (name, width) => {
    const start = starts.get(name.toLowerCase());
    if (start === undefined) return undefined;
    return new Float64Array(width * rows.length).map((_, i) => {
      const atom = Math.floor(i / width);
      const word = rows[atom][start + (i % width)] ?? '';
      const value = word === 'T' || word === 'F' ? Number(word === 'T') : parseNumber(word);
      if (Number.isNaN(value)) throw lineError(origin, 2 + atom, `${name} is ${quote(word)}. It must be a number.`);
      return value;
    });
  };
  if (starts.has('energies_apart')) return interfaceExample(system, column, origin);

  const { energyKey = 'energy', forcesKey = starts.has('force') ? 'force' : 'forces' } = names;
  const stated = property(comment, energyKey);
  const [energy, forces] = [stated === undefined ? stated : parseNumber(stated), column(forcesKey, 3)];
  if (Number.isNaN(energy)) throw lineError(origin, 1, `${energyKey} is ${quote(stated ?? '')}. It must be a number.`);
  if (names.forcesKey && !forces) throw lineError(origin, 1, `Properties has no column ${forcesKey}. Check forcesKey.`);
  if (energy === undefined && (names.energyKey || !forces))
    throw lineError(origin, 1, `there is no ${energyKey}=… here. If the energy has another name, set energyKey.`);
  return { system, energy, forces, atomicEnergies: column('energies', 1) };
}

function readStructures<Item>(file: string, keep: (structure: Structure) => Item): Item[] {
  const bytes = readTextBytes(file);
  const examples: Item[] = [];
  for (let at = 0, line = 1; at < bytes.length;) {
    const [start, origin] = [at, { file, line }];
    const count = decodeText(bytes.subarray(at, lineEnd(bytes, at))).trim();
    if (!/^(0*[1-9]\d*)?$/.test(count))
      throw lineError(origin, 0, `${quote(count)} should be the atom count of a structure. Check the one before.`);
    for (const end = line + (count ? Number(count) + 2 : 1); line < end; line++, at = lineEnd(bytes, at) + 1) {
      if (at >= bytes.length)
        throw lineError(origin, 0, `the file ends inside this structure of ${count} atoms. Copy it again.`);
    }
    if (count) examples.push(keep(parseStructure(bytes.subarray(start, at), Number(count), origin)));
  }
  if (examples.length === 0) throw new InputError(`${file} holds no structures. Check that it is the right file.`);
  return examples;
}

/** With labels in the file's own unit of energy. */
export function readXyzExamples(file: string, names: LabelNames = {}): Example[] {
  return readStructures(file, (structure) => parseExample(structure, names));
}

export const readXyzSystems = (file: string): System[] => readStructures(file, ({ system }) => system);

function interfaceColumns(
  count: number,
  { sizeA, centres, together, apart }: InterfaceLabels,
): Record<string, string[]> {
  const places = new Map(Array.from(centres, (atom, place) => [atom, place]));
  const column = (cell: (place: number | undefined, atom: number) => string): string[] =>
    Array.from({ length: count }, (_, atom) => cell(places.get(atom), atom));
  return {
    'group:I:1': column((_, atom) => (atom < sizeA ? '1' : '2')),
    'labelled:L:1': column((place) => (place === undefined ? 'F' : 'T')),
    'energies:R:1': column((place) => (place === undefined ? '0' : together[place].toFixed(6))),
    'energies_apart:R:1': column((place) => (place === undefined ? '0' : apart[place].toFixed(6))),
  };
}

/** One structure, as `readXyzExamples` reads it. */
export function formatExample({ system, energy, forces, atomicEnergies, interface: labels }: Example): string {
  const count = system.numbers.length;
  const cells = (values: Float64Array, width: number): string[] =>
    Array.from({ length: count }, (_, atom) =>
      Array.from(values.subarray(width * atom, width * (atom + 1)), (value) => value.toFixed(6)).join(' '),
    );
  return formatXyz(system, energy === undefined ? {} : { energy }, {
    ...(forces && { 'forces:R:3': cells(forces, 3) }),
    ...(atomicEnergies && { 'energies:R:1': cells(atomicEnergies, 1) }),
    ...(labels && interfaceColumns(count, labels)),
  });
}
