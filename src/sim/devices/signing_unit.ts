/** The sealed part of a meter under Eichrecht: it signs a transaction's registers, as OCMF. */

import { createPublicKey, type KeyObject, sign } from "node:crypto";
import type { MeterTransaction } from "../../contracts/powermeter.ts";
import type { Clock } from "../../runtime/clock.ts";
import { seededRandom } from "../../runtime/random.ts";
import { RecentMap } from "../../runtime/recent_map.ts";
import { generateKey } from "../../security/mod.ts";

const KEPT_RECORDS = 100;

export interface Registers {
  readonly importWh: number;
  readonly exportWh: number;
}

interface Open {
  readonly transaction: MeterTransaction;
  readonly begin: readonly object[];
}

export class SigningUnit {
  /** The hex of its SubjectPublicKeyInfo, as it is printed on a meter. */
  readonly publicKey: string;
  /** Its clock has been set. */
  hasTime = true;
  readonly #key: KeyObject;
  readonly #closed = new RecentMap<string, string>(KEPT_RECORDS);
  #open: Open | undefined;
  #page = 0;

  /** The key follows from the serial number, so it is the same in every run, and is no secret. */
  constructor(
    readonly serial: string,
    private readonly current: "AC" | "DC",
    private readonly clock: Clock,
    private readonly registers: () => Registers,
  ) {
    this.#key = generateKey("P-256", seededRandom(0, `meter ${serial}`));
    this.publicKey = createPublicKey(this.#key).export({ format: "der", type: "spki" }).toString("hex").toUpperCase();
  }

  get openId(): string | undefined {
    return this.#open?.transaction.transaction_id;
  }

  get latestId(): string | undefined {
    return this.openId ?? [...this.#closed.keys()].at(-1);
  }

  begin(transaction: MeterTransaction): void {
    this.#open = { transaction, begin: this.#readings("B") };
  }

  /** Of the open transaction: its begin alone. */
  signBegin(): string {
    return this.#sign(this.#open!, []);
  }

  /** Of a transaction that is open, the record so far. */
  recordOf(id: string): string | undefined {
    return id === this.openId ? this.#sign(this.#open!, this.#readings("C")) : this.#closed.get(id);
  }

  end(): void {
    if (this.#open === undefined) return;
    this.#closed.set(this.openId!, this.#sign(this.#open, this.#readings("E")));
    this.#open = undefined;
  }

  #readings(TX: string): object[] {
    const { importWh, exportWh } = this.registers();
    const TM = `${this.clock.timestamp().replace(".", ",").replace("Z", "+0000")} ${this.hasTime ? "S" : "U"}`;
    const reading = (RI: string, wh: number): object => (
      { TM, TX, RV: Math.floor(wh) / 1000, RI, RU: "kWh", RT: this.current, EF: "", ST: "G" }
    );
    return [reading("1-0:1.8.0", importWh), reading("1-0:2.8.0", exportWh)];
  }

  #sign({ transaction, begin }: Open, later: readonly object[]): string {
    // A bar would end the section, so it is spelled as JSON's escape.
    const payload = JSON.stringify({
      FV: "1.0",
      GI: "Denali simulated meter",
      GS: this.serial,
      PG: `T${++this.#page}`,
      MS: this.serial,
      IS: transaction.identification_status === "ASSIGNED",
      IL: transaction.identification_level,
      IF: transaction.identification_flags,
      IT: transaction.identification_type,
      ID: transaction.identification_data,
      TT: transaction.tariff_text,
      CT: "EVSEID",
      CI: transaction.evse_id,
      RD: [...begin, ...later],
    }).replaceAll("|", "\\u007c");
    const SD = sign("sha256", new TextEncoder().encode(payload), this.#key).toString("hex").toUpperCase();
    return `OCMF|${payload}|${JSON.stringify({ SA: "ECDSA-secp256r1-SHA256", SD })}`;
  }
}
