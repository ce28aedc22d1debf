/** The module around an outlet's logic: it feeds in what happens, and carries out what the logic decides. */

import { MachineRunner } from "../runtime/machine.ts";
import { defineModule, type Lifecycle } from "../runtime/module.ts";
import { manifest, type OutletContext, usesHlc } from "./manifest.ts";
import type { Input, InputName, Payload } from "./outlet/inputs.ts";
import { type Effect, outletMachine, type OutletState } from "./outlet/machine.ts";
import type { Orders } from "./outlet/orders.ts";
import { initialOutlet, type Outlet } from "./outlet/state.ts";
import type { Action } from "./outlet/turn.ts";
import { newSessionId } from "./session_id.ts";
import { Billing, billingMeter } from "./shell/billing.ts";
import { CarIdentity } from "./shell/car_identity.ts";
import { type CarLink, carPerformers, informCar, listenToCar, welcomeCar } from "./shell/car_link.ts";
import { serveCommands } from "./shell/commands.ts";
import { blockingErrors, cutPower, devicePerformers, listenToDevices, rearmProtection } from "./shell/devices.ts";
import { EnergyLink } from "./shell/energy_link.ts";
import { ModeOffer } from "./shell/mode_offer.ts";
import type { OutletHandle, Performers } from "./shell/outlet_handle.ts";
import { reportPerformers } from "./shell/reports.ts";
import { SessionLog } from "./shell/session_log.ts";

export const EvseManager = defineModule({ ...manifest, start: (context) => new OutletShell(context) });

class OutletShell implements OutletHandle, Lifecycle {
  readonly #runner: MachineRunner<OutletState, Input, Effect>;
  readonly #performers: Performers<Orders>;
  readonly #billing: Billing;
  readonly #car: CarLink | undefined;
  readonly #identity: CarIdentity | undefined;
  readonly #modes: ModeOffer;
  readonly #sessionLog: SessionLog | undefined;
  #whenAtRest: (() => void) | undefined;

  constructor(private readonly context: OutletContext) {
    const { config, requires: { slac, hlc } } = context;
    const car = this.#car = usesHlc(config) && slac && hlc ? { slac, hlc } : undefined;
    this.#runner = this.#startMachine();
    this.#billing = new Billing(context, this);
    this.#identity = car && new CarIdentity(context, car, this);
    this.#sessionLog = config.session_logging ? new SessionLog(context, car) : undefined;
    this.#performers = {
      ...devicePerformers(context, this),
      ...carPerformers(context, this),
      ...reportPerformers(context, new EnergyLink(context, this, car)),
    };
    listenToDevices(context, this);
    this.#listenToMeter();
    this.#modes = new ModeOffer(context, this, car);
    serveCommands(context, this, this.#modes);
    if (car === undefined) return;
    listenToCar(context, car, this);
    informCar(context, car);
  }

  get state(): Outlet {
    return this.#runner.state.outlet;
  }

  tell<Name extends InputName>(type: Name, ...[payload]: Payload<Name>): void {
    this.#runner.send({ type, payload } as Input);
  }

  ready(): void {
    const { config, provides, requires, log } = this.context;
    if (config.charge_mode === "DC" && !requires.imd) {
      log.warning("No insulation monitor is connected: insulation is not checked.");
    }
    if (!billingMeter(this.context)) log.warning("No meter is connected: every charge counts as 0 Wh.");
    provides.evse.publish("evse_id", config.evse_id);
    requires.ac_rcd?.self_test();
    this.tell("deviceFaults", blockingErrors(this.context));
  }

  failed(): void {
    cutPower(this.context);
    this.tell("deviceFaults", blockingErrors(this.context));
  }

  async stop(): Promise<void> {
    this.tell("control", { shuttingDown: true });
    if (!this.#isAtRest) await new Promise<void>((resolve) => this.#whenAtRest = resolve);
    this.#sessionLog?.close();
  }

  /** The last bill is out, and the plug is free. */
  get #isAtRest(): boolean {
    return !("uuid" in this.state.session) && !this.state.locked;
  }

  #startMachine(): MachineRunner<OutletState, Input, Effect> {
    const { config: settings, requires, clock, random } = this.context;
    const machine = outletMachine({
      settings,
      has: {
        hlc: this.#car !== undefined,
        lock: requires.connector_lock !== undefined,
        meter: billingMeter(this.context) !== undefined,
        insulationMonitor: requires.imd !== undefined,
      },
      newSessionId: () => newSessionId(settings.session_id_type, random),
      chance: () => random.fraction(),
    });
    const outlet = initialOutlet(clock.timestamp(), {
      enabled: settings.uk_smartcharging_random_delay_enable,
      longestS: settings.uk_smartcharging_random_delay_max_duration,
    });
    return new MachineRunner(machine, { outlet, orders: {}, wakeAtMs: Infinity }, clock, (effect) => {
      this.#sessionLog?.record(effect);
      if (effect.type === "order") this.#performers[effect.name](effect.value as never);
      else this.#act(effect);
      if (this.#whenAtRest && this.#isAtRest) this.#whenAtRest();
    });
  }

  #listenToMeter(): void {
    const { evse } = this.context.provides;
    const meter = billingMeter(this.context);
    meter?.on("public_key_ocmf", (key) => evse.publish("powermeter_public_key_ocmf", key));
    meter?.on("powermeter", (powermeter) => {
      // Whoever bills would hold this register against the one that the transaction began with.
      if (!this.state.meter.unmetered) evse.publish("powermeter", powermeter);
      if (this.state.conversation.status === "active") this.#car?.hlc.update_meter_info({ powermeter });
      this.tell("meterRead", powermeter);
    });
  }

  #act(action: Action): void {
    const { requires, spawn } = this.context;
    switch (action.type) {
      case "announce":
        return this.#announce(action);
      case "recoverTransaction":
        return spawn(() => this.#billing.recover());
      case "openTransaction":
        return spawn(() => this.#billing.open(action.uuid, action.auth));
      case "closeTransaction":
        return spawn(() => this.#billing.close(action.uuid));
      case "forgetTransaction":
        return this.#billing.forget();
      case "carArrived":
        return this.#car && welcomeCar(this.context, this.#car, this.state);
      case "carLeft":
        rearmProtection(this.context);
        return this.#identity?.forget();
      case "unlockAgain":
        return void requires.connector_lock?.unlock();
      case "testInsulationMonitor":
        return void requires.imd?.start_self_test({ test_voltage_V: action.voltageV });
    }
  }

  #announce({ event }: Extract<Action, { type: "announce" }>): void {
    const { provides, clock } = this.context;
    const session_started = event.session_started && { ...event.session_started, logging_path: this.#sessionLog?.path };
    provides.evse.publish("session_event", {
      ...event,
      timestamp: clock.timestamp(),
      connector_id: 1,
      session_started,
    });
    if (event.event === "SessionFinished") this.#modes.allowAll();
  }
}
