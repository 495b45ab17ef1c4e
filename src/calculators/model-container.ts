// The model file: safetensors, with a description of the model as JSON in its metadata. docs/training.md describes it.
import { readBytes, writeAtomically } from '../core/files.js';
import { formatSafetensors, parseSafetensors, type StoredArray } from '../parsers/safetensors.js';
import { checkVersion } from '../parsers/structured.js';

export const MODEL_ENDING = '.dqm';
const FORMAT_VERSION = 1;
const METADATA_KEY = 'deepqm-model';
const KIND = 'a model that train wrote';

export function readModelContainer(file: string): ReturnType<typeof parseSafetensors> {
  const content = parseSafetensors(readBytes(file), file, METADATA_KEY, KIND);
  checkVersion(content.metadata, FORMAT_VERSION, file, KIND);
  return content;
}

export function writeModelContainer(file: string, description: object, arrays: ReadonlyMap<string, StoredArray>): void {
  writeAtomically(file, ...formatSafetensors(METADATA_KEY, { formatVersion: FORMAT_VERSION, ...description }, arrays));
}
