/** Has each outlet's books audited: at the end, and in a long run now and then, so that they need not be kept. */

import type { Ocpp } from "../../contracts/ocpp.ts";
import type { Connection } from "../../runtime/interface.ts";
import type { Bill, SimulatedCsms } from "../../sim/csms/csms.ts";
import type { SafetyMonitor } from "../../sim/monitor/safety_monitor.ts";
import type { SimulatedOutlet } from "../../sim/site.ts";
import type { Charge, ChargeBook } from "./charge_book.ts";

const CHARGES_PER_AUDIT = 100;

interface Books {
  readonly book: ChargeBook;
  readonly monitor: SafetyMonitor;
  readonly csms: SimulatedCsms | undefined;
  readonly backends: readonly Connection<typeof Ocpp>[];
}

const START_POINT = { component: { name: "TxCtrlr" }, variable: { name: "TxStartPoint" } };

export class Auditor {
  /** OCPP then has no transaction for a charge in which no energy has begun to flow. */
  #startsWithEnergy = false;

  /** `billed` has the ids of the outlets that have a backend. */
  constructor(
    private readonly outlets: readonly SimulatedOutlet[],
    private readonly billed: readonly string[],
    private readonly books: Books,
    private readonly chargesPerAudit: number = CHARGES_PER_AUDIT,
  ) {
    for (const outlet of outlets) {
      let wasPlugged = false;
      // As a car arrives, the one before has had the longest time to be billed.
      outlet.bay.watchForGood(() => {
        if (outlet.bay.plugged && !wasPlugged) this.#archiveIfDue(outlet);
        wasPlugged = outlet.bay.plugged;
      });
    }
  }

  /** The charges whose end a backend has yet to confirm. */
  get unconfirmed(): Charge[] {
    return this.books.book.charges.filter(({ outlet, confirmed, hasCharged }) =>
      !confirmed && this.#isBilled(outlet) && (hasCharged || !this.#startsWithEnergy)
    );
  }

  /** Asks the modules that speak OCPP where their transactions start. */
  async learnStartPoint(): Promise<void> {
    const { backends } = this.books;
    const requests = [{ component_variable: START_POINT }];
    const answers = await Promise.all(backends.map((backend) => backend.get_variables({ requests }).catch(() => [])));
    this.#startsWithEnergy = answers.flat().some(({ value }) => value === "EnergyTransfer");
  }

  /** Once the station has stopped. */
  close(): void {
    for (const outlet of this.outlets) this.books.monitor.audit(outlet, this.#billsOf(outlet), this.#startsWithEnergy);
  }

  #archiveIfDue(outlet: SimulatedOutlet): void {
    const { book, monitor, csms } = this.books;
    const charges = book.charges.filter((charge) => charge.outlet === outlet);
    // The answer takes a moment, so it is asked for one car ahead.
    if (charges.length >= this.chargesPerAudit - 1) this.learnStartPoint();
    if (charges.length < this.chargesPerAudit) return;
    const [last, bills, unconfirmed] = [charges.at(-1)!, this.#billsOf(outlet), this.unconfirmed];
    // Bills go out in order, so with the last one all have arrived that ever will.
    if (last.end === undefined || unconfirmed.includes(last) || bills?.some(({ stopTime }) => !stopTime)) return;
    monitor.audit(outlet, bills, this.#startsWithEnergy);
    csms?.archive(outlet.number);
    book.archive(outlet, unconfirmed.filter(({ isCutOff }) => !isCutOff));
  }

  #billsOf(outlet: SimulatedOutlet): Bill[] | undefined {
    if (!this.#isBilled(outlet)) return undefined;
    return this.books.csms?.bills.filter(({ connectorId }) => connectorId === outlet.number);
  }

  #isBilled({ manager }: SimulatedOutlet): boolean {
    return this.billed.includes(manager.id);
  }
}
