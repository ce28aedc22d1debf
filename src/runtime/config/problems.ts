import { InputError } from "../input_error.ts";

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
  return `${file}:${line}: ${severity}: ${cause}${fix === undefined ? "" : `\n  ${fix}`}`;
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
  readonly #found: Problem[] = [];

  constructor(readonly placeOf: (path: Path) => Pick<Problem, "file" | "line">) {}

  get warnings(): Problem[] {
    return this.#sorted("warning");
  }

  error(path: Path, cause: string, fix: string): void {
    this.#found.push({ severity: "error", ...this.placeOf(path), path, cause, fix });
  }

  warn(path: Path, cause: string): void {
    this.#found.push({ severity: "warning", ...this.placeOf(path), path, cause });
  }

  throwErrors(): void {
    const errors = this.#sorted("error");
    if (errors.length > 0) throw new FileError(errors);
  }

  #sorted(severity: Problem["severity"]): Problem[] {
    return this.#found.filter((problem) => problem.severity === severity).sort((a, b) =>
      Number(a.file > b.file) - Number(a.file < b.file) || a.line - b.line
    );
  }
}
