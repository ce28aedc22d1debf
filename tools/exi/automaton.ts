/**
 * Turns a content model into the states of its EXI grammar (EXI 1.0, 8.5.4), by Glushkov's construction: a state is
 * the set of places in the model that may come next. The standard unrolls `maxOccurs="1024"` into as many states;
 * here it stays one state, and the engine counts.
 */

import { bitsFor, type Move, type State } from "../../src/exi/grammar.ts";

export const WILDCARD = -1;
const END = -2;

export interface Particle {
  readonly optional: boolean;
  readonly maxOccurs: number;
  /** A number is a field's index, or `WILDCARD`. */
  readonly term: number | { readonly group: "sequence" | "choice"; readonly members: readonly Particle[] };
}

interface Place {
  readonly field: number;
  readonly follow: Set<Place>;
  /** It follows itself, but only up to its `maxOccurs`. */
  readonly counted: boolean;
}

interface Span {
  readonly first: readonly Place[];
  readonly last: readonly Place[];
  readonly optional: boolean;
}

/** `allowsText` says whether mixed content may stand where a given field may; a negative one is not a field. */
export function buildStates(content: Particle, allowsText: (field: number) => boolean): State[] {
  const places: Place[] = [];
  const end = span({ optional: false, maxOccurs: 1, term: END }, places);
  const start = concatenate(span(content, places), end).first;

  const sets: Place[][] = [];
  function stateOf(next: Iterable<Place>): number {
    const wanted = new Set(next);
    const known = sets.findIndex((set) => set.length === wanted.size && set.every((place) => wanted.has(place)));
    return known >= 0 ? known : sets.push(places.filter((place) => wanted.has(place))) - 1;
  }

  const states: State[] = [];
  stateOf(start);
  for (const set of sets) {
    const moves = set.filter(({ field }) => field >= 0).map((place, code): Move => {
      if (!place.counted) return [code, place.field, stateOf(place.follow)];
      return [code, place.field, stateOf([place, ...place.follow]), stateOf(place.follow)];
    });
    // Codes run: fields, any element, end, text; and one more, which leads to events that the schema does not declare.
    const endCode = moves.length + Number(set.some(({ field }) => field === WILDCARD));
    const mayEnd = set.some(({ field }) => field === END);
    const codes = endCode + Number(mayEnd) + Number(set.some(({ field }) => allowsText(field))) + 1;
    states.push({ codeBits: bitsFor(codes), moves, end: mayEnd ? endCode : undefined });
  }
  return states;
}

function span({ term, optional, maxOccurs }: Particle, places: Place[]): Span {
  const counted = maxOccurs > 1 && maxOccurs < Infinity;
  let inner: Span;
  if (typeof term === "number") {
    const place = { field: term, follow: new Set<Place>(), counted };
    places.push(place);
    inner = { first: [place], last: [place], optional: false };
  } else {
    if (counted) throw new Error("the engine counts the occurrences of single elements, not of groups");
    const members = term.members.map((member) => span(member, places));
    inner = term.group === "choice"
      ? members.reduce(alternate)
      : members.reduce(concatenate, { first: [], last: [], optional: true });
  }
  if (maxOccurs === Infinity) connect(inner, inner);
  return { ...inner, optional: optional || inner.optional };
}

function connect(from: Span, to: Span): void {
  for (const place of from.last) for (const next of to.first) place.follow.add(next);
}

function concatenate(a: Span, b: Span): Span {
  connect(a, b);
  return {
    first: a.optional ? [...a.first, ...b.first] : a.first,
    last: b.optional ? [...a.last, ...b.last] : b.last,
    optional: a.optional && b.optional,
  };
}

function alternate(a: Span, b: Span): Span {
  return { first: [...a.first, ...b.first], last: [...a.last, ...b.last], optional: a.optional || b.optional };
}

/** Whether every way through the states passes `field`. */
export function isRequired(states: readonly State[], field: number): boolean {
  const reached = new Set([0]);
  for (const index of reached) {
    if (states[index].end !== undefined) return false;
    for (const [, taken, next] of states[index].moves) if (taken !== field) reached.add(next);
  }
  return true;
}
