/** Uniform numbers in [0, 1), the same for a seed on every run (SplitMix32). */
export function seededRandom(seed: number): () => number {
  let state = seed | 0;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return ((bits ^ (bits >>> 15)) >>> 0) / 2 ** 32;
  };
}

/** One seed from several whole numbers, unrelated to that of any others. */
export function mixSeeds(...parts: readonly number[]): number {
  return parts.reduce((seed, part) => 2 ** 32 * seededRandom(seed ^ (2 ** 32 * seededRandom(part)()))(), 0);
}

/** Standard normal numbers from uniform ones (Box and Muller). */
export function normalRandom(uniform: () => number): () => number {
  return () => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform());
}

export function shuffled<Item>(items: readonly Item[], seed: number): Item[] {
  const [order, random] = [[...items], seededRandom(seed)];
  for (let i = order.length - 1; i > 0; i--) {
    const j = Math.floor((i + 1) * random());
    [order[i], order[j]] = [order[j], order[i]];
  }
  return order;
}
