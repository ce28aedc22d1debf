/** E17, B13: a transaction goes on after a power cut or a reset. */

import { z } from "zod";
import type { Timer } from "../../runtime/clock.ts";
import type { Transaction } from "../core/billing/transaction.ts";
import { defineKeys, writable } from "../core/config/key.ts";
import { count } from "../core/config/keys.ts";
import type { Core, Feature, FeatureHost, FeatureLife } from "../core/feature.ts";
import { reportEvent } from "./events.ts";

/** A resumed transaction whose outlet has not taken its token by then is ended. */
const AUTHORIZATION_WAIT_MS = 60_000;

/** An outage is measured from the last checkpoint, so it counts as up to this share of the timeout longer. */
const CHECKPOINT_SHARE = 0.1;
const [MIN_CHECKPOINT_MS, USUAL_CHECKPOINT_MS] = [5000, 60_000];

const KEYS = defineKeys("TxCtrlr", {
  ResumptionTimeout: writable(count.default(0)),
  // Another car may have been plugged in while the station was off.
  AllowEnergyTransferResumption: writable(z.boolean().default(false)),
});

export const RESUMPTION: Feature = {
  name: "resumption",
  keys: KEYS,
  fits: ({ outlets }) => outlets.resume !== undefined,
  create(host: FeatureHost): FeatureLife {
    const resumption = new Resumption(host);
    return { ready: () => resumption.start() };
  },
};

export function mayResume({ config }: Core): boolean {
  return config.get(KEYS.ResumptionTimeout) > 0;
}

/** B13: each charge stops, and its transaction stays open for the next run. */
export function parkTransactions(core: Core): void {
  const { transactions, sessions, equipment } = core;
  for (const transaction of transactions.all.filter(({ outlet }) => sessions.at(outlet)?.visit.grant)) {
    reportEvent(core, transaction, { triggerReason: "ResetCommand" }, "SuspendedEVSE");
    transactions.park(transaction.outlet);
    equipment.outlets.stopTransaction(transaction.outlet, "Reboot");
  }
}

class Resumption {
  /** The outlets that have yet to take the token of their resumed transaction. */
  readonly #pending = new Map<number, Timer>();
  #checkpoints: Timer | undefined;

  constructor(private readonly core: Core) {
    const { news, config, clock, transactions } = core;
    transactions.accompany({ name: "resumption" }); // Only an accompanied transaction has its token saved.
    // Every other feature has taken up its part by then.
    news.on("transactionResumed", (transaction) => clock.after(0, () => this.#resume(transaction)));
    news.on("transactionAuthorized", ({ outlet }) => this.#settle(outlet));
    news.on("transactionEnded", ({ outlet }) => this.#settle(outlet));
    config.onChange(KEYS.ResumptionTimeout, () => this.#keepCheckpoints());
  }

  start(): void {
    const { transactions, config } = this.core;
    if (mayResume(this.core)) transactions.holdForResumption(config.get(KEYS.ResumptionTimeout) * 1000);
    this.#keepCheckpoints();
  }

  #resume(transaction: Transaction): void {
    const { transactions, sessions, equipment, clock, config } = this.core;
    const { outlet, token, key } = transaction;
    if (transactions.at(outlet)?.key !== key) return;
    reportEvent(this.core, transaction, { triggerReason: "TxResumed" }, "SuspendedEVSE");
    if (!config.get(KEYS.AllowEnergyTransferResumption)) sessions.hold(outlet, "resumption");
    this.#pending.set(outlet, clock.after(AUTHORIZATION_WAIT_MS, () => sessions.stop(outlet, "PowerLoss")));
    equipment.tokens.present({
      id_token: token!,
      authorization_type: "OCPP",
      connectors: [outlet],
      prevalidated: true,
    });
  }

  #settle(outlet: number): void {
    this.#pending.get(outlet)?.cancel();
    this.#pending.delete(outlet);
  }

  #keepCheckpoints(): void {
    const { config, clock, transactions } = this.core;
    const everyMs = Math.max(MIN_CHECKPOINT_MS, config.get(KEYS.ResumptionTimeout) * 1000 * CHECKPOINT_SHARE);
    this.#checkpoints?.cancel();
    if (!mayResume(this.core) || everyMs >= USUAL_CHECKPOINT_MS) return;
    this.#checkpoints = clock.every(everyMs, () => transactions.checkpointAll());
  }
}
