/** Turns a directory of component configs into values of the store's keys, and a description of the rest. */

import { z } from "zod";
import type { ConfigFiles } from "../../../contracts/ports/files.ts";
import { conform } from "../../../runtime/config/schema_problems.ts";
import { InputError } from "../../../runtime/input_error.ts";
import { sizeText } from "../../../runtime/size_text.ts";
import { fromText, type Key } from "../../core/config/key.ts";
import type { AddressFault } from "../../core/link/address.ts";
import { type Binding, bindingsOf, INTERNAL } from "./bindings.ts";
import { flawOf } from "./characteristics.ts";
import { actualOf, type Described, type DescribedAttribute, readComponent } from "./component_file.ts";
import { liveAt } from "./live.ts";
import { objectionTo } from "./monitor.ts";
import { type Address, idOf, nameOf } from "./names.ts";

/** Of the component configs together. Those of libocpp come to a tenth of either. */
export const MAX_COMPONENT_FILES = 500;
export const MAX_COMPONENT_CHARACTERS = 2 << 20;

/** Where libocpp's directory lies, seen from a directory of station configs: in a source tree, and once installed. */
const PLACES = ["", "../ocpp/v2/", "../../share/everest/modules/OCPP201/", "../../usr/share/everest/modules/OCPP201/"];
const FOLDERS = ["standardized", "custom"];
/** libocpp keeps there what only 1.6 has. */
const LEGACY = "OCPP16LegacyCtrlr";
/** There is one for each language that the files name, so they are kept as a maker's own variables are. */
const TRANSLATION = /^TariffCostCtrlr\.\w+FallbackMessage\[/;

/** The component configs in the directory that a station config names. There are none if it is not found. */
export function findComponents(directory: string, files: ConfigFiles): string[] {
  const within = (root: string): string[] =>
    FOLDERS.flatMap((folder) =>
      (files.list?.(`${root}/${folder}`) ?? []).filter((name) => /^[^.].*\.json$/i.test(name)).sort()
        .map((name) => `${root}/${folder}/${name}`)
    );
  const roots = directory.startsWith("/") ? [directory] : PLACES.map((place) => place + directory);
  return roots.map((root) => within(root.replace(/\/+$/, ""))).find((paths) => paths.length > 0) ?? [];
}

/** The name of the key that holds an attribute of a maker's own variable. */
export function customKeyName(address: Address, type: string): string {
  return `${nameOf(address)}:${type}`;
}

export class ModelFiles {
  /** The variables that the model has a use for. */
  readonly described: Described[] = [];
  readonly values: Record<string, unknown> = {};
  readonly customKeys: Key[] = [];
  /** The variables whose values or monitors have no effect. */
  readonly ignored: string[] = [];
  /** The variable that has set each key. */
  readonly #sources = new Map<string, Described>();

  /** Throws an `InputError` for the first file that is bad. */
  constructor(files: ConfigFiles, paths: readonly string[], keys: readonly Key[]) {
    const all = readComponents(files, paths);
    checkForms(all);
    const bindings = new Map(bindingsOf(keys).map((binding) => [idOf(binding), binding]));
    // Where two variables show one key, the standard's has the say over libocpp's own.
    const isInternal = ({ component }: Described): number => Number(component.name === INTERNAL);
    for (const described of all.toSorted((a, b) => isInternal(b) - isInternal(a))) {
      if (described.component.name !== LEGACY) this.#take(described, bindings.get(idOf(described)));
    }
    for (const { problems } of all) problems.throwErrors();
  }

  /** Throws an `InputError` for the line that has set the key, if one has. */
  refuse({ key, cause, fix }: AddressFault): void {
    const source = this.#sources.get(key.name);
    source?.problems.error(actualOf(source)!.at, cause, fix);
    source?.problems.throwErrors();
  }

  #take(described: Described, binding: Binding | undefined): void {
    const live = binding === undefined ? liveAt(described) : undefined;
    const value = actualOf(described)?.value;
    if (binding !== undefined) this.#bind(described, binding);
    else if (live !== undefined) {
      if (value && live.always !== undefined && value !== String(live.always)) this.ignored.push(nameOf(described));
    } else if (described.custom || TRANSLATION.test(nameOf(described))) {
      described.attributes.forEach((attribute) => this.#keep(described, attribute));
    } else return this.#leaveOut(described);
    this.described.push(described);
  }

  #leaveOut(described: Described): void {
    const { value } = actualOf(described) ?? described.attributes[0];
    if (value || described.monitors.length > 0) this.ignored.push(nameOf(described));
  }

  #bind(described: Described, { key, toKey = String }: Binding): void {
    const actual = actualOf(described);
    if (actual?.value === undefined) return;
    const text = toKey(actual.value);
    const value = fromText(key, text);
    if (value === undefined) return void (text !== "" && explain(described, actual, key, text));
    const rival = this.#sources.get(key.name);
    if (rival !== undefined && this.values[key.name] !== value) this.ignored.push(nameOf(rival));
    this.values[key.name] = value;
    this.#sources.set(key.name, described);
  }

  #keep(described: Described, { type, value, at }: DescribedAttribute): void {
    const name = customKeyName(described, type);
    this.customKeys.push({ section: "Custom", name, schema: z.string().optional(), readOnly: false });
    this.values[name] = value;
    const flaw = value && flawOf(value, described.characteristics);
    if (flaw) described.problems.error(at, `${nameOf(described)}: ${flaw}`, "Change it, or its characteristics.");
  }
}

