/** Makes valid messages by walking the grammars at random. */

import { type ComplexType, type Grammar, type GrammarName, loadGrammar } from "../../src/exi/grammar.ts";
import type { Characters, Root, SimpleType } from "../../src/exi/grammar.ts";
import { schemaRange } from "../../src/exi/integers.ts";
import { type Random, seededRandom } from "../../src/runtime/random.ts";

/** Few enough for strings to recur, so that an encoder with a string table gets hits. */
const WORDS = ["a", "DE*ABC*E123*4", "Straße", "充电站", "⚡🔌", "<&\"'>", "two words", "\ufeffmarked"];
const LETTERS = [..."abcXYZ019é€ж😀"];

export interface Sample {
  /** The message's name, such as `CurrentDemandReq`. */
  name: string;
  message: object;
}

interface Options {
  seed?: number;
  /** The least length of a string or a binary whose type sets none. */
  shortest?: number;
}

/** `count` samples of each message of a schema, or of each of its fragments. */
export function randomMessages(schema: GrammarName, root: Root, count: number, options: Options = {}): Sample[] {
  const { seed = 1, shortest = 0 } = options;
  const maker = new Maker(loadGrammar(schema), seededRandom(seed, schema), shortest);
  const hasBody = root === "Message" && (schema === "din" || schema === "iso2");
  return maker.concreteFields(hasBody ? "BodyType" : root).flatMap(({ name, type }) =>
    Array.from({ length: count }, () => {
      const element = { [name]: maker.value(type) };
      if (!hasBody) return { name, message: element };
      return { name, message: { V2G_Message: { Header: maker.value("MessageHeaderType"), Body: element } } };
    })
  );
}

export function pick<T>(random: Random, choices: readonly T[]) {
  return choices[random.integer(0, choices.length - 1)];
}

export class Maker {
  /** Set while inside a list that runs to its `maxOccurs`, so that such lists do not nest. */
  #filling = false;

  constructor(private grammar: Grammar, private random: Random, private shortest = 0) {}

  concreteFields(typeName: string) {
    const { types } = this.grammar;
    return (types[typeName] as ComplexType).fields.filter(({ type }) => !(types[type] as ComplexType).abstract);
  }

  value(typeName: string): unknown {
    const type = this.grammar.types[typeName];
    return type.kind === "complex" ? this.#element(type, typeName) : this.#simple(type);
  }

  #element({ fields, states }: ComplexType, typeName: string) {
    const concrete = this.concreteFields(typeName);
    const object: Record<string, unknown> = {};
    let state = states[0];
    for (let last = -1;;) {
      const moves = state.moves.filter(([, index]) => index > last && concrete.includes(fields[index]));
      // Leaning to the first move keeps long runs of optional fields from being skipped nearly always.
      const choices = state.end === undefined ? moves : [...moves, undefined];
      const move = this.random.fraction() < 0.4 ? choices[0] : pick(this.random, choices);
      if (!move) return object;
      const { name, type, maxOccurs } = fields[last = move[1]];
      object[name] = maxOccurs ? this.#list(type, maxOccurs === "unbounded" ? 5 : maxOccurs) : this.value(type);
      state = states[move[2]];
    }
  }

  #list(type: string, maxOccurs: number) {
    const wasFilling = this.#filling;
    const full = !wasFilling && maxOccurs <= 32 && this.random.fraction() < 0.2;
    this.#filling ||= full;
    const length = full ? maxOccurs : this.random.integer(1, 2);
    const list = Array.from({ length }, () => this.value(type));
    this.#filling = wasFilling;
    return list;
  }

  #simple(type: SimpleType) {
    switch (type.kind) {
      case "boolean":
        return pick(this.random, [true, false]);
      case "enum":
        return pick(this.random, type.values);
      case "bounded":
        return pick(this.random, [type.min, type.max, this.random.integer(type.min, type.max)]);
      case "integer": {
        const [min, max] = schemaRange(type);
        const anywhere = min + BigInt(`0x${this.random.bytes(40).toHex()}`) % (max - min + 1n);
        const smaller = anywhere >> BigInt(this.random.integer(0, type.bits ?? 250));
        const value = pick(this.random, [
          min,
          max,
          anywhere,
          smaller < min ? min : smaller,
          smaller < min ? min : smaller,
        ]);
        return type.bits && Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
      }
      default:
        return this.#characters(type);
    }
  }

  #characters({ kind, minLength = this.shortest, maxLength = 40 }: Characters) {
    if (kind === "id") return `id${this.random.integer(1, 9)}`;
    const longest = Math.min(maxLength, minLength + 200);
    const length = pick(this.random, [minLength, longest, this.random.integer(minLength, longest)]);
    if (kind === "hex") return this.random.bytes(length).toHex().toUpperCase();
    if (kind === "base64") return this.random.bytes(length).toBase64();
    const word = pick(this.random, WORDS);
    if (this.random.fraction() < 0.5 && word.length <= maxLength && [...word].length >= minLength) return word;
    return Array.from({ length }, () => pick(this.random, LETTERS)).join("");
  }
}
