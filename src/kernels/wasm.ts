import { readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { packagePath } from '../core/files.js';

/** A byte address in kernel memory. */
export type Address = number;

/** The exports of assembly/index.ts, where each is documented. */
// prettier-ignore
export interface WasmKernels {
  aevForward(aev: Address, grid: Address, centre: number, work: Address, row: Address, foreignRow: Address): void;
  aevKind(aev: Address, grid: Address, centre: number, work: Address): number;
  aevBackward(aev: Address, grid: Address, centre: number, work: Address, row: Address, forces: Address): void;
  coordination(grid: Address, centres: Address, count: number, inner: number, cutoff: number): void;
  coordinationGradient(grid: Address, x: number, y: number, z: number, cutoff: number, radius: number, slope: number, out: Address): void;
  dispersion(grid: Address, x: number, y: number, z: number, cutoff: number, pairs: Address, first: number): number;
  dispersionGradient(grid: Address, x: number, y: number, z: number, cutoff: number, pairs: Address, out: Address): void;
  packWeights(source: Address, outputStep: number, inputStep: number, outputs: number, inputs: number, panels: Address, panelSize: number): void;
  clear(values: Address, size: number): void;
  listActiveQuads(tile: Address, quads: number, threshold: number, list: Address): void;
  dense(tiles: number, input: Address, inputTileSize: number, lists: Address, listSize: number, panelCount: number, panels: Address, panelSize: number, bias: Address, addend: Address, output: Address, outputTileSize: number): void;
  celu(values: Address, size: number, alpha: number): void;
  celuBackward(gradients: Address, outputs: Address, size: number, alpha: number): void;
  readout(tiles: number, input: Address, quads: number, weights: Address, out: Address): void;
  readoutBackward(tiles: number, gradients: Address, quads: number, weights: Address): void;
  matmul(rows: number, columns: number, inner: number, a: Address, rowStep: number, innerStep: number, b: Address, out: Address, accumulate: number): void;
  transpose(rows: number, columns: number, from: Address, out: Address): void;
  scale(count: number, x: Address, factor: number, addend: Address, out: Address): void;
  multiply(count: number, x: Address, y: Address, addend: Address, out: Address): void;
  gatherRows(rows: number, columns: number, x: Address, index: Address, out: Address, accumulate: number): void;
  scatterRows(rows: number, columns: number, x: Address, index: Address, out: Address): void;
  activate(kind: number, count: number, input: Address, out: Address): void;
  activateBackward(kind: number, count: number, input: Address, output: Address, gradient: Address): void;
  takeFromTile(quads: number, row: Address, threshold: number, out: Address): void;
  dotProducts(length: number, a: Address, b: Address, c: Address, d: Address, x: Address, y: Address, out: Address): void;
  putInTile(quads: number, from: Address, row: Address): void;
}

/** The compiled kernels and their memory. Posting it to a worker shares both, so weights exist once in a process. */
export interface KernelSpace {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
}

const PAGE = 65536;
const MAXIMUM_PAGES = 65536;
export const LARGEST_MEMORY = PAGE * MAXIMUM_PAGES;
/** Memory grows by 8 MB at a time, ahead of its use, so that the system can give it huge pages. */
const GROWTH_PAGES = 128;
export const CACHE_LINE = 64;
/** The first page holds the kernels' constants and, at its end, the number of cache lines handed out. */
const COUNTER = PAGE - 4;

/** Fused multiply-add makes the dense layers a third faster. It needs relaxed SIMD, which Node 20 has behind a flag. */
function compileKernels(fused: boolean): WebAssembly.Module {
  const read = (name: string): Buffer<ArrayBuffer> => readFileSync(packagePath(`dist/kernels/${name}.wasm`));
  if (fused) {
    if (process.versions.node.startsWith('20.') && process.arch === 'x64')
      setFlagsFromString('--experimental-wasm-relaxed-simd');
    const bytes = read('kernels-fma');
    if (WebAssembly.validate(bytes)) return new WebAssembly.Module(bytes);
  }
  return new WebAssembly.Module(read('kernels'));
}

/** Setting DEEPQM_FMA to 0 gives the plain kernels, whose arithmetic is the same on every processor. */
export function createKernelSpace(): KernelSpace {
  const module = compileKernels(process.env.DEEPQM_FMA !== '0');
  try {
    return { module, memory: new WebAssembly.Memory({ initial: 1, maximum: MAXIMUM_PAGES, shared: true }) };
  } catch (cause) {
    throw new Error(
      'WebAssembly cannot reserve its 10 GB of addresses (not of memory). Lift the limit with "ulimit -v unlimited".',
      { cause },
    );
  }
}

export function instantiateKernels({ module, memory }: KernelSpace): WasmKernels {
  return new WebAssembly.Instance(module, { env: { memory } }).exports as unknown as WasmKernels;
}

/** Zeroed memory that lasts as long as the space. Any thread may call it. */
export function allocate({ memory }: KernelSpace, size: number): Address {
  const lines = Math.ceil(size / CACHE_LINE);
  const address = PAGE + CACHE_LINE * Atomics.add(new Uint32Array(memory.buffer, COUNTER, 1), 0, lines);
  const pages = GROWTH_PAGES * Math.ceil((address + lines * CACHE_LINE) / PAGE / GROWTH_PAGES + 0.25);
  try {
    // Growing by nothing brings this thread up to date with the growth by others.
    const missing = pages - memory.grow(0);
    if (missing > 0) memory.grow(missing);
  } catch (cause) {
    throw new Error('The kernels have used their 4 GB of memory. Use fewer workers or smaller groups.', { cause });
  }
  return address;
}

/** Copies `values` into new memory as float32, followed by zeros up to `length`. */
export function storeFloats(space: KernelSpace, values: ArrayLike<number>, length = values.length): Address {
  const address = allocate(space, 4 * length);
  new Float32Array(space.memory.buffer, address, length).set(values);
  return address;
}
