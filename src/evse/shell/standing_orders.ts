import { describeThrown } from "../../runtime/log.ts";
import type { OutletContext } from "../manifest.ts";
import type { OutletHandle } from "./outlet_handle.ts";

const REPEAT_AFTER_MS = 5000;

/** Gives nothing where the outlet lacks the device. */
type Command = () => Promise<unknown> | undefined;

/**
 * An order that was not carried out leaves the hardware in a state that is not known. That is a fault, and the latest
 * order on the same subject is given again until it succeeds.
 */
export class StandingOrders {
  readonly #latest = new Map<string, Command>();
  readonly #repeating = new Set<string>();

  constructor(private readonly context: OutletContext, private readonly outlet: OutletHandle) {}

  give(subject: string, command: Command): void {
    this.#latest.set(subject, command);
    command()?.catch((failure) => this.context.spawn(() => this.#repeat(subject, failure)));
  }

  async #repeat(subject: string, failure: unknown): Promise<void> {
    const report = (thrown: unknown): false => {
      this.outlet.tell("commandFailed", describeThrown(thrown));
      return false;
    };
    report(failure);
    if (this.#repeating.has(subject)) return;
    this.#repeating.add(subject);
    for (let done = false; !done;) {
      await this.context.clock.sleep(REPEAT_AFTER_MS);
      done = await this.#latest.get(subject)!()?.then(() => true, report) ?? true;
    }
    this.#repeating.delete(subject);
    if (this.#repeating.size === 0) this.outlet.tell("commandsCaughtUp");
  }
}
