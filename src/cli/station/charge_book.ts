/** Each transaction of a simulation, from three sides: the outlet's meter, the car's battery and the backend. */

import type { OcppTransactionEvent } from "../../contracts/ocpp.ts";
import type { MeterReading } from "../../contracts/powermeter.ts";
import type { SessionEvent } from "../../contracts/session.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import type { Observer } from "../../runtime/endpoint.ts";
import type { Origin } from "../../runtime/errors.ts";
import type { SimulatedOutlet, Site } from "../../sim/site.ts";

export interface Snapshot {
  readonly atMs: number;
  readonly importWh: number;
  readonly exportWh: number;
  readonly receivedWh: number;
  readonly gaveWh: number;
  readonly soc: number;
}

export interface Charge {
  readonly outlet: SimulatedOutlet;
  readonly uuid: string;
  readonly token: string;
  readonly start: Snapshot;
  end?: Snapshot;
  reason?: string;
  protocol?: string;
  peakW: number;
  /** The outlet has said that energy flows. */
  hasCharged?: boolean;
  /** The backend's names for it. From OCPP 2.0.1 on, a pause can split it into several transactions. */
  readonly transactionIds: Set<string>;
  /** The backend has confirmed its end. */
  confirmed: boolean;
  /** The station ended before the backend had confirmed it, so that only the audit can tell what came of its bill. */
  isCutOff?: boolean;
}

export class ChargeBook implements Observer {
  /** Without those that have been archived. */
  charges: Charge[] = [];
  readonly archived = { charges: 0, confirmed: 0, importWh: 0 };
  readonly #open = new Map<string, Charge>();
  readonly #protocols = new Map<string, string>();

  constructor(private readonly site: Site, private readonly time: TimeSource) {}

  /** Of the whole run. */
  get confirmedCount(): number {
    return this.archived.confirmed + this.charges.filter(({ confirmed }) => confirmed).length;
  }

  variable({ module_id }: Origin, variable: string, value: unknown): void {
    const open = this.#open.get(module_id);
    if (variable === "session_event") this.#sawEvent(module_id, value as SessionEvent);
    else if (variable === "ocpp_transaction_event") this.#sawConfirmation(value as OcppTransactionEvent);
    else if (variable === "powermeter" && open) {
      open.peakW = Math.max(open.peakW, Math.abs((value as MeterReading).power_W?.total ?? 0));
    } else if (variable === "selected_protocol") {
      this.#protocols.set(module_id, value as string);
      // The basic protocol is also what is left when a conversation has ended.
      if (open && value !== "Unknown" && value !== "IEC61851-1") open.protocol = value as string;
    }
  }

  /** A charge that is still open ends where the car's own count says. */
  stationEnded(): void {
    for (const charge of this.#open.values()) {
      const { start, outlet: { bay } } = charge;
      const receivedWh = bay.totalsWh.carReceived;
      const importWh = start.importWh + receivedWh - start.receivedWh;
      charge.end = { ...start, atMs: this.time.now(), importWh, receivedWh, soc: bay.battery.soc };
      charge.reason = "PowerLoss";
    }
    this.#open.clear();
    for (const charge of this.charges) charge.isCutOff ||= !charge.confirmed;
  }

  /** Keeps only the sums of the outlet's charges, but for those in `pending`. */
  archive(outlet: SimulatedOutlet, pending: readonly Charge[]): void {
    const stays = (charge: Charge): boolean => charge.outlet !== outlet || pending.includes(charge);
    for (const { start, end = start, confirmed } of this.charges.filter((charge) => !stays(charge))) {
      this.archived.charges++;
      this.archived.confirmed += Number(confirmed);
      this.archived.importWh += end.importWh - start.importWh;
    }
    this.charges = this.charges.filter(stays);
  }

  #sawEvent(id: string, event: SessionEvent): void {
    const { uuid, transaction_started: started, transaction_finished: finished } = event;
    const outlet = this.site.outlets.find(({ manager }) => manager.id === id);
    const open = this.#open.get(id);
    if (open && event.event === "ChargingStarted") open.hasCharged = true;
    if (outlet && started) {
      const [token, start] = [started.id_tag.id_token.value, this.#snapshot(outlet, started.meter_value)];
      const charge = {
        outlet,
        uuid,
        token,
        start,
        protocol: this.#protocols.get(id),
        peakW: 0,
        transactionIds: new Set<string>(),
        confirmed: false,
      };
      this.charges.push(charge);
      this.#open.set(id, charge);
    } else if (open && finished) {
      Object.assign(open, { end: this.#snapshot(open.outlet, finished.meter_value), reason: finished.reason });
      this.#open.delete(id);
    }
  }

  #sawConfirmation({ session_id, transaction_event, transaction_id }: OcppTransactionEvent): void {
    const charge = this.charges.findLast(({ uuid }) => uuid === session_id);
    if (charge === undefined) return;
    if (transaction_id !== undefined) charge.transactionIds.add(transaction_id);
    // A transaction that has been resumed holds the charge before the restart too.
    const earlier = this.charges.filter((other) =>
      other !== charge && !other.confirmed && other.transactionIds.has(transaction_id ?? "")
    );
    charge.confirmed = transaction_event === "Ended";
    for (const other of earlier) other.confirmed = charge.confirmed;
  }

  #snapshot({ bay }: SimulatedOutlet, reading: MeterReading): Snapshot {
    return {
      atMs: this.time.now(),
      importWh: reading.energy_Wh_import.total,
      exportWh: reading.energy_Wh_export?.total ?? 0,
      receivedWh: bay.totalsWh.carReceived,
      gaveWh: bay.totalsWh.carGave,
      soc: bay.battery.soc,
    };
  }
}
