// Reverse-mode differentiation of tensor operations, on any back end.
import type { Activation, Backend, Groups, Tensor } from './backend.js';

export interface Variable {
  readonly value: Tensor;
  /** Whether a gradient is wanted here, or further back. */
  readonly tracked: boolean;
  gradient?: Tensor;
}

/**
 * Runs operations and records how to go back through them. One that takes `into` adds its result to that variable and
 * uses it up: it must be the fresh result of `matmul`, `gather` or `repeat`, and serve nothing else.
 */
export class Tape {
  private readonly steps: (() => void)[] = [];

  constructor(readonly backend: Backend) {}

  matmul(x: Variable, weights: Variable, into?: Variable): Variable {
    const { backend } = this;
    return this.record(backend.matmul(x.value, weights.value, into?.value), [x, weights], into, (gradient) => {
      if (x.tracked) x.gradient = backend.matmul(gradient, backend.transpose(weights.value), x.gradient);
      if (weights.tracked) weights.gradient = backend.transposedMatmul(x.value, gradient, weights.gradient);
    });
  }

  /** An only row, `rows` times. */
  repeat(x: Variable, rows: number): Variable {
    return this.record(this.backend.gather(x.value, rows), [x], undefined, (gradient) => {
      x.gradient = this.backend.scatter(gradient, undefined, 1, x.gradient);
    });
  }

  gather(x: Variable, index: Int32Array, into?: Variable): Variable {
    return this.record(this.backend.gather(x.value, index, into?.value), [x], into, (gradient) => {
      if (x.tracked) x.gradient = this.backend.scatter(gradient, index, x.value.rows, x.gradient);
    });
  }

  /** The first `rows` rows. */
  head(x: Variable, rows: number): Variable {
    if (rows === x.value.rows) return x;
    return this.gather(
      x,
      new Int32Array(rows).map((_, row) => row),
    );
  }

  scatter(x: Variable, index: Int32Array, rows: number): Variable {
    return this.record(this.backend.scatter(x.value, index, rows), [x], undefined, (gradient) => {
      x.gradient = this.backend.gather(gradient, index, x.gradient);
    });
  }

  reshape(x: Variable, rows: number, columns: number): Variable {
    return this.record(this.backend.reshape(x.value, rows, columns), [x], undefined, (gradient) =>
      this.hand(x, this.backend.reshape(gradient, x.value.rows, x.value.columns)),
    );
  }

  /** a + factor·b */
  add(a: Variable, b: Variable, factor = 1): Variable {
    const { backend } = this;
    return this.record(backend.scale(b.value, factor, backend.scale(a.value, 1)), [a, b], undefined, (gradient) => {
      if (a.tracked) a.gradient = backend.scale(gradient, 1, a.gradient);
      if (b.tracked) b.gradient = backend.scale(gradient, factor, b.gradient);
    });
  }

  multiply(a: Variable, b: Variable): Variable {
    const { backend } = this;
    return this.record(backend.multiply(a.value, b.value), [a, b], undefined, (gradient) => {
      if (a.tracked) a.gradient = backend.multiply(gradient, b.value, a.gradient);
      if (b.tracked) b.gradient = backend.multiply(gradient, a.value, b.gradient);
    });
  }

  activate(kind: Activation, x: Variable): Variable {
    const y = this.backend.activate(kind, x.value);
    return this.record(y, [x], undefined, (gradient) =>
      this.hand(x, this.backend.activateBackward(kind, x.value, y, gradient)),
    );
  }

  /** aᵀ·b over each group of rows, one block below the other. */
  groupProducts(a: Variable, b: Variable, groups: Groups): Variable {
    const { backend } = this;
    return this.record(backend.groupProducts(a.value, b.value, groups), [a, b], undefined, (gradient) => {
      if (a.tracked) a.gradient = backend.timesBlocks(b.value, gradient, groups, true, a.gradient);
      if (b.tracked) b.gradient = backend.timesBlocks(a.value, gradient, groups, false, b.gradient);
    });
  }

  /** Carries the gradients that the caller has set on results back to all tracked variables. Call it once. */
  backward(): void {
    for (const step of this.steps.reverse()) step();
  }

  /** Adds a gradient that nothing else needs any more. */
  private hand(x: Variable, gradient: Tensor): void {
    x.gradient = x.gradient ? this.backend.scale(gradient, 1, x.gradient) : gradient;
  }

  private record(
    value: Tensor,
    inputs: readonly Variable[],
    into: Variable | undefined,
    backward: (gradient: Tensor) => void,
  ): Variable {
    const result: Variable = { value, tracked: inputs.some(({ tracked }) => tracked) || Boolean(into?.tracked) };
    if (result.tracked) {
      this.steps.push(() => {
        if (!result.gradient) return;
        backward(result.gradient);
        if (into?.tracked) this.hand(into, result.gradient);
      });
    }
    return result;
  }
}
