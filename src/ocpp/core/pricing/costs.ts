import type { Text } from "../../../contracts/display_message.ts";
import type { Cost } from "../../../contracts/session_cost.ts";
import type { Timer } from "../../../runtime/clock.ts";
import { RecentMap } from "../../../runtime/recent_map.ts";
import { type DatedReading, type Measurand, takeSamples, wholeWh } from "../billing/samples.ts";
import type { Transaction } from "../billing/transaction.ts";
import type { Exchange } from "../dialect.ts";
import type { Core } from "../feature.ts";
import { Account, type Statement } from "./account.ts";
import { PRICING_KEYS as KEYS } from "./keys.ts";
import { MeterTriggers, type Thresholds } from "./meter_triggers.ts";
import type { Notices, PriceBoard } from "./notices.ts";
import { type Mark, minorUnits, type Rates } from "./tariff.ts";
import type { TimeZone } from "./time_zone.ts";

const COUNT_INTERVAL_MS = 5000;
/** How long a final cost stays on the display. */
const RECEIPT_MS = 120_000;
/** A final cost comes after its transaction has ended, and after an outage there are several. */
const REMEMBERED_TRANSACTIONS = 256;

/** A car at an outlet, from the start of its transaction until it leaves. */
interface Stay {
  readonly sessionId: string;
  readonly outlet: number;
  readonly triggers: MeterTriggers;
  account?: Account;
  /** The latest. */
  statement?: Statement;
  counting?: Timer;
  /** The backend has named the final cost. */
  settled?: boolean;
  /** What was last published, but for the ends of its chunks. */
  gist?: string;
}

export interface Surfaces {
  readonly board: PriceBoard;
  readonly notices: Notices;
  readonly zone: TimeZone;
  /** What a charge is counted by that begins while the backend is away. */
  offlineRates(): Rates | undefined;
  /** Puts a reading outside any transaction into a call. */
  word(outlet: number, reading: DatedReading): Exchange<true>;
}

/** What each charge costs: by the backend's word and, in between and offline, by the station's own meter. */
export class Costs {
  readonly #stays = new Map<number, Stay>();
  /** By the backend's ids, oldest first. */
  readonly #named = new RecentMap<string, Pick<Stay, "outlet" | "sessionId">>(REMEMBERED_TRANSACTIONS);

