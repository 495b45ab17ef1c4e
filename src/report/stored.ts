import { InputError, messageOf } from '../core/errors.js';
import { writeAtomically } from '../core/files.js';
import { checkVersion } from '../parsers/structured.js';
import { readText } from '../parsers/text.js';

/** One of our JSON files, which must not be of a later format than `newest`. */
export function readStoredJson<T>(file: string, newest: number, kind: string): T {
  const text = readText(file);
  let content: unknown;
  try {
    content = JSON.parse(text);
  } catch (error) {
    throw new InputError(`${file} is not valid JSON (${messageOf(error)}). It should be ${kind}.`);
  }
  checkVersion(content, newest, file, kind);
  return content as T;
}

export function writeJson(file: string, content: object): void {
  writeAtomically(file, `${JSON.stringify(content, null, 2)}\n`);
}
