import { InputError, messageOf } from '../core/errors.js';
import { writeAtomically } from '../core/files.js';
import { readText } from '../parsers/text.js';

/** One of our JSON files, which must not be of a later format than `newest`. */
export function readStoredJson<T>(file: string, newest: number, kind: string): T {
  const text = readText(file);
  let content: { formatVersion?: unknown } | null;
  try {
    content = JSON.parse(text) as typeof content;
  } catch (error) {
    throw new InputError(`${file} is not valid JSON (${messageOf(error)}). It should be ${kind}.`);
  }
  const version = content?.formatVersion;
  if (typeof version !== 'number') throw new InputError(`${file} has no formatVersion. It should be ${kind}.`);
  if (version > newest)
    throw new InputError(
      `${file} has format version ${version}, and this release reads up to ${newest}. Upgrade deepqm-ts.`,
    );
  return content as T;
}

export function writeJson(file: string, content: object): void {
  writeAtomically(file, `${JSON.stringify(content, null, 2)}\n`);
}
