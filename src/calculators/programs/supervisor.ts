// Runs one program for program.ts, as a process of its own: SECONDS PARENT PROGRAM ARGUMENT...
// A thread that waits for a program cannot act, so this ends the program and all its children when the time is up or
// the parent is gone. It reports on descriptor 3.
import { spawn } from 'node:child_process';
import { rmSync, writeSync } from 'node:fs';

const [seconds, parent, program, ...args] = process.argv.slice(2);
const deadline = Date.now() + 1000 * Number(seconds);
const child = spawn(program, args, { stdio: 'inherit', detached: true });

function end(report: string): never {
  try {
    if (child.pid) process.kill(-child.pid, 'SIGKILL');
  } catch {
    // Nothing of it is left.
  }
  if (process.ppid === Number(parent)) writeSync(3, report);
  else rmSync(process.cwd(), { recursive: true, force: true });
  process.exit();
}

child.on('error', ({ message }) => end(`could not start (${message})`));
child.on('exit', (code, signal) =>
  end(code === 0 ? 'done' : signal ? `was ended by ${signal}` : `ended with exit code ${code}`),
);
// Ctrl-C reaches the parent too, and its end is the signal to act on.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => undefined);
setInterval(() => {
  if (process.ppid !== Number(parent)) end('');
  if (Date.now() > deadline) end(`was stopped at the time limit of ${seconds} s (--time-limit)`);
}, 100);
