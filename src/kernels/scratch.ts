import { allocate, CACHE_LINE, type Address, type KernelSpace } from './wasm.js';

/** One thread's temporary kernel memory. The `byteOffset` of an array that it returns is that array's address. */
export class Scratch {
  private buffer: ArrayBufferLike;
  private block: Address = 0;
  private size = 0;
  private used = 0;

  constructor(private readonly space: KernelSpace) {
    this.buffer = space.memory.buffer;
  }

  /** Runs `action`, then takes back all that it asked for. */
  scope<T>(action: () => T): T {
    const { block, used } = this;
    try {
      return action();
    } finally {
      this.used = this.block === block ? used : 0;
    }
  }

  /** Memory with any content. */
  bytes(size: number): Address {
    const rounded = Math.ceil(size / CACHE_LINE) * CACHE_LINE;
    if (this.used + rounded > this.size) {
      // The old block stays valid for those who hold a part of it. Doubling bounds the waste.
      this.size = Math.max(2 * this.size, 2 * rounded, 1 << 20);
      this.block = allocate(this.space, this.size);
      this.buffer = this.space.memory.buffer;
      this.used = 0;
    }
    this.used += rounded;
    return this.block + this.used - rounded;
  }

  float32(length: number): Float32Array {
    const address = this.bytes(4 * length);
    return new Float32Array(this.buffer, address, length);
  }

  float64(length: number): Float64Array {
    const address = this.bytes(8 * length);
    return new Float64Array(this.buffer, address, length);
  }

  int32(length: number): Int32Array {
    const address = this.bytes(4 * length);
    return new Int32Array(this.buffer, address, length);
  }
}
