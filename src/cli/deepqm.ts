import type { Argv } from 'yargs';
import { DEEPQM_MODES, InputError, runDeepqm, type DeepqmMode, type DeepqmOptions } from '../index.js';
import {
  ELEMENT_OPTION,
  ENGINE_OPTIONS,
  numberOption,
  POCKET_OPTION,
  MODEL_OPTIONS,
  RESUME_OPTIONS,
  textOption,
  toNumber,
} from './arguments.js';
import { stoppable } from './signals.js';

const USAGE = 'n_procs model… struct_dir namebase seq_start seq_end index_file group1 group2 thr_fmax maxiter';
const AFTER_MODELS = 9;

/** The list of models has no end mark, so the arguments after it are counted from the back. */
function parseWords(mode: DeepqmMode, words: readonly string[]): DeepqmOptions {
  if (words.length < AFTER_MODELS + 2) {
    throw new InputError(
      `${mode} takes at least ${AFTER_MODELS + 2} arguments, and got ${words.length}:\n  deepqm-ts ${mode} ${USAGE}`,
    );
  }
  const number = (name: string, word: string): number => toNumber(`In "${USAGE}", ${name}`, word);
  const [structDir, namebase, seqStart, seqEnd, index, group1, group2, fmax, maxSteps] = words.slice(-AFTER_MODELS);
  return {
    mode,
    workers: number('n_procs', words[0]),
    models: words.slice(1, -AFTER_MODELS),
    structDir,
    namebase,
    seqStart: number('seq_start', seqStart),
    seqEnd: number('seq_end', seqEnd),
    index,
    group1,
    group2,
    fmax: number('thr_fmax', fmax),
    maxSteps: number('maxiter', maxSteps),
  };
}

function describe(mode: DeepqmMode): string {
  const energies = mode.includes('grouped') ? 'the energies of two groups' : 'the energy of each file';
  return `As in deepQM: ${mode.startsWith('opt') ? 'optimise, then ' : ''}${energies}`;
}

export function deepqmCommands(parser: Argv): void {
  for (const mode of DEEPQM_MODES) {
    parser.command(
      mode,
      describe(mode),
      (command) =>
        command
          .usage(`$0 ${mode} ${USAGE}\n\n${describe(mode)}`)
          // With flags as words, a seq_end of -1 would be taken for one.
          .parserConfiguration({ 'parse-numbers': false, 'parse-positional-numbers': false })
          .strict(false)
          .strictOptions()
          .options({
            element: ELEMENT_OPTION,
            ...ENGINE_OPTIONS,
            ...RESUME_OPTIONS,
            ...MODEL_OPTIONS,
            pocket: POCKET_OPTION,
            'relax-within': numberOption(
              '--relax-within',
              'Move only the ligand and the atoms within this many Å of it',
            ),
            'optimize-with': textOption(
              '--optimize-with',
              'The model that the opt modes optimise with (default: ani2x)',
            ),
          }),
      async ({ _: words, element: elements, ...flags }) => {
        const options = { ...flags, elements, ...parseWords(mode, words.slice(1).map(String)) };
        console.log((await stoppable((observer) => runDeepqm({ ...options, ...observer }))).csvPath);
      },
    );
  }
}
