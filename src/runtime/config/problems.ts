import { InputError } from "../input_error.ts";

/** Past this many errors it is the wrong file, and the rest of it is not checked. */
export const MAX_FILE_ERRORS = 100;
const MAX_CAUSE_CHARACTERS = 600;

/** The keys and indexes that lead to a value in a file. */
export type Path = readonly PropertyKey[];

/** Something to tell the user about a line of their file. */
export interface Problem {
  readonly severity: "error" | "warning";
  readonly file: string;
  readonly line: number;
  readonly path?: Path;
  readonly cause: string;
  readonly fix?: string;
}

/** `file:line: severity: cause`, as compilers write it and editors follow it, with the fix below. */
export function formatProblem({ severity, file, line, cause, fix }: Problem): string {
  const shown = cause.length > MAX_CAUSE_CHARACTERS ? `${cause.slice(0, MAX_CAUSE_CHARACTERS)}…` : cause;
  return `${file}:${line}: ${severity}: ${shown}${fix === undefined ? "" : `\n  ${fix}`}`;
}

/** A file has errors. The message lists them all. */
export class FileError extends InputError {
  override readonly name = "FileError";

  constructor(readonly problems: readonly Problem[]) {
    super(problems.map(formatProblem).join("\n"));
  }
}

/** Gathers the problems of one file, so that the user hears of them all in one go. */
export class Problems {
  readonly #errors: Problem[] = [];
  readonly #warnings: Problem[] = [];

  constructor(readonly placeOf: (path: Path) => Pick<Problem, "file" | "line">) {}

  get warnings(): Problem[] {
    return this.#warnings.toSorted(byPlace);
  }

  /** Throws a `FileError` once there are too many. */
  error(path: Path, cause: string, fix: string): void {
    const place = { severity: "error", ...this.placeOf(path) } as const;
    if (this.#errors.length < MAX_FILE_ERRORS) return void this.#errors.push({ ...place, path, cause, fix });
    const last = { ...place, cause: `there are more than ${MAX_FILE_ERRORS} errors`, fix: "Is it the right file?" };
    throw new FileError([...this.#errors.toSorted(byPlace), last]);
  }

  warn(path: Path, cause: string): void {
    this.#warnings.push({ severity: "warning", ...this.placeOf(path), path, cause });
  }

  throwErrors(): void {
    if (this.#errors.length > 0) throw new FileError(this.#errors.toSorted(byPlace));
  }
}

function byPlace(a: Problem, b: Problem): number {
  return Number(a.file > b.file) - Number(a.file < b.file) || a.line - b.line;
}
