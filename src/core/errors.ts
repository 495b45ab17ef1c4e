/** A mistake in what the user gave. The message names the file, the place, the cause and the way out. */
export class InputError extends Error {
  override readonly name = 'InputError';
}

/** Where a piece of text comes from: the file, and the number of the piece's first line in it. */
export interface Origin {
  readonly file: string;
  readonly line: number;
}

/** An InputError about the line `linesIn` lines below `origin`. */
export function lineError(origin: Origin, linesIn: number, message: string): InputError {
  return new InputError(`${origin.file}, line ${origin.line + linesIn}: ${message}`);
}

/** Runs `action`, and puts `place` in front of the message of any InputError that it throws. */
export function locating<T>(place: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${place}: ${error.message}`) : error;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** "a, b and c". */
export function listInWords(items: readonly string[]): string {
  return items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} and ${items.at(-1)}`;
}

/** A user's text, short and printable, for use in a message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}

/** "1 atom" or "2 atoms". */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
