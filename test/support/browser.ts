import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { beforeAll } from 'vitest';
import { describeIf } from './reference.js';

const executablePath = process.env.PATH.split(delimiter)
  .map((folder) => join(folder, 'chromium'))
  .find(existsSync);

const FLAGS = [
  ...['--use-angle=swiftshader', '--enable-unsafe-swiftshader'],
  ...['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'],
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

/** `body` gets a function that opens an address. `trouble` gathers the page's errors and its requests to elsewhere. */
export function describeInChromium(body) {
  describeIf(executablePath, 'chromium on the path', 'in Chromium', () => {
    let browser;
    beforeAll(async () => {
      browser = await chromium.launch({ executablePath, args: FLAGS });
      return () => browser.close();
    });
    body(async (address) => {
      const [page, trouble] = [await browser.newPage(), []];
      page.on(
        'request',
        (request) =>
          request.url().startsWith(address) || /^(data|blob):/.test(request.url()) || trouble.push(request.url()),
      );
      page.on('console', (message) => message.type() === 'error' && trouble.push(message.text()));
      page.on('pageerror', (error) => trouble.push(error.message));
      await page.goto(address, { waitUntil: 'networkidle' });
      return { page, trouble };
    });
  });
}
