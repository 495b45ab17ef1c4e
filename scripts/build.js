// Builds dist: the WebAssembly kernels, the TypeScript, and the native engine where it can be.
import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import asc from 'assemblyscript/asc';
import { build } from 'esbuild';

/** Node 20 does not inline in WebAssembly, and a call spills every vector register, so helpers are inlined here. */
class InlineHelpers {
  afterCompile(module) {
    this.binaryen.setAlwaysInlineMaxSize(200);
    module.runPasses(['inlining']);
  }
}

async function compileKernels(name, features) {
  const { error } = await asc.main(
    [
      ...['src/kernels/assembly/index.ts', '--outFile', `dist/kernels/${name}.wasm`, '--enable', features],
      ...['--optimizeLevel', '3', '--shrinkLevel', '0', '--noAssert', '--runtime', 'stub'],
      ...['--importMemory', '--noExportMemory', '--sharedMemory', '--initialMemory', '1', '--maximumMemory', '65536'],
      // Keeps function names, for profiles.
      '--debug',
      // Vectors never cross into JavaScript, and addresses are always 32 bits.
      ...['--disableWarning', '112', '--disableWarning', '201'],
    ],
    { stdout: process.stdout, stderr: process.stderr, transforms: [InlineHelpers] },
  );
  if (error) throw error;
}

/** A bundle's imports all load at its start. These packages serve modules that are imported on demand, so they wait too. */
const onDemand = {
  name: 'on-demand',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^(zod|ml-matrix|fflate)$/ }, ({ path, kind }) =>
      kind === 'require-call' ? { path, external: true } : { path, namespace: 'on-demand' },
    );
    onLoad({ filter: /./, namespace: 'on-demand' }, ({ path }) => ({
      contents: `module.exports = require('${path}');`,
    }));
  },
};

rmSync('dist', { recursive: true, force: true });
await compileKernels('kernels', 'simd,threads');
await compileKernels('kernels-fma', 'simd,threads,relaxed-simd');
execFileSync(process.execPath, [createRequire(import.meta.url).resolve('typescript/bin/tsc')], { stdio: 'inherit' });
// Loading a hundred modules takes longer than evaluating a frame, so the command and the worker are one file each.
await build({
  entryPoints: ['dist/cli/main.js', 'dist/pipeline/worker.js'],
  ...{ outdir: 'dist', allowOverwrite: true, bundle: true, packages: 'external', platform: 'node', format: 'esm' },
  plugins: [onDemand],
  banner: { js: "const require = process.getBuiltinModule('module').createRequire(import.meta.url);" },
});
execFileSync(process.execPath, ['native/build.js'], { stdio: 'inherit' });
chmodSync('dist/cli/main.js', 0o755);
