/** Stands in the station for one implementation that a module in another process provides. */

import { z } from "zod";
import type { Broker } from "../../contracts/ports/broker.ts";
import type { Clock } from "../../runtime/clock.ts";
import { MODULE_FAILED } from "../../runtime/errors.ts";
import { CommandError, type Interface, type Provided } from "../../runtime/interface.ts";
import { mapValues } from "../../runtime/map_values.ts";
import type { Random } from "../../runtime/random.ts";
import { describeIssue, loggable } from "../wording.ts";
import { StandingOrders } from "./standing_orders.ts";
import {
  envelope,
  errorNews,
  type ErrorReport,
  implementationTopic,
  MAX_OPEN_CALLS,
  Outcome,
  sealed,
  STATION,
} from "./wire_format.ts";

const MAX_ACTIVE_ERRORS = 100;
export const UNREACHABLE = "ModuleUnreachable";

export interface Link {
  readonly broker: Broker;
  readonly clock: Clock;
  readonly random: Random;
  /** While it is `awaited`, it has not appeared since the station's start. */
  state(): "awaited" | "there" | "gone";
  /** Something that it has said has been refused, so what the station knows of it cannot be trusted. */
  distrust(why: string): void;
}

interface OpenCall {
  readonly command: string;
  unsent: string | undefined;
  end(outcome: { result: unknown } | { failure: string }): void;
}

export class StandIn {
  readonly #topic: string;
  readonly #faultType: string;
  readonly #orders: StandingOrders;
  readonly #calls = new Map<string, OpenCall>();
  /** The errors that it has raised since it was last greeted. */
  readonly #confirmed = new Set<string>();
  #greetings = 0;

  constructor(
    private readonly contract: Interface,
    private readonly provided: Provided<Interface>,
    private readonly link: Link,
  ) {
    const { broker } = link;
    const topic = this.#topic = implementationTopic(broker.prefixes, provided.origin);
    this.#faultType = Object.keys(contract.errors).find((type) => type.endsWith("/CommunicationFault"))!;
    this.#orders = new StandingOrders(contract.name);
    for (const own of [topic, `${topic}/error`]) broker.claim(own);
    provided.serve(mapValues(contract.commands, (_, command) => (args: unknown) => this.#call(command, args)));

    const hear = <Value>(branch: string, payload: z.ZodType<Value, string>, listener: (value: Value) => void): void =>
      broker.subscribe(
        `${topic}/${branch}`,
        payload,
        (value) => link.state() === "there" && listener(value),
        (why) => link.distrust(`its message on ${branch} was refused: ${why}`),
      );
    for (const [name, schema] of Object.entries(contract.variables)) {
      hear(`var/${name}`, envelope(z.object({ data: schema }), "Var"), ({ data }) => provided.publish(name, data));
    }
    const news = errorNews(Object.keys(contract.errors));
    hear("error/#", news, ({ msg_type, data }) => this.#hearError(msg_type === "RaiseError", data));
    hear(`cmd/+/response/${STATION}`, envelope(Outcome, "CmdResult"), ({ data }) => this.#hearOutcome(data));
  }

  greet(): void {
    this.#greetings++;
    this.#confirmed.clear();
    for (const [command, args] of this.#orders.all) {
      this.#order(command, args).catch(() => {});
    }
    for (const call of this.#calls.values()) this.#send(call);
  }

  /** What it has not raised again was cleared while it was away. */
  join(): void {
    this.#dropUnconfirmed();
  }

  lose(why: string): void {
    const message = `${this.provided.origin.module_id} is out of reach: ${why}.`;
    this.provided.errors.raise({ type: this.#faultType, sub_type: UNREACHABLE, severity: "High", message });
    for (const call of this.#calls.values()) call.end({ failure: why });
  }

  #call(command: string, args: unknown): Promise<unknown> | undefined {
    const state = this.link.state();
    if (this.#orders.note(command, args)) return state === "there" ? this.#order(command, args) : undefined;
    if (state === "gone") throw new CommandError("its process is out of reach");
    return this.#ask(command, args);
  }

  /** A device that has not taken a level is not in the state that its outlet believes. */
  #order(command: string, args: unknown): Promise<unknown> {
    const greetings = this.#greetings;
    return this.#ask(command, args).catch((failure: CommandError) => {
      if (greetings === this.#greetings) this.link.distrust(`${command} failed: ${failure.message}`);
      throw failure;
    });
  }

  async #ask(command: string, args: unknown): Promise<unknown> {
    const { clock, random, state } = this.link;
    if (this.#calls.size >= MAX_OPEN_CALLS) throw new CommandError(`${MAX_OPEN_CALLS} calls are unanswered`);
    const { promise, resolve, reject } = Promise.withResolvers<unknown>();
    const [id, { deadlineMs }] = [random.uuid(), this.contract.commands[command]];
    const deadline = clock.after(
      deadlineMs,
      () => call.end({ failure: `no answer came within ${deadlineMs / 1000} s` }),
    );
    const call: OpenCall = {
      command,
      unsent: sealed("Cmd", { id, args, origin: STATION }),
      end: (outcome) => {
        deadline.cancel();
        this.#calls.delete(id);
        if ("result" in outcome) resolve(outcome.result);
        else reject(new CommandError(outcome.failure));
      },
    };
    this.#calls.set(id, call);
    if (state() === "there") this.#send(call);
    return await promise;
  }

  #send(call: OpenCall): void {
    if (call.unsent !== undefined) this.link.broker.publish(`${this.#topic}/cmd/${call.command}`, call.unsent);
    call.unsent = undefined;
  }

  #hearOutcome({ id, retval, error }: z.infer<typeof Outcome>["data"]): void {
    const call = this.#calls.get(id);
    if (call === undefined) return;
    if (error) return call.end({ failure: loggable(`${error.__everest__error_type}: ${error.__everest__error_msg}`) });
    const { result: schema } = this.contract.commands[call.command];
    if (schema instanceof z.ZodVoid) return call.end({ result: undefined });
    const { data: result, error: breach } = schema.safeParse(retval);
    call.end(breach ? { failure: `its answer breaks the contract: ${describeIssue(breach)}` } : { result });
  }

  #hearError(raised: boolean, report: ErrorReport): void {
    const { errors } = this.provided;
    if (report.sub_type === UNREACHABLE || report.sub_type === MODULE_FAILED.sub_type) {
      return this.link.distrust(`the subtype ${report.sub_type} is the station's own`);
    }
    if (!raised) {
      this.#confirmed.delete(keyOf(report));
      return errors.clear(report.type, report.sub_type);
    }
    this.#confirmed.add(keyOf(report));
    if (errors.active().length >= MAX_ACTIVE_ERRORS) this.#dropUnconfirmed(UNREACHABLE);
    if (this.#confirmed.size <= MAX_ACTIVE_ERRORS) errors.raise(report);
    else this.link.distrust(`it has raised more than ${MAX_ACTIVE_ERRORS} errors at once`);
  }

  #dropUnconfirmed(keptSubType?: string): void {
    const { errors } = this.provided;
    for (const { type, sub_type } of errors.active()) {
      if (sub_type !== keptSubType && !this.#confirmed.has(keyOf({ type, sub_type }))) errors.clear(type, sub_type);
    }
  }
}

function keyOf({ type, sub_type }: Pick<ErrorReport, "type" | "sub_type">): string {
  return `${type} ${sub_type}`;
}