  constructor(private readonly core: Core, private readonly surfaces: Surfaces) {
    const { news } = core;
    news.on("transactionStarted", (transaction) => this.#open(transaction));
    news.on("transactionEnded", ({ outlet }) => this.#end(outlet));
    news.on("measured", (outlet) => this.#stays.get(outlet)?.triggers.onMeasured());
    news.on("status", (outlet, { activity }) => {
      this.#stays.get(outlet)?.triggers.onActivity(activity);
      if (activity === "idle") this.#close(outlet);
    });
    news.on("confirmed", ({ transaction_id, session_id: sessionId, evse }) => {
      if (transaction_id === undefined || evse === undefined) return;
      this.#named.set(transaction_id, { outlet: evse.id, sessionId });
    });
  }

  /** Returns whether the transaction is known. What comes too late, as after an outage, is passed over. */
  running(transactionId: string, statement: Statement, thresholds: Thresholds): boolean {
    const stay = this.#stayOf(transactionId);
    if (stay === undefined || stay.settled) return this.#named.has(transactionId);
    stay.triggers.arm(thresholds);
    this.#state(stay, statement);
    return true;
  }

  /** A bare sum, as of `mark` or of now. The prices and thresholds that were last named stay as they are. */
  subtotal(transactionId: string, cost: number, mark: Partial<Mark> = {}): boolean {
    const { outlets, time } = this.core;
    const stay = this.#stayOf(transactionId);
    if (stay === undefined || stay.settled) return this.#named.has(transactionId);
    const { meter } = outlets.measurements(stay.outlet);
    const at = { time: mark.time ?? time.now(), registerWh: mark.registerWh ?? (meter ? wholeWh(meter) : 0) };
    this.#state(stay, { idle: false, ...stay.statement, ...at, cost });
    return true;
  }

  /** Returns whether the transaction is known. */
  final(transactionId: string, cost: number, message: Text[], qr_code?: string): boolean {
    const { surfaces: { board }, core: { config } } = this;
    const [named, stay] = [this.#named.get(transactionId), this.#stayOf(transactionId)];
    if (named === undefined) return false;
    const { outlet, sessionId: session_id } = named;
    const decimals = config.get(KEYS.NumberOfDecimalsForCostValues);
    const cost_chunks = [{ cost: { value: minorUnits(cost, decimals) } }];
    board.cost({ session_id, status: "Finished", currency: { decimals }, cost_chunks, message, qr_code });
    if (stay !== undefined) stay.settled = true;
    stay?.counting?.cancel();
    // The next driver must not be shown this one's bill.
    if (stay !== undefined || !this.#stays.has(outlet)) this.showReceipt(outlet, message, qr_code);
    return true;
  }

  /** For a while, or until the next transaction at `outlet`. */
  showReceipt(outlet: number, message: Text[], qr_code?: string): void {
    const timestamp_to = new Date(this.core.time.now() + RECEIPT_MS).toISOString();
    this.surfaces.notices.show(`receipt ${outlet}`, message, { priority: "InFront", qr_code, timestamp_to });
  }

  #stayOf(transactionId: string): Stay | undefined {
    const named = this.#named.get(transactionId);
    const stay = named && this.#stays.get(named.outlet);
    return stay?.sessionId === named?.sessionId ? stay : undefined;
  }

  #open({ outlet, sessionId, startWh }: Transaction): void {
    const { conversation, time } = this.core;
    this.#close(outlet);
    this.surfaces.notices.clear(`receipt ${outlet}`);
    const triggers = new MeterTriggers(this.core, outlet, (measurands) => this.#sendReading(outlet, measurands));
    const stay = { outlet, sessionId, triggers };
    this.#stays.set(outlet, stay);
    const { chargingPrice, idlePrice } = this.surfaces.offlineRates() ?? {};
    if (conversation.online || chargingPrice === undefined) return;
    const cost = chargingPrice.flatFee ?? 0;
    this.#state(stay, { time: time.now(), registerWh: startWh, cost, idle: false, chargingPrice, idlePrice });
  }

  #state(stay: Stay, statement: Statement): void {
    stay.statement = statement;
    stay.account?.restate(statement);
    stay.account ??= new Account(statement);
    stay.counting?.cancel();
    stay.counting = this.#goesOn(stay) ? this.core.clock.every(COUNT_INTERVAL_MS, () => this.#count(stay)) : undefined;
    // Counted up to now, a statement about an old reading does not make the cost jump back.
    if (stay.counting && this.core.time.now() - statement.time > COUNT_INTERVAL_MS) this.#count(stay);
    else this.#publish(stay);
  }

  #goesOn({ outlet, account }: Stay): boolean {
    const { transactions, config } = this.core;
    return transactions.at(outlet) !== undefined || (account?.idle === true && config.get(KEYS.CustomIdleFeeAfterStop));
  }

  #end(outlet: number): void {
    const stay = this.#stays.get(outlet);
    if (stay === undefined) return;
    this.#count(stay);
    if (this.#goesOn(stay)) return;
    stay.counting?.cancel();
    stay.counting = undefined;
  }

  #close(outlet: number): void {
    const stay = this.#stays.get(outlet);
    if (stay === undefined) return;
    this.#count(stay);
    stay.counting?.cancel();
    stay.triggers.arm({});
    this.#stays.delete(outlet);
  }

  #count(stay: Stay): void {
    const { outlets, time } = this.core;
    if (stay.counting === undefined || stay.settled) return;
    const { meter } = outlets.measurements(stay.outlet);
    stay.account?.countTo({ time: time.now(), registerWh: meter ? wholeWh(meter) : 0 });
    this.#publish(stay);
  }

  #publish(stay: Stay): void {
    const { board, zone } = this.surfaces;
    const decimals = this.core.config.get(KEYS.NumberOfDecimalsForCostValues);
    const cost: Cost = { session_id: stay.sessionId, ...stay.account!.describe(decimals, (time) => zone.write(time)) };
    const gist = JSON.stringify({ ...cost, cost_chunks: cost.cost_chunks?.map((chunk) => chunk.cost) });
    if (gist !== stay.gist) board.cost(cost);
    stay.gist = gist;
  }

  #sendReading(outlet: number, measurands: readonly Measurand[]): void {
    const { transactions, outlets, conversation, time } = this.core;
    if (transactions.at(outlet) !== undefined) return transactions.sample(outlet, "Other", measurands);
    const samples = takeSamples(measurands, outlets.measurements(outlet));
    conversation.call(this.surfaces.word(outlet, { context: "Other", samples, timestamp: time.timestamp() }));
  }
}
