import { createRequire } from 'node:module';
import { packagePath } from '../../core/files.js';
import { LARGEST_MEMORY, type KernelSpace, type WasmKernels } from '../wasm.js';
import type { LayerKernels } from './tiles.js';

/** The exports of native/dense.c. */
export interface Addon {
  readonly instructionSet: string;
  dense(memory: Uint8Array, ...numbers: Parameters<LayerKernels['dense']>): void;
  celu(memory: Uint8Array, ...numbers: Parameters<LayerKernels['celu']>): void;
  matmul(memory: Uint8Array, ...numbers: Parameters<WasmKernels['matmul']>): void;
  useHugePages(memory: Uint8Array, size: number): void;
  /** Runs at the processor's peak for a moment, and returns how many operations that was. */
  spin(): number;
}

/** Undefined where it was not built, was built for another system, or finds no instruction set that it has. */
export function loadAddon(
  path = packagePath(`build/dense-${process.platform}-${process.arch}.node`),
): Addon | undefined {
  try {
    const addon = createRequire(import.meta.url)(path) as Addon;
    return addon.instructionSet ? addon : undefined;
  } catch {
    return undefined;
  }
}

export function nativeKernels(addon: Addon, space: KernelSpace): LayerKernels & Pick<WasmKernels, 'matmul'> {
  // Shared memory grows in place, so one view of its start stays true.
  const memory = new Uint8Array(space.memory.buffer, 0, 1);
  return {
    dense: (...numbers) => addon.dense(memory, ...numbers),
    celu: (...numbers) => addon.celu(memory, ...numbers),
    matmul: (...numbers) => addon.matmul(memory, ...numbers),
  };
}

/** Call it before the memory is filled. */
export function useHugePages(space: KernelSpace): void {
  loadAddon()?.useHugePages(new Uint8Array(space.memory.buffer, 0, 1), LARGEST_MEMORY);
}
