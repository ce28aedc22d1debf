import type { z } from "zod";
import type { Broker } from "../../contracts/ports/broker.ts";

/** How often a display is told again what it may have missed. */
export const REPEAT_MS = 1000;

/** A branch of the topics for displays and flows. */
export class TopicBranch {
  constructor(private readonly broker: Broker, private readonly base: string) {}

  /** Text goes as it is, and anything else as JSON. What is not known is not sent. */
  tell(topic: string, value: unknown): void {
    if (value === undefined || !this.broker.connected) return;
    this.broker.publish(`${this.base}/${topic}`, typeof value === "string" ? value : JSON.stringify(value));
  }

  obey<Value>(command: string, payload: z.ZodType<Value, string>, perform: (value: Value) => unknown): void {
    this.broker.subscribe(`${this.base}/cmd/${command}`, payload, perform);
  }
}
