import { createRequire } from 'node:module';
import { InputError, listInWords, quote } from '../../core/errors.js';
import type { Scratch } from '../scratch.js';
import type { Backend } from '../tensors/backend.js';
import type { KernelSpace, WasmKernels } from '../wasm.js';
import { ENGINE_NAMES, GPU_PACKAGE, type Engine, type EngineChoice, type EngineOptions } from './engine.js';
import { loadAddon, nativeKernels } from './native.js';
import { TileEngine } from './tiles.js';

function isInstalled(name: string): boolean {
  try {
    return Boolean(createRequire(import.meta.url).resolve(name));
  } catch {
    return false;
  }
}

/** Settles the engine, and throws if the one asked for is not there. It does not load TensorFlow. */
export function chooseEngine({ engine = 'auto', device = 'cpu' }: EngineOptions): EngineChoice {
  if (!ENGINE_NAMES.includes(engine))
    throw new InputError(`There is no engine ${quote(engine)}. There are ${listInWords(ENGINE_NAMES)}.`);
  if (device !== 'cpu' && device !== 'gpu')
    throw new InputError(`There is no device ${quote(device)}. There are cpu and gpu.`);
  const gpu = device === 'gpu';
  if (gpu && engine !== 'auto' && engine !== 'tfjs')
    throw new InputError(`The ${engine} engine runs on the CPU. For a GPU, use the tfjs engine.`);
  if (gpu || engine === 'tfjs') {
    const libtensorflow = isInstalled(GPU_PACKAGE);
    if (libtensorflow || !gpu) return { name: 'tfjs', libtensorflow, gpu };
    throw new InputError(
      `--device gpu needs ${GPU_PACKAGE}, which is not installed. Install it beside deepqm-ts, or use --device cpu.`,
    );
  }
  const native = engine !== 'wasm' && loadAddon() !== undefined;
  if (engine === 'native' && !native) {
    throw new InputError(
      'The native engine is not built, or this processor lacks AVX2 or NEON. Run "npm rebuild deepqm-ts" with a C compiler on the path, or use --engine wasm.',
    );
  }
  return { name: native ? 'native' : 'wasm', libtensorflow: false, gpu };
}

export async function createEngine(
  choice: EngineChoice,
  space: KernelSpace,
  kernels: WasmKernels,
  scratch: Scratch,
): Promise<Engine> {
  if (choice.name === 'tfjs') return (await import('./tfjs.js')).createTfjsEngine(choice, space);
  const addon = choice.name === 'native' ? loadAddon() : undefined;
  return new TileEngine(addon ? nativeKernels(addon, space) : kernels, kernels, scratch);
}

/** The tensor operations of an engine. */
export async function createBackend(
  choice: EngineChoice,
  space: KernelSpace,
  kernels: WasmKernels,
  scratch: Scratch,
): Promise<Backend> {
  if (choice.name === 'tfjs') return (await import('../tensors/tfjs-backend.js')).createTfjsBackend(choice);
  const { KernelBackend } = await import('../tensors/kernel-backend.js');
  const addon = choice.name === 'native' ? loadAddon() : undefined;
  return new KernelBackend(addon ? { ...kernels, ...nativeKernels(addon, space) } : kernels, space, scratch);
}
