import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { repo, temporaryFile, temporaryFolder } from './files.js';

/** Starts the built command as a user would. `ended` settles when it has. */
export function start(args, { cwd = temporaryFolder(), env = {} } = {}) {
  const words = [join(repo, 'dist/cli/main.js'), ...args.map(String)];
  let child;
  const ended = new Promise((resolve) => {
    const options = { cwd, env: { ...process.env, ...env }, maxBuffer: 1 << 26 };
    child = execFile(process.execPath, words, options, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr, cwd }),
    );
  });
  return { child, ended };
}

export const deepqm = (args, options = {}) => start(args, options).ended;

export async function until(condition, seconds = 60) {
  for (const end = Date.now() + 1000 * seconds; !(await condition()); await setTimeout(5))
    if (Date.now() > end) throw new Error(`Still waiting for ${condition}`);
}

/** An environment in which each thread of the command first runs `code`, with `fs` and `isMainThread` at hand. */
export function preloading(code) {
  const text = `const fs = require('node:fs'); const { isMainThread } = require('node:worker_threads');
    ${code}; require('node:module').syncBuiltinESMExports();`;
  return { NODE_OPTIONS: `--require ${temporaryFile('preload.cjs', text)}` };
}
