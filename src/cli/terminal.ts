// Progress, warnings and notices, all on stderr.
import cliProgress from 'cli-progress';
import type { Observer } from '../index.js';

/** In a log file, a line of progress is written this often. */
const LOG_INTERVAL_MS = 30_000;

function duration(seconds: number): string {
  const whole = Math.ceil(seconds);
  if (whole < 100) return `${whole} s`;
  const minutes = Math.round(whole / 60);
  return minutes < 100 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** `first` is how many were done before this run. */
function createBar(unit: string, first: number): cliProgress.SingleBar {
  return new cliProgress.SingleBar({
    stream: process.stderr,
    noTTYOutput: true,
    notTTYSchedule: LOG_INTERVAL_MS,
    barsize: 30,
    // Leave the terminal's wrapping alone, so that Ctrl-C has nothing to restore.
    linewrap: true,
    format: (options, { progress, value, total, startTime }) => {
      const elapsed = (Date.now() - startTime) / 1000;
      const left = value === first ? 'starting' : `${duration((elapsed * (total - value)) / (value - first))} left`;
      const time = value === total ? `done in ${elapsed.toFixed(1)} s` : left;
      return `[${cliProgress.Format.BarFormat(progress, options)}] ${value}/${total} ${unit}, ${time}`;
    },
  });
}

/** Runs a job with an observer that writes to the terminal. */
export async function observed<T>(job: (observer: Observer) => T | Promise<T>, unit = 'frames'): Promise<T> {
  let bar: cliProgress.SingleBar | undefined;
  const stop = (): void => {
    bar?.stop();
    bar = undefined;
  };
  const print = (message: string): void => console.error(bar && process.stderr.isTTY ? `\r\x1b[K${message}` : message);
  try {
    return await job({
      onNotice: print,
      onWarning: (message) => print(`Warning: ${message}`),
      onProgress(done, total) {
        if (!bar && done < total) (bar = createBar(unit, done)).start(total, done);
        bar?.update(done);
        if (done === total) stop();
      },
    });
  } finally {
    stop();
  }
}
