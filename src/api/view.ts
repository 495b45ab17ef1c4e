import type { MoleculeOptions } from './molecule.js';

export interface ViewOptions extends Omit<MoleculeOptions, 'file' | 'onProgress'> {
  /** A PDB, GRO or XYZ file, or water or ethane; by default water. */
  readonly file?: string;
  /** The models to offer. By default all that need no download. */
  readonly models?: readonly string[];
  /** On 127.0.0.1; by default any that is free. */
  readonly port?: number;
}

export interface Viewer {
  readonly url: string;
  close(): Promise<void>;
}

/** Serves a page, to this machine alone, that shows a molecule with its forces and lets the user change it. */
export async function view(options: ViewOptions = {}): Promise<Viewer> {
  return (await import('./view-server.js')).serveView(options);
}
