// Solves large positive-definite systems. Only the lower triangle is stored, row after row.
import { InputError } from '../core/errors.js';
import { allocate, createKernelSpace, instantiateKernels, type WasmKernels } from './wasm.js';

/** What fits the kernels' 4 GB. */
const LARGEST = 30_000;
/** Rows that are worked on together, so that each earlier row is read once for all of them. */
const PANEL = 32;

export const rowStart = (row: number): number => (row * (row + 1)) / 2;

export class CholeskySolver {
  private readonly kernels: WasmKernels;
  private readonly values: Float64Array;
  private readonly sums: Float64Array;

  /** For systems of up to `capacity` unknowns. It has a memory of its own, which goes when it does. */
  constructor(capacity: number) {
    if (capacity > LARGEST)
      throw new InputError(
        `This fit has ${capacity} unknowns, and up to ${LARGEST} can be solved. Train on fewer structures.`,
      );
    const [space, length] = [createKernelSpace(), rowStart(capacity + 4)];
    const [address, sums] = [allocate(space, 8 * length), allocate(space, 64)];
    this.kernels = instantiateKernels(space);
    this.values = new Float64Array(space.memory.buffer, address, length);
    this.sums = new Float64Array(space.memory.buffer, sums, 8);
  }

  /** Solves (A + shift·I)·x = b, where `fill` writes A. Undefined if rounding leaves that matrix not positive. */
  solve(fill: (triangle: Float64Array) => void, shift: number, b: Float64Array): Float64Array | undefined {
    const [{ values }, { length }] = [this, b];
    fill(values);
    for (let row = 0; row < length; row++) values[rowStart(row) + row] += shift;
    // Rows of the identity fill it up to whole blocks.
    const size = 4 * Math.ceil(length / 4);
    values.fill(0, rowStart(length), rowStart(size));
    for (let row = length; row < size; row++) values[rowStart(row) + row] = 1;
    if (!this.factor(size)) return undefined;

    const x = b.slice();
    for (let row = 0; row < length; row++) {
      const start = rowStart(row);
      for (let k = 0; k < row; k++) x[row] -= values[start + k] * x[k];
      x[row] /= values[start + row];
    }
    for (let row = length - 1; row >= 0; row--) {
      const start = rowStart(row);
      x[row] /= values[start + row];
      for (let k = 0; k < row; k++) x[k] -= values[start + k] * x[row];
    }
    return x;
  }

  private factor(size: number): boolean {
    const { values, sums, kernels } = this;
    const address = (row: number): number => values.byteOffset + 8 * rowStart(row);
    for (let top = 0; top < size; top += PANEL) {
      const bottom = Math.min(size, top + PANEL);
      for (let column = 0; column < bottom; column += 2) {
        const [left, right] = [rowStart(column), rowStart(column + 1)];
        for (let first = Math.max(top, column - (column % 4)); first < bottom; first += 4) {
          // prettier-ignore
          kernels.dotProducts(column, address(first), address(first + 1), address(first + 2), address(first + 3), address(column), address(column + 1), sums.byteOffset);
          for (let row = Math.max(first, column); row < first + 4; row++) {
            const at = rowStart(row) + column;
            const rest = values[at] - sums[2 * (row - first)];
            values[at] = row === column ? Math.sqrt(rest) : rest / values[left + column];
            if (row === column) continue;
            const next = values[at + 1] - sums[2 * (row - first) + 1] - values[at] * values[right + column];
            values[at + 1] = row === column + 1 ? Math.sqrt(next) : next / values[right + column + 1];
          }
        }
        if (!(values[left + column] > 0 && values[right + column + 1] > 0)) return false;
      }
    }
    return true;
  }
}
