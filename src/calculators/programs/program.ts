// Runs an installed quantum-chemistry program: with no shell, in a scratch folder, and with a time limit.
import { spawnSync } from 'node:child_process';
import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  mkdtempSync,
  openSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { InputError } from '../../core/errors.js';
import { packagePath, readBytes, withFile } from '../../core/files.js';
import type { System } from '../../core/system.js';
import type { Evaluation } from '../calculator.js';

/** One calculation. Lengths are in Å. */
export interface Calculation {
  readonly system: System;
  readonly charge: number;
  readonly multiplicity: number;
  readonly forces: boolean;
  readonly method?: string;
}

/** How to talk to one program. */
export interface Dialect {
  /** The name of the input file, which is also the standard input. */
  readonly inputFile: string;
  input(calculation: Calculation): string;
  args(calculation: Calculation): string[];
  /** After a run with this output and no result: the arguments of further runs, in the same folder, that may give one. */
  rescue?(output: string, calculation: Calculation): string[][];
  environment(folder: string): NodeJS.ProcessEnv;
  /** Undefined if the output holds no finished result. `read` gives any other file that the program wrote. */
  result(output: string, read: (name: string) => string, calculation: Calculation): Evaluation | undefined;
  /** The lines of the output that say what went wrong. */
  complaint(lines: readonly string[]): readonly string[];
}

export interface Installation {
  readonly name: string;
  readonly path: string;
  readonly timeLimit: number;
  readonly method?: string;
}

const [OUTPUT, ERRORS] = ['output.log', 'errors.log'];

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

export function findProgram(name: string): string {
  const variable = `DEEPQM_${name.toUpperCase()}`;
  const stated = process.env[variable];
  const candidates = stated
    ? [stated]
    : (process.env.PATH ?? '').split(delimiter).flatMap((folder) => (folder ? join(folder, name) : []));
  const path = candidates.find(isExecutable);
  if (path) return resolve(path);
  throw new InputError(
    stated
      ? `${variable} is ${stated}, which is no program. Correct it.`
      : `The program ${name} is not on the path. Install it, load its module, or set ${variable} to it.`,
  );
}

/** Runs the program once in the folder, and returns how it ended: "done", or words for a message. */
function launch({ path, timeLimit }: Installation, dialect: Dialect, folder: string, args: readonly string[]): string {
  const descriptors = [dialect.inputFile, OUTPUT, ERRORS].map((file, i) => openSync(join(folder, file), i ? 'w' : 'r'));
  try {
    const words = [packagePath('dist/calculators/programs/supervisor.js'), timeLimit, process.pid, path, ...args];
    const { output, error } = spawnSync(process.execPath, words.map(String), {
      cwd: folder,
      env: { ...dialect.environment(folder), ...process.env, NODE_OPTIONS: undefined, NODE_EXTRA_CA_CERTS: undefined },
      stdio: [...descriptors, 'pipe'],
      encoding: 'utf8',
    });
    if (error) throw error;
    return output[3] || 'was interrupted';
  } finally {
    descriptors.forEach((descriptor) => closeSync(descriptor));
  }
}

export function runProgram(installation: Installation, dialect: Dialect, calculation: Calculation): Evaluation {
  const { name } = installation;
  const folder = withFile('write', tmpdir(), () => mkdtempSync(join(tmpdir(), `deepqm-${name}-`)));
  const read = (file: string): string =>
    existsSync(join(folder, file)) ? readBytes(join(folder, file)).toString('latin1') : '';
  try {
    const input = join(folder, dialect.inputFile);
    withFile('write', input, () => writeFileSync(input, dialect.input(calculation)));
    let ending = launch(installation, dialect, folder, dialect.args(calculation));
    for (const args of dialect.rescue?.(read(OUTPUT), calculation) ?? []) {
      ending = launch(installation, dialect, folder, args);
      if (ending !== 'done') break;
    }
    const text = read(OUTPUT);
    const result = ending === 'done' ? dialect.result(text, read, calculation) : undefined;
    if (result) return result;
    const linesOf = (all: string): string[] =>
      all
        .split('\n')
        .map((line) => line.trim())
        .filter(Boolean);
    const said = [...dialect.complaint(linesOf(text)), ...linesOf(read(ERRORS)).slice(0, 3)].map(
      (line) => `\n  ${line.slice(0, 200)}`,
    );
    throw new InputError(
      `${name} ${ending === 'done' ? 'gave no result' : ending}.${said.length > 0 ? ` It said:${said.join('')}\n` : ''}`,
    );
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
