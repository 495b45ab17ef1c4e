import { readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { delimiter, join } from 'node:path';
import { zipSync } from 'fflate';
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { readEnsemble } from '../../src/calculators/ani/neurochem.js';
import { locateModel } from '../../src/calculators/store/locations.js';
import { downloadModel, faultOf, obtainModel } from '../../src/calculators/store/store.js';
import { temporaryFolder } from '../support/files.js';
import { toyFiles, writeToyAni } from '../support/toy-ani.js';

const digest = (read) => readEnsemble(read, 'toy.info', () => undefined).sha256;
const files = toyFiles();
const model = {
  name: 'toy',
  marker: 'toy.info',
  url: 'http://127.0.0.1:9/zoo.zip',
  sha256: digest((path) => files[path]),
  digest,
};
const WEIGHTS = 'toy/train1/networks/H3.bparam';
const zip = (content) =>
  zipSync(Object.fromEntries(Object.entries(content).map(([path, bytes]) => [`zoo/resources/${path}`, bytes])));

let cache;
beforeEach(() => {
  cache = temporaryFolder();
  vi.stubEnv('DEEPQM_CACHE', cache);
  vi.stubEnv('HOME', temporaryFolder());
});
afterEach(() => void vi.unstubAllEnvs());

/** Serves `body` on loopback as the mirror, and returns the list of requested paths. */
async function mirror(body, status = 200) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request.url);
    response.writeHead(status).end(body);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close());
  vi.stubEnv('DEEPQM_MODEL_MIRROR', `http://127.0.0.1:${server.address().port}/weights/`);
  vi.stubEnv('DEEPQM_OFFLINE', '0');
  return requests;
}

test('DEEPQM_MODELS is searched in depth, and before the folders of TorchANI', () => {
  const torchani = join(process.env.HOME, '.local/torchani');
  writeToyAni(torchani);
  expect(locateModel(model)).toBe(torchani);
  const root = temporaryFolder();
  writeToyAni(join(root, 'a/b/c'));
  vi.stubEnv('DEEPQM_MODELS', ['/no/such/folder', root].join(delimiter));
  expect(locateModel(model)).toBe(join(root, 'a/b/c'));
});

test('missing weights are downloaded once', async () => {
  const requests = await mirror(zip(files));
  const first = await obtainModel(model);
  expect(digest(first.read)).toBe(model.sha256);
  expect((await obtainModel(model)).place).toBe(join(cache, 'models/toy'));
  expect(requests).toEqual(['/weights/zoo.zip']);
});

test('downloads at the same time leave one sound copy', async () => {
  await mirror(zip(files));
  const [folder] = await Promise.all([downloadModel(model), downloadModel(model)]);
  expect(faultOf(model, folder)).toBeUndefined();
  expect(readdirSync(join(cache, 'models'))).toEqual(['toy']);
});

test('DEEPQM_OFFLINE forbids the download, and the error gives the other ways', async () => {
  const requests = await mirror(zip(files));
  vi.stubEnv('DEEPQM_OFFLINE', '1');
  await expect(obtainModel(model)).rejects.toThrow(/DEEPQM_OFFLINE.*models add.*DEEPQM_MODELS/);
  expect(requests).toEqual([]);
});

test.each([
  ['one changed weight', zip({ ...files, [WEIGHTS]: Buffer.alloc(4) }), 200, /corrupt.*SHA-256/],
  ['a cut-off archive', zip(files).subarray(0, 5000), 200, /not a whole zip/],
  ['another archive', zip({ 'readme.txt': Buffer.from('hello') }), 200, /does not hold toy.info/],
  ['a missing page', 'no', 404, /HTTP status 404/],
])('%s leaves nothing in the cache', async (_, body, status, message) => {
  await mirror(body, status);
  await expect(obtainModel(model)).rejects.toThrow(message);
  expect(readdirSync(cache)).toEqual([]);
});

test('a corrupt cache is noticed, and a new download replaces it', async () => {
  await mirror(zip(files));
  const folder = await downloadModel(model);
  writeFileSync(join(folder, WEIGHTS), Buffer.alloc(4));
  expect(faultOf(model, folder)).toMatch(/corrupt.*models fetch toy/);
  expect(faultOf(model, await downloadModel(model))).toBeUndefined();
});
