import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { fit, report } from '../../src/index.js';
import { describeInChromium } from '../support/browser.js';
import { fixture, readText, temporaryFile, temporaryFolder, writeFile } from '../support/files.js';
import { runRows } from '../support/frames.js';
import { writeToyAni } from '../support/toy-ani.js';

const MARKUP = `<img src=x onerror="document.title='run'">`;
const GROUP = `</script>${MARKUP}`;

/** A run whose group, files, atoms and residues all have markup for names. */
function hostileRun(output) {
  const folder = temporaryFolder();
  for (const name of readdirSync(fixture('ethanol/frames'))) {
    writeFile(
      join(folder, MARKUP + name),
      readText(fixture(`ethanol/frames/${name}`))
        .replaceAll(' OA  ETH ', '<b>" ETH ')
        .replaceAll('ETH ', '<i>&'),
    );
  }
  const index = temporaryFile('x.ndx', readText(fixture('ethanol/index.ndx')).replace('ETH', GROUP));
  return runRows({ frames: folder, index, group1: GROUP, group2: 'SOL', models: [writeToyAni()], output });
}

test('the report has its parts in order, keeps names as text, and its plots are SVG files too', async () => {
  const { output } = await hostileRun(temporaryFolder());
  const page = readText(join(output, 'report.html'));
  expect(page).toMatch(
    /class="result">ΔG[^]*>Warnings<[^]*time-series[^]*distribution[^]*convergence[^]*>Contributions<[^]*>The pocket<[^]*>Methods<[^]*Akkus/,
  );
  expect(page).not.toContain(MARKUP);
  expect(readdirSync(join(output, 'plots')).sort()).toEqual([
    'convergence.svg',
    'distribution.svg',
    'ligand-atoms.svg',
    'time-series.svg',
  ]);
  expect(readText(join(output, 'plots/ligand-atoms.svg'))).toMatch(/^<svg[^]*&lt;b&gt;/);
});

describeInChromium((visit) => {
  /** Opens a page, which must make no request and raise no error, and whose images must all show. */
  async function open(file) {
    const { page, trouble } = await visit(pathToFileURL(file).href);
    expect(trouble).toEqual([]);
    expect(
      await page.$$eval('img', (images) => images.length > 0 && images.every((image) => image.naturalWidth > 400)),
    ).toBe(true);
    expect(await page.title()).toMatch(/deepqm-ts$/);
    return page;
  }

  test('the reports of a run and of replicas open cleanly, with the pocket drawn', async () => {
    const [first, second] = [await hostileRun(join(temporaryFolder(), MARKUP)), await hostileRun(temporaryFolder())];
    const page = await open(join(first.output, 'report.html'));
    expect(await page.textContent('h1')).toBe(`${GROUP} and SOL`);
    expect(Number(await page.getAttribute('#viewer', 'data-atoms'))).toBeGreaterThan(20);
    const replicas = await open(report({ runs: [first.output, second.output], output: temporaryFolder() }).file);
    expect(await replicas.textContent('table')).toContain(MARKUP);
  });

  test('so does the report of a fit', async () => {
    const names = ['a', 'b', 'c', 'd', MARKUP];
    const runs = names.map((name, i) => temporaryFile(`${name}.csv`, `diff_ani2x\n${-i}\n`));
    const experiment = temporaryFile(
      'e.tsv',
      `name\tpKi\n${names.map((name, i) => `${name}\t${5 + i + (i % 2) / 3}`).join('\n')}`,
    );
    const output = temporaryFolder();
    fit({ runs, experiment, output });
    expect(await (await open(join(output, 'fit.html'))).textContent('body')).toContain(MARKUP);
  });
});
