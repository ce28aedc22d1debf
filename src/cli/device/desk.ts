import { stderr, stdinIsTerminal, stdout } from "../../platform/process.ts";
import type { Clock } from "../../runtime/clock.ts";
import { InputError } from "../../runtime/input_error.ts";
import { CommandError } from "../../runtime/interface.ts";
import type { PlannedModule } from "../../runtime/module.ts";
import type { Station } from "../../runtime/station.ts";
import { printable } from "../output/format.ts";
import type { Line } from "../stdin.ts";
import { callablesOf, hazardOf, type Order, parseOrder, usageOf } from "./orders.ts";

const LONGEST_WAIT_S = 86_400;

export interface Operator {
  readonly lines: AsyncIterable<Line>;
  confirm(question: string): Promise<boolean>;
}

/** Takes the typed lines, each once the one before is done. */
export class Desk {
  hasFailed = false;
  #isClosed = false;

  constructor(
    private readonly module: PlannedModule,
    private readonly station: Station,
    private readonly clock: Clock,
    private readonly operator: Operator,
  ) {}

  /** Resolves to whether it was told to quit. A script is not played on past a line that has failed. */
  async listen(): Promise<boolean> {
    if (stdinIsTerminal()) stdout.line('Type "help" for the commands.');
    for await (const line of this.operator.lines) {
      if (line instanceof InputError) throw line;
      const [, word = "", rest = ""] = /^([^\s#]\S*)?\s*(.*)$/s.exec(line.trim())!;
      if (word === "quit" || this.#isClosed) return true;
      if (await this.#take(word, rest).catch(complain) || stdinIsTerminal()) continue;
      return this.hasFailed = true;
    }
    return false;
  }

  close(): void {
    this.#isClosed = true;
  }

  async #take(word: string, rest: string): Promise<boolean> {
    const callables = callablesOf(this.module.definition);
    if (word === "help") [...callables.map(usageOf), "wait SECONDS", "quit"].forEach((usage) => stdout.line(usage));
    else if (word === "wait") await this.clock.sleep(1000 * seconds(rest));
    else if (word !== "") return await this.#call(parseOrder(word, rest, callables));
    return true;
  }

  async #call(order: Order): Promise<boolean> {
    const { name, implementation, command, args } = order;
    const hazard = hazardOf(order);
    if ((hazard && !await this.operator.confirm(`${name} ${hazard}.`)) || this.#isClosed) return false;
    const target = { module_id: this.module.id, implementation_id: implementation };
    const connection = this.station.connect(target, this.module.definition.provides[implementation].interface);
    const result = await (connection[command] as (args: object) => Promise<unknown>)(args);
    stdout.line(printable(`${name}: ${result === undefined ? "taken" : JSON.stringify(result)}`));
    return true;
  }
}

function seconds(text: string): number {
  if (/^\d+(\.\d+)?$/.test(text) && Number(text) <= LONGEST_WAIT_S) return Number(text);
  throw new InputError(`wait takes a number of seconds, up to ${LONGEST_WAIT_S}.`);
}

function complain(thrown: unknown): false {
  if (thrown instanceof InputError) stderr.line(`error: ${printable(thrown.message)}`);
  else if (!(thrown instanceof CommandError)) throw thrown; // That, the call has logged.
  return false;
}
