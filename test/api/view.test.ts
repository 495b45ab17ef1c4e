import { beforeAll, expect, test } from 'vitest';
import { loadModel, view } from '../../src/index.js';
import { describeInChromium } from '../support/browser.js';
import { start, until } from '../support/cli.js';
import { temporaryFile } from '../support/files.js';

const NAME = '<img src=x onerror=alert(1)>.xyz';
const hydrogen = (length) => ({
  symbols: ['H', 'H'],
  positions: [
    [0, 0, 0],
    [length, 0, 0],
  ],
});
let url;
beforeAll(async () => {
  const viewer = await view({ file: temporaryFile(NAME, '2\n\nH 0 0 0\nH 0.9 0 0\n'), models: ['peanut', 'dftd3'] });
  ({ url } = viewer);
  return viewer.close;
});
const ask = async (body) => (await fetch(`${url}evaluate`, { method: 'POST', body })).json();

test('the command prints an address on loopback that serves the page', async () => {
  const { child, ended } = start(['view', 'ethane']);
  let address = '';
  child.stdout.on('data', (text) => (address += text));
  await until(() => address.endsWith('\n'));
  expect(address).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\w{24}\/\n$/);
  expect(await (await fetch(address)).text()).toMatch(/>ethane<.*>water<.*>ani2x-mini<.*>dftd3</s);
  child.kill('SIGINT');
  await ended;
});

test('it answers only at its own path, with its own models, and explains bad text', async () => {
  expect((await fetch(new URL('/', url))).status).toBe(404);
  expect(await ask(JSON.stringify({ model: 'ani2x-mini', text: 'H 0 0 0' }))).toEqual({
    error: expect.stringMatching(/models on the page/),
  });
  expect((await ask(JSON.stringify({ model: 'dftd3', text: 'H 0 0 0\nH 1 x 0' }))).error).toMatch(/^Line 2/);
  expect((await ask('{')).error).toMatch(/JSON/);
  await expect(view({ port: Number(new URL(url).port) })).rejects.toThrow(/cannot be used/);
});

describeInChromium((visit) => {
  test('energy and arrows follow the coordinates, the model and the molecule', async () => {
    const { page, trouble } = await visit(url);
    const shows = async (name, molecule) => {
      const text = `${(await loadModel(name)).evaluate(molecule).energy.toFixed(6)} eV`;
      await until(async () => (await page.textContent('#energy')) === text, 20);
    };
    await shows('peanut', hydrogen(0.9));
    expect([await page.getAttribute('#viewer', 'data-arrows'), await page.textContent('#molecule option')]).toEqual([
      '2',
      NAME,
    ]);
    await page.fill('#coordinates', 'H 0 0 0\nH 1.5 0 0');
    await shows('peanut', hydrogen(1.5));
    await page.selectOption('#model', 'dftd3');
    await shows('dftd3', hydrogen(1.5));
    await page.fill('#coordinates', 'Xx 0 0 0');
    await until(async () => (await page.textContent('#problem')).includes('"Xx"'), 20);
    await page.selectOption('#molecule', { label: 'ethane' });
    await until(async () => (await page.locator('#forces tr').count()) === 8, 20);
    expect(trouble).toEqual([]);
  });
});
