// A small random ensemble in NeuroChem's layout, and ANI written plainly in float64 as the oracle for the kernels.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fixture, temporaryFolder, writeFile } from './files.js';
import { randomNumbers, vectorsOf } from './systems.js';

const SYMBOLS = ['H', 'C', 'N', 'O', 'S', 'F', 'Cl'];
const NUMBERS = [1, 6, 7, 8, 16, 9, 17];
const SELF_ENERGIES = [-0.6, -38, -54.7, -75.2, -398, -99.8, -460];
const WIDTHS = [952, 20, 12, 1];
const MEMBERS = 2;
const HARTREE = 27.211386024367243;
const AEV = {
  Rcr: 5.1,
  Rca: 3.5,
  EtaR: [6],
  ShfR: [0.8, 1.3, 1.8, 2.3, 2.8, 3.3, 3.8, 4.4],
  Zeta: [14.1],
  ShfZ: [0.2, 0.6, 1, 1.4, 1.8, 2.2, 2.6, 2.95],
  EtaA: [8],
  ShfA: [0.9, 1.55, 2.2, 2.85],
};

const random = randomNumbers(5);
const draw = (length, scale) => Float32Array.from({ length }, () => scale * (2 * random() - 1));
const networks = Array.from({ length: MEMBERS }, () =>
  SYMBOLS.map(() =>
    WIDTHS.slice(1).map((outputs, l) => ({ weights: draw(outputs * WIDTHS[l], 0.2), biases: draw(outputs, 0.05) })),
  ),
);

/** The ensemble's files, by path. */
export function toyFiles() {
  const constants = Object.entries({ ...AEV, Atyp: SYMBOLS }).map(
    ([key, value]) => `${key} = ${Array.isArray(value) ? `[${value}]` : value}\n`,
  );
  const files = {
    'toy.info': `toy/aev.params\ntoy/sae.dat\ntoy/train\n${MEMBERS}\n`,
    'toy/aev.params': constants.join(''),
    'toy/sae.dat': SYMBOLS.map((symbol, i) => `${symbol},${i}=${SELF_ENERGIES[i]}\n`).join(''),
  };
  networks.forEach((member, m) =>
    SYMBOLS.forEach((symbol, s) => {
      const folder = `toy/train${m}/networks`;
      files[`${folder}/ANN-${symbol}.nnf`] = readFileSync(fixture(`toy-ani/ANN-${symbol}.nnf`));
      member[s].forEach(({ weights, biases }, l) => {
        files[`${folder}/${symbol}${l + 1}.wparam`] = weights.buffer;
        files[`${folder}/${symbol}${l + 1}.bparam`] = biases.buffer;
      });
    }),
  );
  return Object.fromEntries(Object.entries(files).map(([path, content]) => [path, Buffer.from(Buffer.from(content))]));
}

/** Writes the ensemble, and returns the path of its .info file. The model is called "toy". */
export function writeToyAni(folder = temporaryFolder()) {
  for (const [path, content] of Object.entries(toyFiles())) writeFile(join(folder, path), content);
  return join(folder, 'toy.info');
}

function descriptor(species, points, i) {
  const cut = (r, rc) => (r < rc ? (Math.cos((Math.PI * r) / rc) + 1) / 2 : 0);
  const neighbours = points
    .map((point, j) => ({ s: species[j], d: point.map((x, k) => x - points[i][k]) }))
    .map((n) => ({ ...n, r: Math.hypot(...n.d) }))
    .filter(({ r }, j) => j !== i && r < AEV.Rcr);
  const radial = SYMBOLS.flatMap((_, s) =>
    AEV.ShfR.map((shift) =>
      neighbours.reduce(
        (sum, n) => sum + (n.s === s ? 0.25 * Math.exp(-AEV.EtaR[0] * (n.r - shift) ** 2) * cut(n.r, AEV.Rcr) : 0),
        0,
      ),
    ),
  );
  const blocks = new Map(
    SYMBOLS.flatMap((_, a) => SYMBOLS.slice(a).map((_, b) => [`${a},${a + b}`, new Array(32).fill(0)])),
  );
  const close = neighbours.filter(({ r }) => r < AEV.Rca);
  close.forEach((j, at) => {
    for (const k of close.slice(0, at)) {
      const theta = Math.acos((0.95 * j.d.reduce((sum, x, c) => sum + x * k.d[c], 0)) / (j.r * k.r));
      const block = blocks.get([j.s, k.s].sort().join());
      AEV.ShfA.forEach((shiftA, a) =>
        AEV.ShfZ.forEach((shiftZ, z) => {
          const gaussian = Math.exp(-AEV.EtaA[0] * ((j.r + k.r) / 2 - shiftA) ** 2);
          block[8 * a + z] +=
            2 * ((1 + Math.cos(theta - shiftZ)) / 2) ** AEV.Zeta[0] * gaussian * cut(j.r, AEV.Rca) * cut(k.r, AEV.Rca);
        }),
      );
    }
  });
  return [...radial, ...[...blocks.values()].flat()];
}

/** The toy's energy by each member, in eV. */
export function toyMemberEnergies({ numbers, positions }) {
  const species = Array.from(numbers, (number) => NUMBERS.indexOf(number));
  const points = vectorsOf(positions);
  const descriptors = species.map((_, i) => descriptor(species, points, i));
  const layer = (input, { weights, biases }, l) =>
    Array.from(biases, (bias, n) => {
      const sum = input.reduce((total, x, k) => total + x * weights[n * input.length + k], bias);
      return l === 2 || sum > 0 ? sum : 0.1 * Math.expm1(sum / 0.1);
    });
  return networks.map(
    (member) =>
      HARTREE * species.reduce((sum, s, i) => sum + SELF_ENERGIES[s] + member[s].reduce(layer, descriptors[i])[0], 0),
  );
}

export const toyEnergy = (system) => toyMemberEnergies(system).reduce((sum, energy) => sum + energy) / MEMBERS;
