// PBE-D3 written plainly in float64 and atomic units, as the oracle for the kernels.
import { join } from 'node:path';
import { readJson, repo } from './files.js';
import { vectorsOf } from './systems.js';

const BOHR = 0.52917721056;
const data = readJson(join(repo, 'data/d3.json'));
const triangle = (i, j) => (Math.max(i, j) * (Math.max(i, j) + 1)) / 2 + Math.min(i, j);
const firstReference = data.referenceCoordinations.map((_, z) => data.referenceCoordinations.slice(0, z).flat().length);

export function plainD3({ numbers, positions }, damping = 'zero') {
  const z = Array.from(numbers, (number) => number - 1);
  const points = vectorsOf(positions);
  const distance = (i, j) =>
    Math.hypot(points[i][0] - points[j][0], points[i][1] - points[j][1], points[i][2] - points[j][2]) / BOHR;
  const weights = z.map((zi, i) => {
    const count = (zj, r) =>
      r > 0 && r <= 40
        ? 1 / (1 + Math.exp(-16 * ((data.covalentRadiiBohr[zi] + data.covalentRadiiBohr[zj]) / r - 1)))
        : 0;
    const cn = z.reduce((sum, zj, j) => sum + count(zj, distance(i, j)), 0);
    const gaussians = data.referenceCoordinations[zi].map((reference) => Math.exp(-4 * (cn - reference) ** 2));
    return gaussians.map((value) => value / gaussians.reduce((a, b) => a + b));
  });
  let energy = 0;
  for (let i = 0; i < z.length; i++) {
    for (let j = 0; j < i; j++) {
      let c6 = 0;
      weights[i].forEach((wa, a) =>
        weights[j].forEach(
          (wb, b) => (c6 += wa * wb * data.c6Atomic[triangle(firstReference[z[i]] + a, firstReference[z[j]] + b)]),
        ),
      );
      const c8 = 3 * c6 * data.r2r4Bohr[z[i]] * data.r2r4Bohr[z[j]];
      const r = distance(i, j);
      if (r > 95) continue;
      if (damping === 'zero') {
        const r0 = data.cutoffRadii[triangle(z[i], z[j])] / BOHR;
        energy -= c6 / r ** 6 / (1 + 6 * ((1.217 * r0) / r) ** 14) + (0.722 * c8) / r ** 8 / (1 + 6 * (r0 / r) ** 16);
      } else {
        const r0 = 0.4289 * Math.sqrt(c8 / c6) + 4.4407;
        energy -= c6 / (r ** 6 + r0 ** 6) + (0.7875 * c8) / (r ** 8 + r0 ** 8);
      }
    }
  }
  return energy * 27.211386024367243;
}
