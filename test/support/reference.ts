import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { beforeAll, describe, test } from 'vitest';
import { readJson, repo, xyzFile } from './files.js';

const folder = resolve(repo, process.env.DEEPQM_REFERENCE_DIR ?? '../shared');

export const reference = (path) => join(folder, path);

/** Tests that skip, with the reason, when what they need is absent. In CI that is a failure. */
export function describeIf(present, need, title, body) {
  if (present) return describe(title, body);
  if (!process.env.DEEPQM_REQUIRE_ALL_TESTS) return test.skip(`${title} (skipped: needs ${need})`, () => {});
  test(title, () => {
    throw new Error(`These tests need ${need}.`);
  });
}

/** Tests on the reference data, with the published weights in reach. */
export function describeWithReference(title, body) {
  describeIf(
    existsSync(reference('reference')),
    `the reference data in DEEPQM_REFERENCE_DIR (${folder})`,
    title,
    () => {
      beforeAll(() => {
        process.env.DEEPQM_MODELS = reference('models');
        return () => delete process.env.DEEPQM_MODELS;
      });
      body();
    },
  );
}

/** One of the reference molecules as an XYZ file, at its own geometry or at another. */
export function referenceMolecule(name, positions = undefined) {
  const molecule = readJson(reference('reference/molecules.json')).molecules.find((each) => each.name === name);
  return xyzFile(molecule.symbols.map((symbol, i) => [symbol, ...(positions ?? molecule.positions)[i]].join(' ')));
}
