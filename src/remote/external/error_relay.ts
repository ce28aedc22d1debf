import type { Broker } from "../../contracts/ports/broker.ts";
import type { StationError } from "../../runtime/errors.ts";
import { implementationTopic, sealed } from "./wire_format.ts";

/** Puts on the broker the errors that a module in another process is to hear. */
export class ErrorRelay {
  readonly #active = new Map<string, StationError>();

  constructor(private readonly moduleId: string, private readonly broker: Broker) {}

  /** Takes both a raise and a clear. */
  readonly hear = (error: StationError): void => {
    if (error.state === "Active") this.#active.set(error.uuid, error);
    else this.#active.delete(error.uuid);
    if (this.#publisherOf(error) === this.moduleId) this.#send(error);
  };

  restate(): void {
    for (const error of this.#active.values()) {
      if (this.#publisherOf(error) !== error.origin.module_id) this.#send(error);
    }
  }

  #publisherOf({ origin }: StationError): string {
    return this.broker.claim(`${implementationTopic(this.broker.prefixes, origin)}/error`);
  }

  #send(error: StationError): void {
    const topic = `${implementationTopic(this.broker.prefixes, error.origin)}/error/${error.type}`;
    this.broker.publish(topic, sealed(error.state === "Active" ? "RaiseError" : "ClearError", error));
  }
}
