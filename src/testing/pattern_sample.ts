/** A short text that fits a regular expression. The caller checks it: look-arounds and back-references are not read. */

const CANDIDATES = [..."A0a", ...Array.from({ length: 95 }, (_, index) => String.fromCharCode(32 + index))];
const ATOM = /\[(?:\\.|[^\]\\])*\]|\\[pP]\{[^}]*\}|\\.|[^]/y;
const GROUP_START = /\((?:\?(?::|<\w+>|(<?[=!])))?/y;
const QUANTIFIER = /(?:([*+?])|\{(\d+)(?:(,)(\d*))?\})\??/y;

/** Repeats grow, as far as they may, until the text has `minLength` characters. */
export function patternSample(pattern: string, minLength: number = 0): string {
  const shortest = new PatternReader(pattern, 0).alternatives();
  return shortest.length >= minLength
    ? shortest
    : new PatternReader(pattern, minLength - shortest.length).alternatives();
}

class PatternReader {
  #at = 0;

  constructor(private readonly pattern: string, private lacking: number) {}

  /** The first of them. */
  alternatives(): string {
    const first = this.#sequence();
    while (this.#take(/\|/y)) this.#sequence();
    return first;
  }

  #sequence(): string {
    let text = "";
    while (!"|)".includes(this.pattern[this.#at] ?? ")")) text += this.#repeated(this.#atom());
    return text;
  }

  #atom(): string {
    const group = this.#take(GROUP_START);
    if (group) {
      const text = this.alternatives();
      this.#take(/\)/y);
      return group[1] ? "" : text;
    }
    const [atom] = this.#take(ATOM)!;
    if (["^", "$", "\\b"].includes(atom)) return "";
    if (atom.length === 1 && atom !== ".") return atom;
    const fits = new RegExp(atom, /\\p\{/i.test(atom) ? "u" : "");
    return CANDIDATES.find((character) => fits.test(character)) ?? "";
  }

  #repeated(text: string): string {
    const quantifier = this.#take(QUANTIFIER);
    if (quantifier === null || text === "") return text;
    const [, sign, from, comma, to] = quantifier;
    const min = sign ? Number(sign === "+") : Number(from);
    const max = sign === "?" ? 1 : sign || (comma && !to) ? Infinity : Number(to ?? from);
    const extra = Math.max(0, Math.min(max - min, Math.ceil(this.lacking / text.length)));
    this.lacking -= extra * text.length;
    return text.repeat(min + extra);
  }

  #take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.#at;
    const match = token.exec(this.pattern);
    if (match) this.#at = token.lastIndex;
    return match;
  }
}
