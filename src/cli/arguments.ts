import { InputError, type EngineOptions } from '../index.js';

export function looksNumeric(text: string): boolean {
  return text.trim() !== '' && Number.isFinite(Number(text));
}

export function toNumber(name: string, text: string): number {
  if (!looksNumeric(text)) throw new InputError(`${name} must be a number, not ${JSON.stringify(text)}.`);
  return Number(text);
}

export interface Option<T> {
  readonly describe: string;
  readonly type: 'string';
  readonly nargs: 1;
  readonly coerce: (value: string | string[]) => T;
}

/** An option that takes one value, once. */
export function option<T>(name: string, describe: string, convert: (text: string) => T): Option<T> {
  const coerce = (value: string | string[]): T => {
    if (Array.isArray(value)) throw new InputError(`${name} is given ${value.length} times. Give it once.`);
    return convert(value);
  };
  return { describe, type: 'string', nargs: 1, coerce };
}

export const textOption = (name: string, describe: string): Option<string> => option(name, describe, (text) => text);
export const numberOption = (name: string, describe: string): Option<number> =>
  option(name, describe, (text) => toNumber(name, text));

export const PRESET_OPTION = textOption(
  '--preset',
  'binding-ani (default), binding-ani-d3, solvation-ani, solvation-ani-d3, hydration, or a file from fit',
);
export const WORKERS_OPTION = {
  ...numberOption('-j', 'Worker threads (default: one for each core that is ours)'),
  alias: 'j',
} as const;

function parseOverrides(words: string | string[]): Record<string, string> {
  const pairs = [words].flat().map((word): [string, string] => {
    const [, atom, symbol] = /^(.+)=(.+)$/.exec(word) ?? [];
    if (!symbol) throw new InputError(`--element ${word}: write ATOM=SYMBOL, such as CL1=Cl, LIG:CL1=Cl or 4701=none.`);
    return [atom, symbol];
  });
  return Object.fromEntries(pairs);
}

export const ELEMENT_OPTION = {
  describe: 'Set an element, as ATOM=SYMBOL; none marks a virtual site. May be repeated',
  type: 'string',
  nargs: 1,
  coerce: parseOverrides,
} as const;

/** The options that name a simulation's files. */
export const FILE_OPTIONS = {
  frames: { alias: 'f', type: 'string', array: true, describe: 'Trajectory files in order, or a folder of PDB frames' },
  topology: { ...textOption('-s', 'TPR, GRO, PDB, PSF or prmtop file'), alias: 's' },
  index: { ...textOption('-n', 'GROMACS index file (default: the usual groups, and residue names)'), alias: 'n' },
  element: ELEMENT_OPTION,
} as const;

/** The library checks the values. */
export const ENGINE_OPTIONS = {
  engine: option('--engine', 'auto (default), native, wasm or tfjs', (text) => text as EngineOptions['engine']),
  device: option(
    '--device',
    'cpu (default), or gpu with @tensorflow/tfjs-node-gpu',
    (text) => text as EngineOptions['device'],
  ),
} as const;

export const EQUILIBRATE_OPTION = {
  type: 'boolean',
  describe: 'Leave out the frames before the detected equilibration',
} as const;

export const FORCE_OPTION = { type: 'boolean', describe: 'Start again, replacing earlier results' } as const;

export const RESUME_OPTIONS = {
  force: FORCE_OPTION,
  'skip-bad-frames': { type: 'boolean', describe: 'Record frames that fail and leave them out, and do not stop' },
} as const;

const listOption = (name: string, describe: string): Option<number[]> =>
  option(name, describe, (text) =>
    text
      .trim()
      .split(/[\s,]+/)
      .map((word) => toNumber(name, word)),
  );

/** What only some models take. */
export const MODEL_OPTIONS = {
  charge: numberOption('--charge', "For xtb and g16: the molecule's charge, or with two groups the ligand's"),
  multiplicity: numberOption('--multiplicity', 'Its multiplicity (default: 1)'),
  method: textOption('--method', "Gaussian's method and basis set (default: wB97X/6-31G*)"),
  'time-limit': numberOption('--time-limit', 'For one calculation by xtb or g16, in seconds (default: 3600)'),
  fparam: listOption('--fparam', "A DeePMD-kit model's frame parameters, separated by commas"),
  aparam: listOption('--aparam', 'Its atomic parameters: one set for all atoms, or a set for each'),
} as const;

export const POCKET_OPTION = numberOption(
  '--pocket',
  'Keep only the residues within this many Å of the ligand, capped',
);

export const outputOption = (describe: string): Option<string> & { alias: 'o' } => ({
  ...textOption('-o', describe),
  alias: 'o',
});
