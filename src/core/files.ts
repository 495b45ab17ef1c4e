import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync, type Stats } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { checksumOf } from './checksum.js';
import { InputError, messageOf } from './errors.js';

const USER_CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file or folder. Check the path',
  ENOTDIR: 'a part of the path is a file, not a folder. Check the path',
  EISDIR: 'it is a folder. Name a file',
  EEXIST: 'a file of that name is in the way. Choose another name',
  ENAMETOOLONG: 'the name is too long. Check the path',
  EACCES: 'permission is denied. Change the permissions or choose another place',
  EPERM: 'permission is denied. Change the permissions or choose another place',
  EROFS: 'the file system is read-only. Choose another place',
};

/** Runs a file operation, and words its failure for the user. */
export function withFile<T>(verb: 'read' | 'write', path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    const code = (error as NodeJS.ErrnoException).code;
    if (code === undefined) throw error;
    if (code in USER_CAUSES) throw new InputError(`Cannot ${verb} ${path}: ${USER_CAUSES[code]}.`);
    const full = code === 'ENOSPC' || code === 'EDQUOT';
    const reason = full ? 'the disk or your quota is full. Free some space and run again.' : messageOf(error);
    throw new Error(`Cannot ${verb} ${path}: ${reason}`, { cause: error });
  }
}

export function readBytes(path: string): Buffer {
  return withFile('read', path, () => readFileSync(path));
}

export function fileStats(path: string): Stats {
  return withFile('read', path, () => statSync(path));
}

/** Orders names with their numbers by value: frame2 before frame10. */
export function compareNaturally(a: string, b: string): number {
  const [first, second] = [a, b].map(
    (name) => `${name.replace(/\d+/g, (digits) => digits.padStart(20, '0'))}\0${name}`,
  );
  return Number(first > second) - Number(first < second);
}

/** The names in a folder, in natural order. */
export function listFolder(path: string): string[] {
  return withFile('read', path, () => readdirSync(path)).sort(compareNaturally);
}

/** A name as a folder. One that had to change, or differs from another only in case, gets a checksum. */
export function folderName(name: string, taken: Map<string, string>): string {
  const plain = name.replace(/[^\w.+-]+|^[.-]/g, '_').slice(0, 60);
  if (!taken.has(plain.toLowerCase()) && plain === name) taken.set(plain.toLowerCase(), name);
  return taken.get(plain.toLowerCase()) === name ? name : `${plain}~${checksumOf(name)}`;
}

export function makeFolder(path: string): void {
  withFile('write', path, () => mkdirSync(path, { recursive: true }));
}

/** Replaces a file whole or not at all. */
export function writeAtomically(path: string, ...parts: readonly (string | Uint8Array)[]): void {
  const temporary = `${path}.${process.pid}.tmp`;
  withFile('write', path, () => {
    try {
      parts.forEach((part, i) => writeFileSync(temporary, part, { flag: i === 0 ? 'w' : 'a' }));
      renameSync(temporary, path);
    } finally {
      rmSync(temporary, { force: true });
    }
  });
}

/** A file that ships in the package, given relative to its root. */
export function packagePath(relative: string): string {
  return fileURLToPath(new URL(`../../${relative}`, import.meta.url));
}

export function packageVersion(): string {
  return (JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string }).version;
}

/** A dependency that is loaded at its first use, and so costs other commands and threads nothing. */
export function lazyPackage<T>(name: string): () => T {
  let loaded: T | undefined;
  return () => (loaded ??= createRequire(import.meta.url)(name) as T);
}
