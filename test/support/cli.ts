import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { repo, temporaryFolder } from './files.js';

/** Runs the built command as a user would. */
export function deepqm(args, { cwd = temporaryFolder(), env = {} } = {}) {
  return new Promise((resolve) => {
    const words = [join(repo, 'dist/cli/main.js'), ...args.map(String)];
    execFile(
      process.execPath,
      words,
      { cwd, env: { ...process.env, ...env }, maxBuffer: 1 << 26 },
      (error, stdout, stderr) => resolve({ code: error?.code ?? 0, stdout, stderr, cwd }),
    );
  });
}
