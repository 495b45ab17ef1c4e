// YAML and JSON documents, and checking their shape.
import type * as Yaml from 'yaml';
import type { z } from 'zod';
import { InputError, messageOf } from '../core/errors.js';
import { lazyPackage } from '../core/files.js';
import { readText } from './text.js';

const yaml = lazyPackage<typeof Yaml>('yaml');

export const isMap = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** YAML or JSON. */
export function readYaml(file: string, options?: Yaml.SchemaOptions): unknown {
  const text = readText(file);
  try {
    // For a large model, the YAML parser would take minutes over what JSON's reads in a moment.
    if (/\.json$/i.test(file) && !options) return JSON.parse(text);
    return yaml().parse(text, { ...options, logLevel: 'error' });
  } catch (error) {
    throw new InputError(`${file} is not valid YAML or JSON: ${messageOf(error).split('\n')[0].replace(/:$/, '')}.`);
  }
}

/** The content as the schema reads it. The error names every key that is wrong. */
export function checkShape<Schema extends z.ZodType>(
  schema: Schema,
  content: unknown,
  file: string,
  within = '',
): z.output<Schema> {
  const result = schema.safeParse(content);
  if (result.success) return result.data;
  const faults = result.error.issues.map(({ path, message }) => {
    const place = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`)).join('');
    return `\n  ${(within + place).replace(/^\./, '') || 'the top level'}: ${message}`;
  });
  throw new InputError(`${file} needs correcting:${faults.slice(0, 20).join('')}`);
}

/** Throws unless the content is of one of our formats, and of no later version than `newest`. */
export function checkVersion(content: unknown, newest: number, file: string, kind: string): void {
  const version = (content as { formatVersion?: unknown } | null)?.formatVersion;
  if (typeof version !== 'number') throw new InputError(`${file} has no formatVersion. It should be ${kind}.`);
  if (version > newest)
    throw new InputError(
      `${file} has format version ${version}, and this release reads up to ${newest}. Upgrade deepqm-ts.`,
    );
}
