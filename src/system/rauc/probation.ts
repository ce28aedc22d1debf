import type { Rauc, Slots } from "../../contracts/ports/host.ts";
import { describeThrown } from "../../runtime/log.ts";
import { stillRunning } from "../machine.ts";
import type { Note } from "../notes.ts";
import type { Context } from "./manifest.ts";

/** RAUC may be slow to start, or be finishing an install that outlasted the Denali which began it. */
const [PATIENCE_MS, RETRY_MS] = [900_000, 10_000];
const UNREACHABLE = "system/CommunicationFault";

interface Means {
  readonly rauc: Rauc;
  /** The slot that last passed. */
  readonly proven: Note<string>;
  checkHealth(): Promise<void>;
  reboot(): Promise<void>;
}

type Outcome = { readonly slots: Slots; readonly fault?: unknown } | { readonly slots?: undefined; fault: unknown };

/**
 * Tells the bootloader, at each start, whether to keep the booted slot. A proven slot is kept at once. Any other must
 * pass the health check first, whoever has installed it, and is left for the other slot if it does not.
 */
export class Probation {
  readonly #outcome = Promise.withResolvers<Outcome>();

  constructor(private readonly context: Context, private readonly means: Means) {}

  /** Until then the other slot is the way back, and must not be overwritten. Never resolves in a slot that is left. */
  get over(): Promise<unknown> {
    return this.#outcome.promise;
  }

  async run(): Promise<void> {
    try {
      const outcome = await this.#try(await this.#patiently(() => this.means.rauc.slots()));
      if (outcome !== undefined) this.#outcome.resolve(outcome);
    } catch (fault) {
      this.context.log.error(`The booted slot is not marked: ${describeThrown(fault)}`);
      this.#outcome.resolve({ fault });
    }
  }

  /** Before an install. If the booted slot could not be noted as proven, the note still names the one to be written. */
  async forgetOtherSlot(): Promise<void> {
    const [{ slots }, { proven }] = [await this.#outcome.promise, this.means];
    if (await proven.read() !== slots?.booted) await proven.write(null);
  }

  async confirm(replaces: string): Promise<void> {
    const { slots, fault } = await this.#outcome.promise;
    if (slots?.booted === replaces) {
      // An update that is reported as failed must not come up at some later boot.
      if (slots.switches) await this.means.rauc.mark("bad", "other");
      throw stillRunning(replaces);
    }
    if (fault !== undefined) throw fault;
  }

  async #try(slots: Slots): Promise<Outcome | undefined> {
    const { log } = this.context;
    const { rauc, proven, checkHealth, reboot } = this.means;
    const isProven = await proven.read() === slots.booted;
    log.info(`Slot ${slots.booted} has booted${isProven ? "" : ", and is on probation"}.`);
    const fault = isProven ? undefined : await checkHealth().catch((thrown: unknown) => thrown);
    if (fault !== undefined) {
      const sequel = slots.hasFallback ? "is rolled back" : "is kept for want of another";
      log.error(`Slot ${slots.booted} is not healthy, and ${sequel}: ${describeThrown(fault)}`);
    }
    if (fault !== undefined && slots.hasFallback) {
      await this.#patiently(() => rauc.mark("bad", "booted"));
      return void await reboot();
    }
    await this.#patiently(() => rauc.mark("good", "booted"));
    if (isProven) return { slots };
    await proven.tryWrite(slots.booted);
    log.info(`Slot ${slots.booted} is marked good.`);
    return { slots, fault };
  }

  async #patiently<Result>(ask: () => Promise<Result>): Promise<Result> {
    const { clock, provides: { main: { errors } } } = this.context;
    for (const endMs = clock.now() + PATIENCE_MS;; await clock.sleep(RETRY_MS)) {
      try {
        const result = await ask();
        errors.clearType(UNREACHABLE);
        return result;
      } catch (thrown) {
        if (!errors.isActive(UNREACHABLE)) errors.raise({ type: UNREACHABLE, message: describeThrown(thrown) });
        if (clock.now() >= endMs) throw thrown;
      }
    }
  }
}
