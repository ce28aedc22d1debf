import type { Iso15118Charger } from "../../contracts/iso15118.ts";
import type { Value, VariableName } from "../../runtime/interface.ts";
import { type Quirk, QUIRKS } from "./quirks.ts";
import type { Conversation, Effect } from "./state.ts";

type Charger = typeof Iso15118Charger;
type Signal = { [V in VariableName<Charger>]: Value<Charger, V> extends null ? V : never }[VariableName<Charger>];

/** One step in the making: a copy of the state for the handlers to change, and the effects that they ask for. */
export class Turn {
  readonly state: Conversation;
  readonly effects: Effect[] = [];

  /** Only a step that answers a request has a wall time. */
  constructor(before: Readonly<Conversation>, readonly nowMs: number, readonly wallTimeMs: number) {
    this.state = { ...before };
  }

  /** A value that the car has left out is not published. */
  publish<V extends VariableName<Charger>>(variable: V, value: Value<Charger, V> | undefined): void {
    if (value !== undefined) this.effects.push({ type: "publish", variable, value } as Effect);
  }

  /** For what a car repeats in every round of its loop. */
  publishChange<V extends VariableName<Charger>>(variable: V, value: Value<Charger, V> | undefined): void {
    if (value === undefined || isSame(value, this.state.toldValues[variable])) return;
    this.state.toldValues = { ...this.state.toldValues, [variable]: value };
    this.publish(variable, value);
  }

  signal(variable: Signal): void {
    this.publish(variable, null);
  }

  log(level: "info" | "warning", message: string): void {
    this.effects.push({ type: "log", level, message });
  }

  tolerate(quirk: Quirk): void {
    if (this.state.quirks.includes(quirk)) return;
    this.state.quirks = [...this.state.quirks, quirk];
    this.log("info", `The car has the quirk ${quirk}: ${QUIRKS[quirk]}.`);
  }
}

function isSame(one: unknown, other: unknown): boolean {
  if (typeof one !== "object" || typeof other !== "object") return one === other;
  for (const key in one) if (!isSame(one[key as never], other![key as never])) return false;
  return true;
}
