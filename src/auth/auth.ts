/** The Auth module: it turns what it hears and is asked into inputs of the machine. */

import { defineModule } from "../runtime/module.ts";
import { Desk, type OutletConnection } from "./desk.ts";
import { type AuthContext, manifest } from "./manifest.ts";
import { checkReservation } from "./reservation_rules.ts";
import type { AuthInput } from "./state.ts";
import { judgeWithdrawal } from "./withdrawal.ts";

/** Tokens beyond this many are dropped while the module starts. */
const MAX_EARLY_TOKENS = 256;

/** Holds work back until the desk is open, and then does it in the order in which it came. */
class Lobby {
  #desk: Desk | undefined;
  readonly #waiting: ((desk: Desk) => void)[] = [];

  get isOpen(): boolean {
    return this.#desk !== undefined;
  }

  run<T>(work: (desk: Desk) => T | Promise<T>): T | Promise<T> {
    if (this.#desk !== undefined) return work(this.#desk);
    return new Promise((resolve) => this.#waiting.push((desk) => resolve(Promise.try(work, desk))));
  }

  send(input: AuthInput): void | Promise<void> {
    return this.run((desk) => desk.send(input));
  }

  open(desk: Desk): void {
    this.#desk = desk;
    for (const work of this.#waiting.splice(0)) work(desk);
  }
}

/** Brings tokens, validators and outlets together, and keeps the reservations. */
export const Auth = defineModule({
  ...manifest,
  start(context) {
    const lobby = new Lobby();
    listenForTokens(context, lobby);
    for (const outlet of context.requires.evse_manager) listenToOutlet(context, lobby, outlet);
    serve(context, lobby);
    return { ready: async () => lobby.open(await Desk.open(context)) };
  },
});

function listenForTokens({ requires, log }: AuthContext, lobby: Lobby): void {
  let earlyTokens = 0;
  for (const provider of requires.token_provider) {
    provider.on("provided_token", (token) => {
      if (lobby.isOpen || ++earlyTokens <= MAX_EARLY_TOKENS) return lobby.send({ type: "token", token });
      log.warning("A token is dropped: too many have come before the outlets are known.");
    });
  }
  for (const validator of requires.token_validator) {
    validator.on(
      "validate_result_update",
      ({ connector_id: outletId, validation_result: result }) =>
        lobby.send({ type: "result_update", outletId, result }),
    );
  }
}

function listenToOutlet({ config }: AuthContext, lobby: Lobby, outlet: OutletConnection): void {
  const tell = (input: (outletId: number) => AuthInput): unknown => lobby.run((desk) => desk.sendFrom(outlet, input));
  outlet.on("session_event", (event) => tell((outletId) => ({ type: "session_event", outletId, event })));
  outlet.on("hlc_session_failed", () => tell((outletId) => ({ type: "hlc_failed", outletId })));
  if (config.ignore_connector_faults) return;
  outlet.errors.on(
    "evse_manager/Inoperative",
    () => tell((outletId) => ({ type: "fault", outletId, active: true })),
    () => {
      // It may be raised under several subtypes at once.
      const active = outlet.errors.active().some(({ type }) => type === "evse_manager/Inoperative");
      return tell((outletId) => ({ type: "fault", outletId, active }));
    },
  );
}

function serve({ provides, config }: AuthContext, lobby: Lobby): void {
  provides.main.publish("connection_timeout", config.connection_timeout);
  provides.main.serve({
    set_connection_timeout: ({ connection_timeout }) => {
      provides.main.publish("connection_timeout", connection_timeout);
      return lobby.send({ type: "configure", settings: { connectionTimeoutMs: connection_timeout * 1000 } });
    },
    set_master_pass_group_id: ({ master_pass_group_id }) =>
      lobby.send({ type: "configure", settings: { masterPassGroup: master_pass_group_id } }),
    withdraw_authorization: ({ request }) =>
      lobby.run((desk) => {
        const result = judgeWithdrawal(desk.state, request);
        desk.send({ type: "withdraw", request });
        return result;
      }),
  });
  provides.reservation.serve({
    reserve_now: ({ request }) => lobby.run((desk) => desk.reserve(request)),
    cancel_reservation: ({ reservation_id }) => lobby.run((desk) => desk.cancelReservation(reservation_id)),
    exists_reservation: ({ request }) => lobby.run((desk) => checkReservation(desk.state, request)),
  });
}
