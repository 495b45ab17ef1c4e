import { readdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { readEnsemble } from '../../src/calculators/ani/neurochem.js';
import { packedEnsemble } from '../../src/calculators/ani/packed-cache.js';
import { folderSource } from '../../src/calculators/store/published.js';
import { NetworkPacker } from '../../src/kernels/packing.js';
import { allocate, createKernelSpace } from '../../src/kernels/wasm.js';
import { temporaryFile, temporaryFolder } from '../support/files.js';
import { writeToyAni } from '../support/toy-ani.js';

afterEach(() => void vi.unstubAllEnvs());

function setUp(cache = temporaryFolder()) {
  vi.stubEnv('DEEPQM_CACHE', cache);
  const source = folderSource(dirname(writeToyAni()));
  const model = { name: 'toy', sha256: readEnsemble(source.read, 'toy.info', () => undefined).sha256 };
  /** Whether it had to pack, and some of the weights. */
  const load = (offset = 0) => {
    const space = createKernelSpace();
    allocate(space, offset);
    const packer = new NetworkPacker(space, false);
    const pack = vi.fn(({ read }) => readEnsemble(read, 'toy.info', (layers) => packer.pack(layers)));
    const { hidden, readoutWeights } = packedEnsemble(model, source, false, space, pack).networks[6][1];
    const weights = [hidden[1].forward.panels, hidden[0].biases, readoutWeights].map((address) => [
      ...new Float32Array(space.memory.buffer, address, 12),
    ]);
    return { packed: pack.mock.calls.length > 0, weights };
  };
  return { load, source, file: () => join(cache, 'packed', readdirSync(join(cache, 'packed'))[0]) };
}

test('the second load comes from the cache, at any address', () => {
  const { load } = setUp();
  const { weights } = load();
  expect(load(6400)).toEqual({ packed: false, weights });
});

test.each([
  ['a changed byte', ({ file }) => writeFileSync(file(), readFileSync(file()).fill(7, 1_500_000, 1_500_001))],
  ['a cut-off file', ({ file }) => truncateSync(file(), 100_000)],
  [
    'a source file that was written to',
    ({ source }) => writeFileSync(join(source.place, 'toy/train0/networks/H3.bparam'), Buffer.alloc(4)),
  ],
])('after %s, the weights are packed again', (_, damage) => {
  const setting = setUp();
  const { weights } = setting.load();
  damage(setting);
  expect(setting.load()).toEqual({ packed: true, weights });
});

test('a cache that cannot be written does no harm', () => {
  expect(setUp(temporaryFile('not-a-folder', '')).load().packed).toBe(true);
});
