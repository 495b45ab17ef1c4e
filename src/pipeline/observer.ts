/** How a caller follows a long job. The library itself prints nothing. */
export interface Observer {
  /** Called with 0 at the start, and after each frame. */
  readonly onProgress?: (done: number, total: number) => void;
  /** Something that may make the result wrong. Warnings are returned with the result as well. */
  readonly onWarning?: (message: string) => void;
  /** Something worth knowing, such as a download. */
  readonly onNotice?: (message: string) => void;
}

/** A list of warnings, and the function that adds to it and tells the observer. */
export function collectWarnings(observer: Observer): { warnings: string[]; warn: (message: string) => void } {
  const warnings: string[] = [];
  const warn = (message: string): void => {
    warnings.push(message);
    observer.onWarning?.(message);
  };
  return { warnings, warn };
}
