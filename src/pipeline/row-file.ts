import { accessSync, closeSync, constants, existsSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { makeFolder, readBytes, withFile } from '../core/files.js';
import { formatCsvRow } from '../parsers/table.js';

export type Row = readonly (string | number | undefined)[];

/** Energies are written to 1e-8 eV, well below the noise of float32 networks. */
export function roundEnergy(energy: number): number {
  return Number(energy.toFixed(8));
}

/**
 * A CSV file that takes each row to disk as it comes. A file already there is untouched until the first row, and then
 * set aside as a backup, which is removed again only if the new file repeats all of it.
 */
export class RowFile {
  private descriptor?: number;
  private backup?: string;

  constructor(
    readonly path: string,
    private readonly header: Row,
  ) {
    makeFolder(dirname(path));
    withFile('write', path, () => accessSync(dirname(path), constants.W_OK));
  }

  write(row: Row): void {
    withFile('write', this.path, () => {
      const lines = this.descriptor === undefined ? [this.header, row] : [row];
      writeFileSync((this.descriptor ??= this.open()), lines.map(formatCsvRow).join(''));
    });
  }

  /** Returns the path of the backup, if one is kept. */
  close(): string | undefined {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    if (this.backup === undefined) return undefined;
    const earlier = readBytes(this.backup);
    if (!readBytes(this.path).subarray(0, earlier.length).equals(earlier)) return this.backup;
    rmSync(this.backup);
    return undefined;
  }

  private open(): number {
    if (existsSync(this.path)) {
      let number = 1;
      while (existsSync(`${this.path}.${number}.bak`)) number++;
      this.backup = `${this.path}.${number}.bak`;
      renameSync(this.path, this.backup);
    }
    return openSync(this.path, 'w');
  }
}
