/** A meter's signed transactions. Each step asks the meter where it stands, so any of them can be tried again. */

import type { MeterTransaction } from "../../contracts/powermeter.ts";
import type { Log } from "../../runtime/log.ts";
import { causeOf } from "../polling.ts";
import type { DcbmApi, Status } from "./api.ts";
import type { Timekeeper } from "./timekeeper.ts";

export interface Records {
  readonly start?: string | undefined;
  readonly latest?: string | undefined;
}

export class Transactions {
  /** The one that the outlet is charging under, with what the meter has signed of it so far. */
  #ours: { readonly id: string; start?: string; latest?: string } | undefined;
  /** Until the outlet has spoken, an open transaction may be the one that it is about to recover. */
  #hasOutletSpoken = false;

  constructor(
    private readonly api: DcbmApi,
    private readonly readStatus: () => Promise<Status>,
    private readonly time: Timekeeper,
    private readonly log: Log,
  ) {}

  get isCharging(): boolean {
    return this.#ours !== undefined;
  }

  async start(transaction: MeterTransaction): Promise<void> {
    const id = transaction.transaction_id;
    [this.#ours, this.#hasOutletSpoken] = [undefined, true];
    const open = await this.#openId();
    if (open !== id) {
      if (open !== undefined) await this.#closeStray(open);
      await this.time.renew();
      await this.api.start(transaction);
    }
    this.#ours = { id };
  }

  /** The outlet is done with its transaction, whether or not the meter can be told. Returns what is known of it. */
  release(id: string): Records {
    const ours = this.#ours;
    if (id !== "" && ours !== undefined && ours.id !== id) return {};
    [this.#ours, this.#hasOutletSpoken] = [undefined, true];
    return ours ?? {};
  }

  /** Returns the final record. With an empty id, that of whatever is open, and nothing if none is. */
  async stop(id: string): Promise<string | undefined> {
    const open = await this.#openId();
    if (id === "") return open === undefined ? undefined : await this.#closeStray(open);
    if (open === id) await this.api.stop(id);
    return await this.api.record(id);
  }

  /** Keeps a record at hand, for a meter that dies. To go without one is no reason to stop a charge. */
  async keepRecord(): Promise<void> {
    const ours = this.#ours;
    if (ours === undefined) return;
    try {
      ours.latest = await this.api.record(ours.id);
      ours.start ??= ours.latest;
    } catch (thrown) {
      this.log.debug(causeOf(thrown));
    }
  }

  /** Closes what a failed start or stop has left open. Tells whether the meter is free now. */
  async tidy(wasOpen: boolean): Promise<boolean> {
    if (this.#ours !== undefined || (wasOpen && !this.#hasOutletSpoken)) return false;
    if (wasOpen) await this.stop("");
    return true;
  }

  async #openId(): Promise<string | undefined> {
    return (await this.readStatus()).status.bits.transactionIsOnGoing ? await this.api.latestTransaction() : undefined;
  }

  /** No bill will carry its record, so the log does. */
  async #closeStray(id: string): Promise<string> {
    await this.api.stop(id);
    const record = await this.api.record(id);
    this.log.warning(`The transaction ${id} was left open in the meter, and is now closed: ${record}`);
    return record;
  }
}
