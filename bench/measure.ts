import { spawnSync, type SpawnSyncReturns } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export interface Measurement {
  readonly seconds: number;
  readonly peakMegabytes?: number;
  readonly stdout: string;
}

const COMMAND = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const REPORT_MEMORY =
  'data:text/javascript,process.on("exit",()=>console.error("maxRSS",process.resourceUsage().maxRSS))';

function timed(what: string, start: () => SpawnSyncReturns<string>): Measurement {
  const began = performance.now();
  const { status, stdout, stderr, error } = start();
  const seconds = (performance.now() - began) / 1000;
  if (status !== 0) throw new Error(`${what} failed:\n${error?.message ?? stderr}`);
  const kilobytes = /maxRSS (\d+)\s*$/.exec(stderr)?.[1];
  return { seconds, stdout, peakMegabytes: kilobytes === undefined ? undefined : (1024 * Number(kilobytes)) / 1e6 };
}

/** Times the whole process of deepqm-ts, from start to exit. */
export function timeCommand(args: readonly (string | number)[], cwd?: string): Measurement {
  const words = ['--import', REPORT_MEMORY, COMMAND, ...args.map(String)];
  return timed(`deepqm-ts ${args[0]}`, () => spawnSync(process.execPath, words, { cwd, encoding: 'utf8' }));
}

/** Times the user's shell command, which learns about the job from `variables`. */
export function timePeer(command: string, variables: Record<string, string>, cwd: string): Measurement {
  const env = { ...process.env, ...variables };
  return timed('The peer', () => spawnSync(command, { shell: true, cwd, env, encoding: 'utf8', maxBuffer: 1 << 28 }));
}
