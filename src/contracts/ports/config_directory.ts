/** The one directory in which the console may read and write. Each method throws an `InputError` that says why not. */
export interface ConfigDirectory {
  readonly path: string;
  /** The names of its YAML files. */
  list(): string[];
  /** Nothing, if there is no such file. */
  read(name: string, maxBytes: number): string | undefined;
  /** Whole or not at all, and durably. */
  write(name: string, text: string, options: { readonly secret: boolean }): Promise<void>;
  /** The real place of a path that a config names. It need not exist, but must not lead outside. */
  confine(path: string): string;
}
