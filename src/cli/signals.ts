import { constants } from 'node:os';
import type { Observer } from '../index.js';
import { observed } from './terminal.js';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;
/** Work that does not listen, such as a download, gets this long. Files are sound at any moment. */
const GRACE_MS = 3000;

/** `observed`, for a job that Ctrl-C and SIGTERM stop cleanly. The exit code is then that of a shell: 130 or 143. */
export async function stoppable<T>(
  job: (observer: Observer & { signal: AbortSignal }) => Promise<T>,
  unit?: string,
): Promise<T> {
  const controller = new AbortController();
  const stop = (name: (typeof SIGNALS)[number]): void => {
    process.exitCode = 128 + constants.signals[name];
    controller.abort(new Error(`Stopped by ${name}.`));
    // With its handler gone, the signal ends the process even while a worker waits for a program.
    setTimeout(() => process.kill(process.pid, name), GRACE_MS).unref();
  };
  for (const name of SIGNALS) process.once(name, stop);
  try {
    const result = await observed((observer) => job({ ...observer, signal: controller.signal }), unit);
    // A signal that came too late to stop anything leaves a finished job.
    process.exitCode = undefined;
    return result;
  } finally {
    for (const name of SIGNALS) process.off(name, stop);
  }
}
