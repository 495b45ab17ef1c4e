// Compiles the native engine where there is a C compiler. Without one the install still succeeds, and wasm serves.
// Usage: node native/build.js [OUTPUT [COMPILER_FLAG...]]
import { spawnSync } from 'node:child_process';
import { mkdirSync, renameSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const [output = here(`../build/dense-${process.platform}-${process.arch}.node`), ...flags] = process.argv.slice(2);

try {
  const { default: headers } = await import('node-api-headers');
  const [compiler, ...compilerFlags] = (process.env.CC || 'cc').trim().split(/\s+/);
  const temporary = `${output}.${process.pid}.tmp`;
  mkdirSync(dirname(output), { recursive: true });
  const { status, error, stderr } = spawnSync(compiler, [
    ...[...compilerFlags, '-O2', '-std=gnu11', '-ffp-contract=fast', '-fno-strict-aliasing', '-fPIC', '-shared'],
    ...(process.platform === 'darwin' ? ['-undefined', 'dynamic_lookup'] : []),
    ...[...flags, '-I', headers.include_dir, here('dense.c'), '-o', temporary],
  ]);
  if (status !== 0) throw error ?? new Error(String(stderr).trim() || `${compiler} failed`);
  renameSync(temporary, output);
} catch (error) {
  console.error(`deepqm-ts: the native engine was not built, so the wasm engine will be used (${error.message}).`);
}
