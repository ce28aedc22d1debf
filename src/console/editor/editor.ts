/** The config editor's side of the server. It keeps no draft: each request brings the text that it is about. */

import { createHash } from "node:crypto";
import type { ConfigDirectory } from "../../contracts/ports/config_directory.ts";
import { overlaid } from "../../runtime/config/overlay.ts";
import {
  type Catalogue,
  isModulePath,
  type PathLoader,
  planParsed,
  type StationPlan,
} from "../../runtime/config/plan.ts";
import { FileError, type Problem } from "../../runtime/config/problems.ts";
import { parseYaml } from "../../runtime/config/yaml_file.ts";
import { rewriteYaml } from "../../runtime/config/yaml_rewrite.ts";
import { describeModule, type ModuleDescription } from "../../runtime/describe.ts";
import { InputError } from "../../runtime/input_error.ts";
import { MAX_CONFIG_BYTES } from "../limits.ts";
import type { Draft, Listing, OpenedConfig } from "../protocol.ts";
import { type Edit, edited } from "./edits.ts";
import { modulesIn, valueAt } from "./station_data.ts";
import { Vault } from "./vault.ts";

const DRAFT = "the draft";

export interface EditorSetup {
  readonly directory: ConfigDirectory;
  readonly catalogue: Catalogue;
  /** It must keep to the directory. */
  readonly loadPath: PathLoader;
  /** What is laid over the config of that name. It too must keep to the directory. */
  overlayOf(name: string): string | undefined;
  readonly salt: Uint8Array;
  /** What a new config can start from, by name. */
  readonly templates: Readonly<Record<string, () => string>>;
}

export class Editor {
  readonly #vault: Vault;
  readonly #described = new Map<string, ModuleDescription>();

  constructor(private readonly setup: EditorSetup) {
    this.#vault = new Vault(setup.salt);
  }

  listing(): Pick<Listing, "directory" | "files"> {
    return { directory: this.setup.directory.path, files: this.setup.directory.list() };
  }

