// Real spherical harmonics of a unit vector, scaled so that those of degree l give Σ Y(a)·Y(b) = Pl(a·b).

export const HIGHEST_DEGREE = 3;

const A = Math.sqrt(3);
const B = Math.sqrt(5 / 8);
const C = Math.sqrt(15);
const D = Math.sqrt(3 / 8);

/** Writes the harmonics of all degrees up to the highest, in order of degree. */
export function harmonics(x: number, y: number, z: number, out: Float64Array): void {
  out[0] = 1;
  out[1] = x;
  out[2] = y;
  out[3] = z;
  out[4] = A * x * y;
  out[5] = A * y * z;
  out[6] = A * x * z;
  out[7] = 0.5 * A * (x * x - y * y);
  out[8] = 1.5 * z * z - 0.5;
  out[9] = B * y * (3 * x * x - y * y);
  out[10] = B * x * (x * x - 3 * y * y);
  out[11] = C * x * y * z;
  out[12] = 0.5 * C * z * (x * x - y * y);
  out[13] = D * y * (5 * z * z - 1);
  out[14] = D * x * (5 * z * z - 1);
  out[15] = z * (2.5 * z * z - 1.5);
}

/** Writes the gradient of Σ g·Y along the unit sphere. */
export function harmonicsGradient(x: number, y: number, z: number, g: Float64Array, out: Float64Array): void {
  const planar = x * x - y * y;
  const axial = D * (5 * z * z - 1);
  // prettier-ignore
  const gx = g[1] + A * (g[4] * y + g[6] * z + g[7] * x) + B * (6 * g[9] * x * y + 3 * g[10] * planar)
    + C * z * (g[11] * y + g[12] * x) + g[14] * axial;
  // prettier-ignore
  const gy = g[2] + A * (g[4] * x + g[5] * z - g[7] * y) + B * (3 * g[9] * planar - 6 * g[10] * x * y)
    + C * z * (g[11] * x - g[12] * y) + g[13] * axial;
  // prettier-ignore
  const gz = g[3] + A * (g[5] * y + g[6] * x) + 3 * g[8] * z + C * (g[11] * x * y + 0.5 * g[12] * planar)
    + 10 * D * z * (g[13] * y + g[14] * x) + g[15] * (7.5 * z * z - 1.5);
  const outward = gx * x + gy * y + gz * z;
  out[0] = gx - outward * x;
  out[1] = gy - outward * y;
  out[2] = gz - outward * z;
}
