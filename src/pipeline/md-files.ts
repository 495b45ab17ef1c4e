// The files of an MD run, and the checkpoint that says how much of each is good.
import { appendFileSync, existsSync, rmSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { differences } from '../core/differences.js';
import { InputError } from '../core/errors.js';
import { readBytes, withFile, writeAtomically } from '../core/files.js';
import type { System } from '../core/system.js';
import type { MdStart } from '../dynamics/md.js';
import { formatSafetensors, parseSafetensors } from '../parsers/safetensors.js';
import { checkVersion } from '../parsers/structured.js';

export const MD_FILES = { trajectory: 'trajectory.xyz', table: 'md.csv', velocities: 'velocities.f32' } as const;
const CHECKPOINT_FILE = 'checkpoint.safetensors';
const FORMAT_VERSION = 1;
const METADATA_KEY = 'deepqm-md';
const KIND = 'a checkpoint that md wrote';

type FileName = (typeof MD_FILES)[keyof typeof MD_FILES];

interface Saved {
  readonly formatVersion: number;
  readonly identity: object;
  readonly step: number;
  /** The lowest and the highest total energy so far. */
  readonly energyRange: readonly [number, number];
  readonly sizes: Readonly<Record<string, number>>;
}

export interface MdProgress extends MdStart, Pick<Saved, 'energyRange'> {}

export class MdFiles {
  constructor(
    private readonly folder: string,
    private readonly identity: object,
  ) {}

  /** Where the last checkpoint was, with the files cut back to it; or undefined, with the files removed. */
  open(system: System, steps: number, force = false): MdProgress | undefined {
    const file = this.path(CHECKPOINT_FILE);
    const advice = 'Choose another folder, or start again with --force.';
    if (force || !existsSync(file)) {
      const stray = Object.values(MD_FILES).find((name) => existsSync(this.path(name)));
      if (stray && !force) throw new InputError(`${this.path(stray)} is there already, with no checkpoint. ${advice}`);
      for (const name of [...Object.values(MD_FILES), CHECKPOINT_FILE]) rmSync(this.path(name), { force: true });
      return undefined;
    }
    const { metadata, arrays } = parseSafetensors(readBytes(file), file, METADATA_KEY, KIND);
    checkVersion(metadata, FORMAT_VERSION, file, KIND);
    const { identity, step, energyRange, sizes } = metadata as Saved;
    const changed = differences(identity, this.identity);
    if (step > steps) changed.push(`it is at step ${step}, past the ${steps} asked for`);
    for (const [name, size] of Object.entries(sizes))
      if (this.size(name) < size) changed.push(`${name} has been cut or removed`);
    if (changed.length > 0) throw new InputError(`${file} is of another simulation: ${changed.join('; ')}. ${advice}`);
    for (const name of Object.values(MD_FILES))
      if (this.size(name) > sizes[name])
        withFile('write', this.path(name), () => truncateSync(this.path(name), sizes[name]));
    const [positions, velocities] = ['positions', 'velocities'].map(
      (name) => new Float64Array(arrays.get(name)?.values ?? []),
    );
    return { system: { ...system, positions }, velocities, step, energyRange };
  }

  path(name: string): string {
    return join(this.folder, name);
  }

  size(name: string): number {
    return statSync(this.path(name), { throwIfNoEntry: false })?.size ?? 0;
  }

  append(name: FileName, content: string | Uint8Array): void {
    withFile('write', this.path(name), () => appendFileSync(this.path(name), content));
  }

  /** Call it before the state's own output is written, which a restart then writes again. */
  save({ system, velocities, step, energyRange }: MdProgress): void {
    const sizes = Object.fromEntries(Object.values(MD_FILES).map((name) => [name, this.size(name)]));
    const saved: Saved = { formatVersion: FORMAT_VERSION, identity: this.identity, step, energyRange, sizes };
    const shape = [system.numbers.length, 3];
    const arrays = new Map(
      Object.entries({ positions: { shape, values: system.positions }, velocities: { shape, values: velocities } }),
    );
    writeAtomically(this.path(CHECKPOINT_FILE), ...formatSafetensors(METADATA_KEY, saved, arrays));
  }
}
