import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { lie, listModels, loadModel } from '../../src/index.js';
import { parseStateDict } from '../../src/parsers/pytorch.js';
import { deepqm } from '../support/cli.js';
import { fixture, readJson, xyzFile } from '../support/files.js';
import { runRows } from '../support/frames.js';
import { describeWithReference, reference } from '../support/reference.js';
import { expectWithin } from '../support/systems.js';
import { checkpointOf, writeToyMlxdm } from '../support/toy-mlxdm.js';

afterEach(() => void vi.unstubAllEnvs());

/** The pair formula as it is published, for the toy's H and S. */
function plainXdm(r) {
  const [[h1, h2, h3, hv], [s1, s2, s3, sv]] = [
    [1.5, 12, 200, 6],
    [5.1, 48, 560, 34],
  ];
  const d = h1 / ((hv * 4.4997895) / 8.2794385587) + s1 / ((sv * 19.57017029) / 75.344227407);
  const [c6, c8, c10] = [h1 * s1, 1.5 * (h1 * s2 + h2 * s1), 2 * (h1 * s3 + h3 * s1 + 2.1 * h2 * s2)].map((n) => n / d);
  const bohr = 0.529177249;
  const radius = (0.4186 * ((c8 / c6) ** 0.5 + (c10 / c6) ** 0.25 + (c10 / c8) ** 0.5)) / 3 + 2.6791 / bohr;
  const [rc, ro] = [14, 0.66 * 14];
  const fade = r < ro ? 1 : ((rc ** 2 - r ** 2) ** 2 * (rc ** 2 + 2 * r ** 2 - 3 * ro ** 2)) / (rc ** 2 - ro ** 2) ** 3;
  return (
    -27.211386 *
    fade *
    [c6, c8, c10].reduce((sum, c, i) => sum + c / ((r / bohr) ** (6 + 2 * i) + radius ** (6 + 2 * i)), 0)
  );
}

test.each([2, 5, 12])('a pair at %d Å has the energy of the published formula, in the seven-element set', async (r) => {
  vi.stubEnv('DEEPQM_MODELS', writeToyMlxdm(0));
  const { energy } = (await loadModel('mlxdm-2x')).evaluate({
    symbols: ['H', 'S'],
    positions: [
      [0, 0, 0],
      [r, 0, 0],
    ],
  });
  expectWithin(energy / plainXdm(r), 1, 1e-6);
});

test('sp gives atomic coefficients on request', async () => {
  const words = ['sp', xyzFile(['H 0 0 0']), '--coefficients', '--json', '--models'];
  const { stdout } = await deepqm([...words, 'anipbe0-2x+mlxdm-2x'], { env: { DEEPQM_MODELS: writeToyMlxdm(0) } });
  const a = (6 * 4.4997895) / 8.2794385587;
  const expected = [(a * 1.5) / 2, 1.5 * a * 12, (a * (2 * 1.5 * 200 + 2.1 * 144)) / 1.5];
  expectWithin(JSON.parse(stdout).structures[0].results['anipbe0-2x+mlxdm-2x'].coefficients, expected, 1e-3);
  expect((await deepqm([...words, 'dftd3'])).stderr).toMatch(/come from mlxdm/);
});

test("mlxdm takes D3's place in the formula, in run and in lie, with a warning", async () => {
  vi.stubEnv('DEEPQM_MODELS', writeToyMlxdm());
  const files = { frames: fixture('ethanol/frames'), group1: 'ETH', group2: 'SOL', stride: 4 };
  const preset = 'solvation-ani-d3';
  const { output, deltaG, terms, warnings } = await runRows({ ...files, models: ['mlxdm-2x', 'anipbe0-2x'], preset });
  expectWithin(deltaG.mean, -0.057 * terms['mlxdm-2x'].mean + 0.208 * terms['anipbe0-2x'].mean - 1.23, 1e-9);
  expect(warnings.join()).toMatch(/not calibrated/);
  const again = lie({ csv: join(output, 'energies.csv'), model: 'anipbe0-2x', dispersion: 'mlxdm-2x', preset });
  expectWithin(again.deltaG.mean, deltaG.mean, 1e-9);
});

test('a checkpoint that would call anything else is refused by name', () => {
  const bytes = checkpointOf({ a: { shape: [1], values: Float32Array.of(1) } }, 'builtins\nprint');
  expect(() => parseStateDict(Buffer.from(bytes), 'best.pt')).toThrow(/best\.pt .*it would call "builtins\.print"/);
  expect(() => parseStateDict(Buffer.from(bytes.subarray(0, 99)), 'best.pt')).toThrow(/not a PyTorch zip checkpoint/);
});

describeWithReference('the published weights', () => {
  test.each(['anipbe0', 'mlxdm'])('%s matches torchanipbe0', async (name) => {
    const model = await loadModel(name);
    const molecules = readJson(reference('reference/molecules.json')).molecules.filter(({ results }) => results[name]);
    expect(molecules.length).toBeGreaterThan(8);
    for (const molecule of molecules) {
      const { energy, forces } = model.evaluate(molecule, { forces: true });
      expectWithin(energy, molecule.results[name].energy, 1e-4);
      expectWithin(forces, molecule.results[name].forces, 1e-3);
    }
    expect(listModels()).toContainEqual(expect.objectContaining({ name, status: 'ready' }));
  });

  test('the seven-element set says that its weights are missing', () =>
    expect(loadModel('mlxdm-2x')).rejects.toThrow(/not published: Cannot read .*best\.pt/));
});
