// How many workers the process may use. On a cluster that is less than the machine has.
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';

/** Generous figures for the memory of the main thread with ANI-2x, and of each worker. */
const [BASE_BYTES, WORKER_BYTES] = [300e6, 100e6];

function readOrEmpty(file: string): string {
  try {
    return readFileSync(file, 'latin1').trim();
  } catch {
    return '';
  }
}

/** The folders of this process's control groups and of all above them, in version 1 and 2. */
function controlGroups(root: string): string[] {
  return readOrEmpty(join(root, 'proc/self/cgroup'))
    .split('\n')
    .flatMap((line) => {
      const [, controllers, path] = /^\d+:([^:]*):(\/.*)$/.exec(line) ?? [];
      if (!path) return [];
      const chain = [path];
      while (chain[0] !== '/') chain.unshift(dirname(chain[0]));
      return chain.map((group) => join(root, 'sys/fs/cgroup', controllers, group));
    });
}

/** The fewest that the processor affinity, Slurm's allocation and the control groups' CPU and memory limits allow. */
export function defaultWorkers(env = process.env, root = '/', cores = availableParallelism()): number {
  const limits = controlGroups(root).flatMap((folder) => {
    const read = (name: string): string => readOrEmpty(join(folder, name));
    const [quota, period] = (read('cpu.max') || `${read('cpu.cfs_quota_us')} ${read('cpu.cfs_period_us')}`).split(' ');
    const memory = Number(read('memory.max') || read('memory.limit_in_bytes') || NaN);
    return [Math.ceil(Number(quota) / Number(period)), Math.max(1, Math.floor((memory - BASE_BYTES) / WORKER_BYTES))];
  });
  const allocated = parseInt(env.SLURM_CPUS_PER_TASK ?? env.SLURM_CPUS_ON_NODE ?? '');
  return Math.min(cores, ...[allocated, ...limits].filter((limit) => limit >= 1));
}