  async catalogue(): Promise<ModuleDescription[]> {
    const described = Object.entries(await this.#describe(Object.keys(this.setup.catalogue)));
    // Another name for the same module is for reading old configs.
    return described.flatMap(([name, description]) => description.name === name ? [description] : [])
      .sort((a, b) => a.name.localeCompare(b.name, "en"));
  }

  async open(name: string): Promise<OpenedConfig> {
    const text = this.setup.directory.read(name, MAX_CONFIG_BYTES);
    if (text === undefined) throw new InputError(`there is no ${name} in the config directory.`);
    if (valueAt(parseYaml(text, name).data, "active_modules") === undefined) {
      throw new InputError(`${name} is not a station config: it has no active_modules.`);
    }
    return { draft: await this.edit(text, undefined, name), revision: this.#revisionOf(text) };
  }

  async start(template: string): Promise<OpenedConfig> {
    const { templates } = this.setup;
    if (!Object.hasOwn(templates, template)) throw new InputError(`there is no template "${template}".`);
    return { draft: await this.edit(templates[template]()) };
  }

  /** Without an edit, the text is only read and checked. `name` is its file, if it has one. */
  async edit(text: string, edit?: Edit, name?: string): Promise<Draft> {
    const before = parseYaml(limited(text), DRAFT).data;
    const kinds = [...modulesIn(before).map(({ module }) => module), ...edit?.do === "add" ? [edit.module] : []];
    const descriptions = await this.#describe(kinds);
    const shown = this.#vault.hide(edit ? limited(rewriteYaml(text, edited(before, edit, descriptions))) : text);
    const problems = (await this.#check(shown, name)).map(({ severity, line, cause, fix, path = [] }) => (
      { severity, line, path: path.map(String), cause: this.#vault.scrub(cause), fix: fix && this.#vault.scrub(fix) }
    ));
    return { text: shown, modules: modulesIn(parseYaml(shown, DRAFT).data), descriptions, problems };
  }

  /** `revision` is that of the file as it was opened, and missing for a new one. Gives the next. */
  async save(
    name: string,
    text: string,
    { revision, mustStart }: { revision?: string; mustStart: boolean },
  ): Promise<string> {
    const { directory } = this.setup;
    if (valueAt(parseYaml(limited(text), DRAFT).data, "active_modules") === undefined) {
      throw new InputError("this is not a station config: it has no active_modules.");
    }
    if (mustStart && (await this.#check(text, name)).some(({ severity }) => severity === "error")) {
      throw new InputError(`the station could not start from ${name} with these errors. Mend them, or save a copy.`);
    }
    const present = directory.read(name, MAX_CONFIG_BYTES);
    if (present !== undefined && revision !== this.#revisionOf(present)) {
      const cause = revision === undefined ? "exists already" : "has been changed since it was opened";
      throw new InputError(`${name} ${cause}. Save under another name.`);
    }
    const whole = this.#vault.reveal(text);
    await directory.write(name, whole, { secret: whole !== text });
    return this.#revisionOf(whole);
  }

  async expectSound(name: string): Promise<void> {
    const error = (await this.open(name)).draft.problems.find(({ severity }) => severity === "error");
    if (error) throw new InputError(`${name}:${error.line}: ${error.cause}`);
  }

  /** Without the secrets that it may quote. */
  scrub(message: string): string {
    return this.#vault.scrub(message);
  }

  async #check(text: string, name: string | undefined): Promise<readonly Problem[]> {
    const { catalogue, loadPath, overlayOf } = this.setup;
    const notes: Problem[] = [];
    const found = await problemsOf(() => {
      const draft = parseYaml(this.#vault.reveal(text), DRAFT);
      const [overlay, file] = [name && overlayOf(name), `user-config/${name}`];
      if (!overlay) return planParsed(draft, catalogue, loadPath);
      const cause = `${file} is laid over this config, and overrules what is set here`;
      notes.push({ severity: "warning", file: DRAFT, line: 1, cause });
      this.#vault.hide(overlay, file); // So that a message cannot quote its secrets.
      return planParsed(overlaid(draft, parseYaml(overlay, file)), catalogue, loadPath);
    });
    return [...found, ...notes].map((problem) => {
      const { file, line, cause } = problem;
      return file === DRAFT ? problem : { ...problem, line: 1, path: [], cause: `${file}:${line}: ${cause}` };
    });
  }

  /** Of those that can be loaded. Why one cannot is among the draft's problems. */
  async #describe(kinds: readonly string[]): Promise<Record<string, ModuleDescription>> {
    const { catalogue, loadPath } = this.setup;
    const descriptions = new Map<string, ModuleDescription>();
    for (const kind of new Set(kinds)) {
      const entry = Object.hasOwn(catalogue, kind) ? catalogue[kind] : undefined;
      if (entry && "load" in entry) {
        if (!this.#described.has(kind)) this.#described.set(kind, describeModule(await entry.load()));
        descriptions.set(kind, this.#described.get(kind)!);
      } else if (isModulePath(kind)) {
        // Anew each time, since its manifest may have been changed.
        const module = await loadPath(kind).catch(() => undefined);
        if (module) descriptions.set(kind, describeModule(module));
      }
    }
    return Object.fromEntries(descriptions);
  }

  /** Salted, or it would let a page try guesses at the file's secrets. */
  #revisionOf(text: string): string {
    return createHash("sha256").update(this.setup.salt).update(text).digest("hex");
  }
}

async function problemsOf(plan: () => Promise<StationPlan>): Promise<readonly Problem[]> {
  try {
    return (await plan()).warnings;
  } catch (thrown) {
    if (thrown instanceof FileError) return thrown.problems;
    if (thrown instanceof InputError) return [{ severity: "error", file: DRAFT, line: 1, cause: thrown.message }];
    throw thrown;
  }
}

function limited(text: string): string {
  if (new TextEncoder().encode(text).length <= MAX_CONFIG_BYTES) return text;
  throw new InputError(`the editor takes configs of up to ${MAX_CONFIG_BYTES >> 10} KiB.`);
}
