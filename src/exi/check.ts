/** Says what is wrong with an object, and where. The encoder asks only after it has refused one. */

import { suggest } from "../runtime/suggest.ts";
import { shown, valueProblem } from "./check_value.ts";
import { ExiEncodeError } from "./errors.ts";
import type { ComplexType, Field, Grammar, Root, State } from "./grammar.ts";

/** A place at which a message breaks its schema. */
export interface Violation {
  /** As in `V2G_Message.Body.CurrentDemandRes.EVSEPresentVoltage.Value`; empty for the message as a whole. */
  readonly path: string;
  readonly problem: string;
}

type Fields = Readonly<Record<string, unknown>>;

/** The first thing that keeps `message` from being encoded. */
export function refusal(grammar: Grammar, root: Root, message: unknown): ExiEncodeError | undefined {
  const [first] = new Checker(grammar, false).check(root, message, "");
  return first && new ExiEncodeError(first.path, first.problem);
}

/** All that the schema forbids in `message`. */
export function violations(grammar: Grammar, message: unknown): Violation[] {
  return [...new Checker(grammar, true).check("Message", message, "")];
}

/** A field's values, whether it repeats or not. */
export function occurrences(object: Fields, { name, maxOccurs }: Field): readonly unknown[] {
  const value = object[name];
  return value === undefined ? [] : maxOccurs && Array.isArray(value) ? value : [value];
}

class Checker {
  constructor(private readonly grammar: Grammar, private readonly strict: boolean) {}

  *check(typeName: string, value: unknown, path: string): Generator<Violation> {
    const type = this.grammar.types[typeName];
    if (type.kind !== "complex") {
      const problem = valueProblem(type, value, this.strict);
      if (problem) yield { path, problem };
    } else if (typeof value !== "object" || value === null || Array.isArray(value)) {
      yield { path, problem: `must be an object, not ${shown(value)}` };
    } else {
      if (this.strict && type.abstract) yield { path, problem: "is abstract: send one of its substitutes" };
      yield* unknownFields(type, value as Fields, path);
      for (const field of type.fields) yield* this.#checkField(field, value as Fields, join(path, field.name));
      yield* this.#checkChoices(type, value as Fields, path);
    }
  }

  *#checkField(field: Field, object: Fields, path: string): Generator<Violation> {
    const { type, required, maxOccurs } = field;
    const value = object[field.name];
    if (value === undefined) {
      if (required) yield { path, problem: "is missing" };
    } else if (!maxOccurs) {
      yield* this.check(type, value, path);
    } else if (!Array.isArray(value)) {
      yield { path, problem: `must be an array, not ${shown(value)}` };
    } else {
      if (required && value.length === 0) yield { path, problem: "must have at least one item" };
      if (maxOccurs !== "unbounded" && value.length > maxOccurs) {
        yield { path, problem: `must have at most ${maxOccurs} items, not ${value.length}` };
      }
      for (const [index, item] of value.entries()) yield* this.check(type, item, `${path}[${index}]`);
    }
  }

  /** Follows the states to find a choice that is not made, or made twice. */
  *#checkChoices({ fields, states }: ComplexType, object: Fields, path: string): Generator<Violation> {
    const unmade = ({ moves }: State): Violation => {
      const choices = moves.map(([, index]) => fields[index]).filter(({ type }) => !this.#isAbstract(type));
      return { path, problem: `needs one of: ${choices.map(({ name }) => name).join(", ")}` };
    };
    let state = states[0];
    let previous = "";
    for (const [index, field] of fields.entries()) {
      if (!field.required && occurrences(object, field).length === 0) continue;
      const move = state.moves.find(([, taken]) => taken === index);
      if (!move) {
        const isAhead = state.end === undefined && state.moves.every(([, taken]) => taken < index);
        yield isAhead ? unmade(state) : { path: join(path, field.name), problem: `cannot follow ${previous}` };
        return;
      }
      state = states[move[2]];
      previous = field.name;
    }
    if (state.end === undefined) yield unmade(state);
  }

  #isAbstract(typeName: string): boolean {
    const type = this.grammar.types[typeName];
    return type.kind === "complex" && type.abstract === true;
  }
}

function* unknownFields({ fields }: ComplexType, object: Fields, path: string): Generator<Violation> {
  const names = fields.map(({ name }) => name);
  for (const key in object) {
    if (object[key] === undefined || names.includes(key)) continue;
    yield { path: join(path, key), problem: `is not a field here. ${suggest(key, names)}` };
  }
}

function join(path: string, name: string): string {
  return path ? `${path}.${name}` : name;
}
