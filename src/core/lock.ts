// Keeps two processes from writing the same results, across the nodes of a cluster too.
//
// Each contender makes a file with a name of its own, and then looks for the others'. So no two can both find none, and
// anyone may remove the file of a dead process without a race.
import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { InputError } from './errors.js';
import { listFolder, makeFolder, withFile } from './files.js';

const HEARTBEAT_MS = 2000;
/** A process on another machine is dead if its file is not touched while we watch for this long. */
const SILENCE_MS = 20_000;
/** A file this old is dead even if the clocks differ, or its process number has been given out again. */
const ANCIENT_MS = 600_000;
const ATTEMPTS = 4;

export interface Lock {
  /** Throws if another process has taken over, as it may from one that was suspended. Call it before writing. */
  readonly confirm: () => void;
}

function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
    // A killed process that its parent has not yet collected still takes signals.
    return !(existsSync('/proc/self') && /\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'latin1')));
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

async function isAlive(file: string, pid: number, here: boolean): Promise<boolean> {
  const touched = (): number | undefined => statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  const first = touched();
  if (first === undefined || Date.now() - first > ANCIENT_MS) return false;
  if (here) return isRunning(pid);
  for (let waited = 0; waited < SILENCE_MS && touched() === first; waited += 250) await setTimeout(250);
  return (touched() ?? first) !== first;
}

/** The live holder of another lock with this prefix, in words. What dead ones left behind is removed. */
async function findRival(folder: string, prefix: string, own: string, host: string): Promise<string | undefined> {
  const names = listFolder(folder);
  for (const name of names.filter((other) => other.startsWith(prefix) && other !== own)) {
    const [, pid, where] = /^(\d+)\.\w+@(.*)$/.exec(name.slice(prefix.length)) ?? [];
    if (!pid) continue;
    if (await isAlive(join(folder, name), Number(pid), where === host)) return `process ${pid} on ${where}`;
    for (const left of names.filter((other) => other === name || other.endsWith(`.${pid}.tmp`)))
      rmSync(join(folder, left), { force: true });
  }
  return undefined;
}

/** Runs `action` while no other process holds the lock of `path`, whose folder is made if need be. */
export async function withLock<Result>(
  path: string,
  action: (lock: Lock) => Promise<Result> | Result,
): Promise<Result> {
  const [folder, prefix, host] = [dirname(path), `${basename(path)}.lock.`, hostname().replace(/[^\w.-]/g, '_')];
  const name = `${prefix}${process.pid}.${randomBytes(4).toString('hex')}@${host}`;
  const file = join(folder, name);
  const touch = (): boolean => {
    try {
      utimesSync(file, new Date(), new Date());
      return true;
    } catch {
      return false;
    }
  };
  makeFolder(folder);
  const heartbeat = setInterval(touch, HEARTBEAT_MS).unref();
  try {
    for (let attempt = 1; ; attempt++) {
      withFile('write', folder, () => writeFileSync(file, ''));
      const rival = await findRival(folder, prefix, name, host);
      if (!rival) break;
      rmSync(file, { force: true });
      if (attempt === ATTEMPTS)
        throw new InputError(`${folder} is in use by ${rival}. Wait for that run to end, or choose another folder.`);
      // Two that start together see each other. A random pause lets one through.
      await setTimeout(100 * Math.random());
    }
    return await action({
      confirm() {
        if (!touch()) throw new Error(`Another run has taken over ${folder}, or the folder is gone. This one stops.`);
      },
    });
  } finally {
    clearInterval(heartbeat);
    rmSync(file, { force: true });
  }
}
