import { appendFileSync, existsSync, truncateSync } from 'node:fs';
import { readBytes, withFile, writeAtomically } from '../core/files.js';
import { formatCsvRow } from '../parsers/table.js';

export type Row = readonly (string | number | undefined)[];

/** Energies are written to 1e-8 eV, well below the noise of float32 networks. */
export function roundEnergy(energy: number): number {
  return Number(energy.toFixed(8));
}

/**
 * A CSV file that takes rows to disk as they come. A file already there is left as it is for as long as the new rows
 * repeat it, which is how a run continues. Where they differ, it is first copied to a backup.
 */
export class RowFile {
  /** Where the earlier file was kept, if it differed. */
  backup?: string;
  private earlier?: Buffer;
  /** How many bytes of the file are this run's. */
  private size = 0;

  constructor(
    readonly path: string,
    private readonly header: Row,
  ) {
    this.earlier = existsSync(path) ? readBytes(path) : undefined;
  }

  write(rows: readonly Row[]): void {
    if (rows.length === 0) return;
    const bytes = Buffer.from((this.size === 0 ? [this.header, ...rows] : rows).map(formatCsvRow).join(''));
    const known = this.earlier?.subarray(this.size, this.size + bytes.length) ?? Buffer.alloc(0);
    const repeated = known.equals(bytes.subarray(0, known.length)) ? known.length : 0;
    if (repeated < known.length) this.finish();
    withFile('write', this.path, () => {
      try {
        if (repeated < bytes.length) appendFileSync(this.path, bytes.subarray(repeated));
      } catch (error) {
        // A full disk must not leave half a number that reads as a whole one.
        if (existsSync(this.path)) truncateSync(this.path, this.size);
        throw error;
      }
    });
    this.size += bytes.length;
  }

  /** Sets aside whatever the earlier file has beyond this run's rows. */
  finish(): void {
    const { path, earlier } = this;
    this.earlier = undefined;
    if (!earlier || earlier.length <= this.size) return;
    let number = 1;
    while (existsSync(`${path}.${number}.bak`)) number++;
    this.backup = `${path}.${number}.bak`;
    writeAtomically(this.backup, earlier);
    withFile('write', path, () => truncateSync(path, this.size));
  }
}
