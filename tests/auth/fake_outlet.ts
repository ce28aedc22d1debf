import type { ProvidedIdToken, ValidationResult } from "../../src/contracts/authorization.ts";
import { EvseManager } from "../../src/contracts/evse_manager.ts";
import type { ReservationRequest } from "../../src/contracts/reservation.ts";
import type { SessionEvent, StopReason } from "../../src/contracts/session.ts";
import type { Rig } from "../support/rig.ts";

const timestamp = "2026-01-01T00:00:00Z";
const meter_value = { timestamp, energy_Wh_import: { total: 0 } };

/** An outlet that sends the events which the evse_manager contract describes, and nothing else. */
export class FakeOutlet {
  readonly handle;
  readonly refusals: ValidationResult[] = [];
  readonly stops: StopReason[] = [];
  token?: ProvidedIdToken;
  result?: ValidationResult;
  reservationId?: number;
  car = false;
  charging = false;
  timedOut = false;
  /** It takes an authorisation, but starts no transaction. */
  blocked = false;
  #inSession = false;

  constructor(rig: Rig, readonly id: number, type?: ReservationRequest["connector_type"]) {
    this.handle = rig.fake(`outlet${id}`, EvseManager, {
      get_evse: () => ({ id, connectors: [{ id: 1, type }] }),
      authorize_response: ({ provided_token, validation_result }) => this.#authorise(provided_token, validation_result),
      withdraw_authorization: () => this.#withdraw(),
      stop_transaction: ({ request }) => this.stop(request.reason),
      reserve: ({ reservation_id }) => {
        if (this.#inSession) return false;
        this.reservationId = reservation_id;
        this.tell("ReservationStart");
        return true;
      },
      cancel_reservation: () => this.#endReservation(),
    });
  }

  tell(event: SessionEvent["event"], more: Partial<SessionEvent> = {}) {
    this.handle.publish("session_event", { uuid: "", timestamp, event, ...more });
  }

  plug() {
    if (this.car) return;
    this.car = true;
    if (this.#inSession) return this.begin();
    this.#startSession("EVConnected");
    this.tell("AuthRequired");
  }

  unplug() {
    if (!this.car) return;
    this.stop("EVDisconnected");
    this.car = this.timedOut = false;
    this.#finishSession();
  }

  begin() {
    if (!this.car || !this.token || this.blocked || this.charging) return;
    this.charging = true;
    const transaction_started = { meter_value, id_tag: this.token, reservation_id: this.result?.reservation_id };
    this.tell("TransactionStarted", { transaction_started });
    this.#endReservation();
  }

  stop(reason: StopReason) {
    if (!this.charging) return false;
    this.charging = false;
    this.token = undefined;
    this.stops.push(reason);
    this.tell("TransactionFinished", { transaction_finished: { meter_value, reason } });
    return true;
  }

  #authorise(token: ProvidedIdToken, result: ValidationResult) {
    if (result.authorization_status !== "Accepted") return void this.refusals.push(result);
    [this.token, this.result] = [token, result];
    if (!this.#inSession) this.#startSession("Authorized");
    this.tell("Authorized");
    this.begin();
  }

  #withdraw() {
    if (this.charging || !this.#inSession) return;
    this.timedOut = !this.token;
    this.tell(this.token ? "Deauthorized" : "PluginTimeout");
    this.token = undefined;
    if (!this.car) this.#finishSession();
  }

  #startSession(reason: "EVConnected" | "Authorized") {
    this.#inSession = true;
    this.tell("SessionStarted", { session_started: { meter_value, reason, id_tag: this.token } });
  }

  #finishSession() {
    this.#inSession = false;
    this.token = undefined;
    this.tell("SessionFinished");
  }

  #endReservation() {
    if (this.reservationId !== undefined) this.tell("ReservationEnd");
    this.reservationId = undefined;
  }
}
