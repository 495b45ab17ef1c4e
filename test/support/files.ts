import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import Papa from 'papaparse';
import { afterAll } from 'vitest';

export const repo = fileURLToPath(new URL('../..', import.meta.url));
export const fixture = (path) => join(repo, 'fixtures', path);

const root = mkdtempSync(join(tmpdir(), 'deepqm-test-'));
afterAll(() => rmSync(root, { recursive: true, force: true }));

export const temporaryFolder = () => mkdtempSync(join(root, 'x'));

export function writeFile(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

export const temporaryFile = (name, content) => writeFile(join(temporaryFolder(), name), content);

/** A writable copy of a folder. */
export function copyOf(folder, copy = temporaryFolder()) {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const [from, to] = [folder, copy].map((parent) => join(parent, entry.name));
    if (entry.isDirectory()) copyOf(from, to);
    else writeFile(to, readFileSync(from));
  }
  return copy;
}

export const readText = (path) => readFileSync(path, 'utf8');
export const readJson = (path) => JSON.parse(readText(path));
export const readCsv = (path) =>
  Papa.parse(readText(path), { header: true, dynamicTyping: true, skipEmptyLines: true }).data;
export const editFile = (path, edit) => writeFileSync(path, edit(readText(path)));

export const xyzFile = (lines, comment = '') =>
  temporaryFile('molecule.xyz', `${lines.length}\n${comment}\n${lines.join('\n')}\n`);
