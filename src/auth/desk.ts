import type { EvseManager } from "../contracts/evse_manager.ts";
import type { ReservationRequest, ReservationResult } from "../contracts/reservation.ts";
import type { Connection } from "../runtime/interface.ts";
import { MachineRunner } from "../runtime/machine.ts";
import { authMachine } from "./machine.ts";
import { type AuthContext, settingsOf } from "./manifest.ts";
import { ReservationKeeper } from "./reservation_keeper.ts";
import { judgeReservation } from "./reservation_rules.ts";
import { type AuthEffect, type AuthInput, type AuthState, type Evse, initialState } from "./state.ts";
import { ValidatorLine } from "./validator_line.ts";

export type OutletConnection = Connection<typeof EvseManager>;

/** How many more tokens a validator may have unanswered than there are outlets. */
const SPARE_OPEN_CALLS = 32;

/** The running machine, with the connections on which it performs its effects. */
export class Desk {
  readonly #outlets = new Map<number, OutletConnection>();
  readonly #validators: readonly ValidatorLine[];
  readonly #keeper: ReservationKeeper;
  #runner!: MachineRunner<AuthState, AuthInput, AuthEffect>;

  /** Asks the outlets who they are, and the store for the reservations. */
  static async open(context: AuthContext): Promise<Desk> {
    const desk = new Desk(context);
    const [evses, reservations] = await Promise.all([desk.#meetOutlets(), desk.#keeper.load()]);
    const state = initialState(settingsOf(context), evses, reservations);
    desk.#runner = new MachineRunner(authMachine, state, context.clock, (effect) => desk.#perform(effect));
    desk.#keeper.watch(reservations);
    return desk;
  }

  private constructor(private readonly context: AuthContext) {
    const { requires, log } = context;
    const maxOpenCalls = requires.evse_manager.length + SPARE_OPEN_CALLS;
    this.#validators = requires.token_validator.map((validator) => new ValidatorLine(validator, maxOpenCalls, log));
    this.#keeper = new ReservationKeeper(
      context,
      (reservationId) => this.send({ type: "end_reservation", reservationId, status: "Expired" }),
    );
  }

  get state(): AuthState {
    return this.#runner.state;
  }

  send(input: AuthInput): void {
    this.#runner.send(input);
  }

  /** Sends what an outlet has told, unless that outlet is left out. */
  sendFrom(outlet: OutletConnection, input: (outletId: number) => AuthInput): void {
    for (const [id, connection] of this.#outlets) if (connection === outlet) this.send(input(id));
  }

  async reserve(request: ReservationRequest): Promise<ReservationResult> {
    const result = judgeReservation(this.state, request, this.context.clock.wallTime());
    if (result !== "Accepted") return result;
    this.send({ type: "reserve", request });
    await this.#keeper.saved;
    return result;
  }

  async cancelReservation(reservationId: number): Promise<boolean> {
    if (!this.state.reservations.some(({ reservation_id }) => reservation_id === reservationId)) return false;
    this.send({ type: "end_reservation", reservationId, status: "Cancelled" });
    await this.#keeper.saved;
    return true;
  }

  /** An outlet that does not answer, or whose id is taken, is left out. The others work on. */
  async #meetOutlets(): Promise<Evse[]> {
    const { requires: { evse_manager }, log } = this.context;
    const answers = await Promise.all(evse_manager.map((outlet) => outlet.get_evse().catch(() => undefined)));
    return answers.flatMap((evse, index) => {
      const outlet = evse_manager[index];
      if (evse !== undefined && !this.#outlets.has(evse.id)) {
        this.#outlets.set(evse.id, outlet);
        return [evse];
      }
      const cause = evse ? `another outlet has its connector_id, ${evse.id}` : "it did not tell its id";
      log.error(`${outlet.origin.module_id} cannot be authorised: ${cause}.`);
      return [];
    });
  }

  #perform(effect: AuthEffect): void {
    if ("outletId" in effect) return void command(this.#outlets.get(effect.outletId)!, effect);
    const { provides, log, spawn } = this.context;
    switch (effect.type) {
      case "validate": {
        const { inquiryId, validator, token } = effect;
        const line = this.#validators[validator];
        return spawn(() => line.ask(token, (result) => this.send({ type: "validated", inquiryId, validator, result })));
      }
      case "report": {
        const { report, why } = effect;
        if (why) log.info(`${report.token.authorization_type} token ${report.status}: ${why}.`);
        return provides.main.publish("token_validation_status", report);
      }
      case "reservation_update": {
        const { reservationId: reservation_id, status: reservation_status } = effect;
        return provides.reservation.publish("reservation_update", { reservation_id, reservation_status });
      }
      case "save":
        return this.#keeper.save(effect.reservations);
    }
  }
}

/** The answers are not needed: the outlet's events tell what came of each command. */
function command(outlet: OutletConnection, effect: Extract<AuthEffect, { outletId: number }>): Promise<unknown> {
  switch (effect.type) {
    case "respond":
      return outlet.authorize_response({ provided_token: effect.token, validation_result: effect.result });
    case "withdraw":
      return outlet.withdraw_authorization();
    case "stop":
      return outlet.stop_transaction({ request: effect.request });
    case "hold":
      return outlet.reserve({ reservation_id: effect.reservationId });
    case "release":
      return outlet.cancel_reservation();
  }
}
