export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export function total(values: Float64Array): number {
  return values.reduce((sum, value) => sum + value, 0);
}

/** target += scale·vector */
export function addScaled<Target extends Float64Array | Float32Array>(
  target: Target,
  scale: number,
  vector: Target,
): Target {
  for (let i = 0; i < target.length; i++) target[i] += scale * vector[i];
  return target;
}

/** The length of the longest of the vectors that follow each other as x, y and z. */
export function longestVector(vectors: Float64Array): number {
  let longest = 0;
  for (let i = 0; i < vectors.length; i += 3)
    longest = Math.max(longest, Math.hypot(vectors[i], vectors[i + 1], vectors[i + 2]));
  return longest;
}
