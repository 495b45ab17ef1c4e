/** How a caller follows a long job. The library itself prints nothing. */
export interface Observer {
  /** Called with 0 at the start, and after each frame. */
  readonly onProgress?: (done: number, total: number) => void;
  /** Something that may make the result wrong. Warnings are returned with the result as well. */
  readonly onWarning?: (message: string) => void;
  /** Something worth knowing, such as a download. */
  readonly onNotice?: (message: string) => void;
}

/** Keeps a job's warnings and notices for its result, and tells the observer of each once. */
export interface Log {
  readonly warnings: readonly string[];
  readonly notices: readonly string[];
  readonly warn: (message: string) => void;
  readonly note: (message: string) => void;
}

export function createLog(observer: Observer): Log {
  const [warnings, notices]: string[][] = [[], []];
  const into = (list: string[], tell?: (message: string) => void) => (message: string) => {
    if (list.includes(message)) return;
    list.push(message);
    tell?.(message);
  };
  return { warnings, notices, warn: into(warnings, observer.onWarning), note: into(notices, observer.onNotice) };
}
