import { atomicNumber, UNKNOWN_ELEMENT, VIRTUAL_SITE } from '../core/elements.js';
import { InputError, quote } from '../core/errors.js';
import type { Topology } from '../core/topology.js';
import { buildTopology } from '../parsers/atom-records.js';
import { namesAtoms, topologyReader } from '../parsers/formats.js';
import type { Spool } from '../parsers/spool.js';
import { readFrame, readFrameTopology } from './frames.js';
import { createLog } from './observer.js';
import { scanFile } from './trajectory.js';

/** Elements by atom number ("12"), atom name ("CL1") or residue and atom name ("LIG:CL1"). "none" marks a virtual site. */
export type ElementOverrides = Readonly<Record<string, string>>;

export async function readTopology(file: string, spool: Spool): Promise<Topology> {
  const read = topologyReader(file);
  if (read) return buildTopology(read(file));
  if (!namesAtoms(file))
    throw new InputError(`${file} is not named like a topology. Give a TPR, GRO, PDB, PSF, prmtop or XYZ file.`);
  const [first] = await scanFile(file, spool, createLog({}));
  // Coordinates that do not parse show that the names are not in their columns either.
  readFrame(first);
  return readFrameTopology(first);
}

export function overrideElements(topology: Topology, overrides: ElementOverrides = {}): Topology {
  const [numbers, elementSources] = [topology.numbers.slice(), [...topology.elementSources]];
  for (const [selector, symbol] of Object.entries(overrides)) {
    const number = symbol.toLowerCase() === 'none' ? VIRTUAL_SITE : atomicNumber(symbol);
    if (number === UNKNOWN_ELEMENT)
      throw new InputError(
        `--element ${selector}=${symbol}: ${quote(symbol)} is not an element. Give a symbol, or none for a virtual site.`,
      );
    const matches = (name: string, atom: number): boolean =>
      [String(atom + 1), name, `${topology.residueNames[atom]}:${name}`].some(
        (key) => key.toUpperCase() === selector.toUpperCase(),
      );
    const atoms = topology.names.flatMap((name, atom) => (matches(name, atom) ? [atom] : []));
    if (atoms.length === 0)
      throw new InputError(
        `--element ${selector}=${symbol} matches no atom. Write an atom's number, its name, or RESIDUE:NAME.`,
      );
    for (const atom of atoms) [numbers[atom], elementSources[atom]] = [number, 'override'];
  }
  return { ...topology, numbers, elementSources };
}
