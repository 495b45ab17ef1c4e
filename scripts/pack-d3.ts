// Packs the published DFT-D3 constants into data/d3.json. Usage: npx tsx scripts/pack-d3.ts TABLE.json
import { readFileSync, writeFileSync } from 'node:fs';

interface PublishedTable {
  covalentRadiusBohr_includesFourThirds: number[];
  r2r4_C8is3C6timesProduct: number[];
  r0abAngstrom_lowerTriangle: number[];
  referenceCN: number[][];
  /** Za, its reference, Zb, its reference, C6. */
  c6: number[][];
}

const table = JSON.parse(readFileSync(process.argv[2], 'utf8')) as PublishedTable;
const firstReference = table.referenceCN.map((_, element) => table.referenceCN.slice(0, element).flat().length);
const c6: number[] = [];
for (const [elementA, referenceA, elementB, referenceB, value] of table.c6) {
  const [a, b] = [firstReference[elementA - 1] + referenceA, firstReference[elementB - 1] + referenceB];
  c6[(Math.max(a, b) * (Math.max(a, b) + 1)) / 2 + Math.min(a, b)] = value;
}

const packed = {
  source: 'Grimme, Antony, Ehrlich and Krieg, J. Chem. Phys. 132 (2010) 154104. Elements 1 to 86.',
  covalentRadiiBohr: table.covalentRadiusBohr_includesFourThirds,
  r2r4Bohr: table.r2r4_C8is3C6timesProduct,
  cutoffRadii: table.r0abAngstrom_lowerTriangle,
  referenceCoordinations: table.referenceCN,
  c6Atomic: c6,
};
writeFileSync(new URL('../data/d3.json', import.meta.url), `${JSON.stringify(packed)}\n`);
