// What opt, md, vib and conformers share: one structure from a file, and a model that gives its forces.
import { existsSync, realpathSync } from 'node:fs';
import type { Calculator, ModelOptions } from '../calculators/calculator.js';
import { instantiateModels, prepareModels, type ModelSet } from '../calculators/registry.js';
import { InputError, quote } from '../core/errors.js';
import { atomRange, type AtomIndices, type System } from '../core/system.js';
import type { EngineOptions } from '../kernels/engines/engine.js';
import { namesAtoms, trajectoryFormat } from '../parsers/formats.js';
import { Spool } from '../parsers/spool.js';
import { xyz } from '../parsers/xyz.js';
import { cutWhole } from '../pipeline/cut-frame.js';
import { FindingTally } from '../pipeline/frame-checks.js';
import { readFrameTopology } from '../pipeline/frames.js';
import { catalogueFor, resolveGroup } from '../pipeline/groups.js';
import type { Log, Observer } from '../pipeline/observer.js';
import type { ElementOverrides } from '../pipeline/topology.js';
import { scanFile } from '../pipeline/trajectory.js';

export interface MoleculeOptions extends EngineOptions, ModelOptions, Observer {
  /** A PDB, GRO or XYZ file. Of several structures, the last is taken. */
  readonly file: string;
  /** Their sum acts on the atoms; by default ani2x. */
  readonly models?: readonly string[];
  readonly elements?: ElementOverrides;
  /** Take only this group of the file, such as a ligand's residue name. */
  readonly group?: string | number;
  readonly index?: string;
  /** Whether the file's box is a periodic cell. By default only the Lattice of an XYZ file is. */
  readonly periodic?: boolean;
}

export interface Structure {
  readonly system: System;
  /** The number in the file, from 0, of each of its atoms. */
  readonly atoms: AtomIndices;
}

export async function readStructure(
  options: MoleculeOptions,
  { models }: Pick<ModelSet, 'models'>,
  log: Log,
): Promise<Structure> {
  const { file, group, index } = options;
  if (!namesAtoms(file)) throw new InputError(`${file} is not named like a structure. Give a PDB, GRO or XYZ file.`);
  const spool = new Spool();
  try {
    const refs = await scanFile(file, spool, log);
    const ref = refs[refs.length - 1];
    if (refs.length > 1) log.note(`${file} has ${refs.length} structures. Taking the last.`);
    const topology = readFrameTopology(ref);
    const members =
      group === undefined
        ? undefined
        : resolveGroup(catalogueFor(topology, file, index, log), String(group), topology.numbers.length);
    const { system, atoms, cell, findings } = cutWhole(ref, models, options, log, members);
    const { periodic = trajectoryFormat(file) === xyz && cell !== undefined } = options;
    if (periodic && !cell)
      throw new InputError(`${file} has no box, so it cannot be periodic. Add one, or leave --periodic out.`);
    const tally = new FindingTally();
    tally.add(ref.name, periodic ? {} : findings);
    tally.warnings().forEach(log.warn);
    return { system: { ...system, cell: periodic ? cell : undefined }, atoms };
  } finally {
    spool.close();
  }
}

export async function openMolecule(
  options: MoleculeOptions,
  log: Log,
): Promise<Structure & { calculator: Calculator; modelSet: ModelSet }> {
  const modelSet = await prepareModels(options.models ?? ['ani2x'], {
    ...options,
    forces: true,
    summed: true,
    onWarning: log.warn,
  });
  const [structure, [calculator]] = [await readStructure(options, modelSet, log), await instantiateModels(modelSet)];
  return { ...structure, calculator, modelSet };
}

/** The places of the atoms that may move, given the fixed ones as numbers in the file, such as "1-5,9". */
export function mobileAtoms({ atoms }: Structure, fixed: string | readonly number[] = []): AtomIndices {
  const words = typeof fixed === 'string' ? fixed.split(',') : fixed.map(String);
  const ranges = words.map((word) => {
    const [first, last = first] =
      /^\s*(\d+)(?:\s*-\s*(\d+))?\s*$/
        .exec(word)
        ?.slice(1)
        .flatMap((end) => (end ? Number(end) : [])) ?? [];
    if (first <= last && atoms.includes(first - 1) && atoms.includes(last - 1)) return [first, last];
    throw new InputError(
      `--fix ${quote(word)} is not among the atoms. Write their numbers in the file, from 1, such as 1-5,9.`,
    );
  });
  const mobile = atomRange(0, atoms.length).filter(
    (i) => !ranges.some(([first, last]) => atoms[i] + 1 >= first && atoms[i] + 1 <= last),
  );
  if (mobile.length === 0) throw new InputError('--fix names every atom. Leave some free to move.');
  return mobile;
}

export function checkNotInput({ file }: MoleculeOptions, ...outputs: readonly (string | undefined)[]): void {
  const clash = outputs.find(
    (output) =>
      output !== undefined && existsSync(output) && existsSync(file) && realpathSync(output) === realpathSync(file),
  );
  if (clash) throw new InputError(`${clash} is the input, and would be overwritten. Choose another place with -o.`);
}

/** Throws unless each value that is given is a number above 0, or with `whole` a whole number from 0 on. */
export function checkAmounts(values: Readonly<Record<string, number | undefined>>, whole = false): void {
  for (const [name, value] of Object.entries(values)) {
    if (value === undefined || (whole ? Number.isInteger(value) && value >= 0 : value > 0 && value < Infinity))
      continue;
    throw new InputError(`--${name} is ${value}. It must be ${whole ? 'a whole number, 0 or more' : 'above 0'}.`);
  }
}
