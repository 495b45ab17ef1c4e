// Frames stored one to a PDB file, as gmx trjconv -sep writes them.
import { basename, join } from 'node:path';
import { InputError } from '../core/errors.js';
import { fileStats, listFolder } from '../core/files.js';
import { describeAtom, type Frame, type Topology } from '../core/topology.js';
import { elementSymbol } from '../core/elements.js';
import { pdbFingerprint, pdbFrame, pdbTopology, splitPdb, type PdbModel } from '../parsers/pdb.js';
import { readTextBytes } from '../parsers/text.js';

/** Enough for any thread to read one frame. */
export interface FrameRef {
  readonly name: string;
  readonly file: string;
}

/** The frame whose atoms all others must have. */
export interface Template {
  readonly file: string;
  readonly fingerprint: number;
}

const PDB_ENDING = /\.pdb$/i;
/** Titles change a file's size by a few bytes; a missing or an extra atom changes it by more than this. */
const TITLE_SLACK = 40;

export function frameRef(file: string): FrameRef {
  return { name: basename(file).replace(PDB_ENDING, ''), file };
}

export function framesInFolder(folder: string): FrameRef[] {
  const names = listFolder(folder).filter((name) => PDB_ENDING.test(name) && !name.startsWith('.'));
  if (names.length === 0)
    throw new InputError(`${folder} holds no .pdb files. Write the frames there with gmx trjconv -sep.`);
  return names.map((name) => frameRef(join(folder, name)));
}

function readModel(file: string): PdbModel {
  const models = splitPdb(readTextBytes(file), { file, line: 1 });
  if (models.length > 1)
    throw new InputError(`${file} holds ${models.length} models. Write a file for each frame, with gmx trjconv -sep.`);
  return models[0];
}

export function readStructure({ file }: FrameRef): { topology: Topology; frame: Frame; template: Template } {
  const model = readModel(file);
  return {
    topology: pdbTopology(model),
    frame: pdbFrame(model),
    template: { file, fingerprint: pdbFingerprint(model) },
  };
}

function checkSameAtoms(model: PdbModel, templateFile: string): void {
  const [own, first] = [pdbTopology(model), pdbTopology(readModel(templateFile))];
  const advice = 'All frames must have the same atoms in the same order.';
  if (own.names.length !== first.names.length) {
    throw new InputError(
      `${model.file} has ${own.names.length} atoms, but ${templateFile} has ${first.names.length}. One is cut off, or from another system. ${advice}`,
    );
  }
  const columns = ['numbers', 'names', 'residueNames'] as const;
  const atom = own.names.findIndex((_, i) => columns.some((column) => own[column][i] !== first[column][i]));
  if (atom < 0) return;
  const [has, expected] = [own, first].map(
    (topology) => `${describeAtom(topology, atom)} (${elementSymbol(topology.numbers[atom])})`,
  );
  throw new InputError(`${model.file} has ${has}, but ${templateFile} has ${expected}. ${advice}`);
}

/** Reads a frame that must have the template's atoms. */
export function readFrame({ file }: FrameRef, template: Template): Frame {
  const model = readModel(file);
  if (pdbFingerprint(model) !== template.fingerprint) checkSameAtoms(model, template.file);
  return pdbFrame(model);
}

/** The frames whose size sets them apart from the first: worth reading before the work starts. Throws if one is missing. */
export function unusualFrames(frames: readonly FrameRef[]): FrameRef[] {
  const usual = fileStats(frames[0].file).size;
  return frames.filter(({ file }) => Math.abs(fileStats(file).size - usual) > TITLE_SLACK);
}
