/** Puts on the broker the variables and commands of one implementation that a module in another process requires. */

import type { z } from "zod";
import type { Broker } from "../../contracts/ports/broker.ts";
import type { Connection, Interface } from "../../runtime/interface.ts";
import { describeThrown } from "../../runtime/log.ts";
import { describeIssue } from "../wording.ts";
import { Call, envelope, implementationTopic, MAX_OPEN_CALLS, sealed } from "./wire_format.ts";

/** Variables that ask for something to be done. Sent again, they would have it done twice. */
const REQUESTS: readonly string[] = ["provided_token", "request_stop_transaction"];

export class Relay {
  readonly #topic: string;
  #openCalls = 0;

  constructor(
    private readonly contract: Interface,
    private readonly connection: Connection<Interface>,
    private readonly moduleId: string,
    private readonly broker: Broker,
  ) {
    this.#topic = implementationTopic(broker.prefixes, connection.origin);
    // Of several modules that require the same, one relays for all.
    const relays = (): boolean => this.#publisher === moduleId;
    for (const name of Object.keys(contract.variables)) {
      connection.on(name, (value) => relays() && this.#sendVariable(name, value));
    }
    for (const command of Object.keys(contract.commands)) {
      broker.subscribe(`${this.#topic}/cmd/${command}`, envelope(Call, "Cmd"), (call) => this.#answer(command, call));
    }
  }

  /** Sends the last value of each variable. */
  restate(): void {
    if (this.#speaksForItself) return;
    for (const name of Object.keys(this.contract.variables)) {
      const value = this.connection.latest(name);
      if (value !== undefined && value !== null && !REQUESTS.includes(name)) this.#sendVariable(name, value);
    }
  }

  /** Asked only after the start, by when each module in another process has claimed its own topics. */
  get #publisher(): string {
    return this.broker.claim(this.#topic);
  }

  get #speaksForItself(): boolean {
    return this.#publisher === this.connection.origin.module_id;
  }

  #sendVariable(name: string, data: unknown): void {
    if (this.broker.connected) this.broker.publish(`${this.#topic}/var/${name}`, sealed("Var", { data }));
  }

  async #answer(command: string, { id, origin, args }: z.infer<typeof Call>): Promise<void> {
    if (origin !== this.moduleId || this.#speaksForItself) return;
    const data = { id, origin: this.connection.origin.module_id, ...await this.#perform(command, args ?? {}) };
    this.broker.publish(
      `${this.#topic}/cmd/${command}/response/${origin}`,
      sealed("CmdResult", { type: "result", data }),
    );
  }

  async #perform(command: string, args: unknown): Promise<object> {
    const failure = (type: string, message: string): object => (
      { error: { __everest__error_type: type, __everest__error_msg: message } }
    );
    const { data, error } = this.contract.commands[command].args.safeParse(args);
    if (error) return failure("SchemaValidationError", describeIssue(error));
    if (this.#openCalls >= MAX_OPEN_CALLS) return failure("NotReady", `${MAX_OPEN_CALLS} calls are unanswered`);
    this.#openCalls++;
    try {
      return { retval: await (this.connection[command] as (args: unknown) => Promise<unknown>)(data) ?? null };
    } catch (thrown) {
      return failure("HandlerException", describeThrown(thrown));
    } finally {
      this.#openCalls--;
    }
  }
}