function readComponents(files: ConfigFiles, paths: readonly string[]): Described[] {
  let characters = 0;
  const texts = paths.map((path, index) => {
    const refuse = (limit: string): never => {
      throw new InputError(`${files.resolve(path)}: with this, the component configs are over the limit of ${limit}.`);
    };
    if (index === MAX_COMPONENT_FILES) refuse(`${MAX_COMPONENT_FILES} files`);
    const text = files.readText(path);
    characters += text.length;
    return characters > MAX_COMPONENT_CHARACTERS ? refuse(sizeText(MAX_COMPONENT_CHARACTERS)) : text;
  });
  return paths.flatMap((path, index) =>
    readComponent(texts[index], files.resolve(path), /\/custom\/[^/]*$/.test(path))
  );
}

/** Reports the key's own objection, to the reading of `text` that the variable's type asks for. */
function explain(described: Described, { at }: DescribedAttribute, key: Key, text: string): void {
  const { problems, characteristics: { dataType } } = described;
  const flaw = flawOf(text, { dataType, supportsMonitoring: false });
  if (flaw !== undefined) return problems.error(at, `${nameOf(described)}: ${flaw}`, "Correct the value.");
  const isJson = ["boolean", "integer", "decimal"].includes(dataType);
  conform(key.schema, !isJson ? text : dataType === "boolean" ? /true/i.test(text) : Number(text), at, problems);
}

function checkForms(all: readonly Described[]): void {
  const seen = new Map<string, Described>();
  for (const described of all) {
    const { problems, at, attributes, monitors, characteristics } = described;
    const twin = seen.get(idOf(described));
    if (twin !== undefined) {
      problems.error(
        at,
        `${nameOf(described)} is also in ${twin.problems.placeOf([]).file}`,
        "Remove one, or give it an instance.",
      );
    }
    seen.set(idOf(described), described);
    if (new Set(attributes.map(({ type }) => type)).size < attributes.length) {
      problems.error([...at, "attributes"], "two attributes have the same type", "Remove one of them.");
    }
    for (const [index, monitor] of monitors.entries()) {
      const objection = objectionTo(monitor, characteristics, actualOf(described)?.mutability === "WriteOnly");
      if (objection) problems.error([...at, "monitors", index], objection.why, "Correct the monitor, or remove it.");
    }
  }
}
