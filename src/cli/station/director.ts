/** Plays a scenario on a simulation, and tells when there is nothing left to wait for. */

import { CarSimulator } from "../../contracts/car.ts";
import { ExternalEnergyLimits, type Sourced } from "../../contracts/energy.ts";
import type { EvseManager } from "../../contracts/evse_manager.ts";
import { Iso15118Charger } from "../../contracts/iso15118.ts";
import { Clock, type Timer } from "../../runtime/clock.ts";
import type { CommandName } from "../../runtime/interface.ts";
import { describeThrown } from "../../runtime/log.ts";
import { payloadSchema } from "../../sim/csms/calls.ts";
import { card } from "../../sim/devices/tokens.ts";
import type { WireFault } from "../../sim/emulators/condition.ts";
import type { Fault } from "../../sim/physics/bay.ts";
import { outletOf, repertoireOf, type Step } from "../../sim/scenario.ts";
import { modulesNamed, type SimulatedOutlet } from "../../sim/site.ts";
import { Driving } from "./driving.ts";
import { NextCar } from "./next_car.ts";
import type { Simulation } from "./simulation.ts";

/** Longer than any wait that ends by itself, the UK's random delay included. */
const STUCK_AFTER_MS = 20 * 60_000;
/** A driver's hand takes a moment from the plug to the reader. */
export const CARD_AFTER_PLUG_MS = 500;
/** Longer than the station's usual back-off. */
const DIAL_WAIT_MS = 60_000;
/** For what follows a connection or an answer. */
const SETTLE_MS = 1000;

export class Director {
  readonly driving: Driving;
  readonly #nextCar: NextCar;
  readonly #planned = new Set<Timer>();
  #stepsLeft = 0;
  #busyAtMs = 0;

  /** `tell` hears of each call that the built-in backend makes, and of its answer. */
  constructor(private readonly simulation: Simulation, private readonly tell: (news: string) => void = () => {}) {
    this.driving = new Driving(simulation, (step) => this.perform(step));
    this.#nextCar = new NextCar(simulation, this.driving, (outlet) => this.#hint(outlet, ""));
  }

  play(steps: readonly Step[]): void {
    const { time } = this.simulation;
    for (const step of steps) {
      this.#stepsLeft++;
      const timer = time.after(step.at - time.now(), () => {
        this.#planned.delete(timer);
        this.perform(step);
        time.after(0, () => this.#stepsLeft--); // Once its commands have been delivered.
      });
      this.#planned.add(timer);
    }
  }

  /** The steps that have not been taken yet will not be. */
  dropSteps(): void {
    for (const timer of this.#planned) timer.cancel();
    this.#stepsLeft -= this.#planned.size;
    this.#planned.clear();
  }

  /** Holds a card to the outlet's reader each time that a car has been plugged in there. `cardOf` may give none. */
  presentOnPlugIn(cardOf: () => string | undefined, outlet: SimulatedOutlet): void {
    const { time, world } = this.simulation;
    this.simulation.evseOf(outlet).on("session_event", ({ event }) => {
      const token = event === "AuthRequired" ? cardOf() : undefined;
      if (token !== undefined) time.after(CARD_AFTER_PLUG_MS, () => world.present(card(token, outlet.number)));
    });
  }

  /** The same, but only once a car has chosen external payment. That leaves it the choice of a contract. */
  presentOnRequest(token: string, outlet: SimulatedOutlet): void {
    const { station, world } = this.simulation;
    const evse = this.simulation.evseOf(outlet);
    station.connect(outlet.manager.connections.hlc[0], Iso15118Charger).on("require_auth_eim", () => {
      // Shown again during its own charge, the card would stop it.
      if (evse.latest("session_event")?.event === "AuthRequired") world.present(card(token, outlet.number));
    });
  }

  /** Every step has been taken, and every script has ended or, in virtual time, has been waiting in vain. */
  readonly isOver = (): boolean => {
    const { time, world, isLive } = this.simulation;
    let waitingSinceMs = -Infinity;
    let busy = this.#stepsLeft > 0;
    for (const { bay: { script } } of world.site.outlets) {
      if (script.state === "running") busy = true;
      if (script.state === "waiting") waitingSinceMs = Math.max(waitingSinceMs, script.sinceMs);
    }
    if (busy) this.#busyAtMs = time.now();
    if (busy || waitingSinceMs === -Infinity) return !busy;
    return !isLive && time.now() - Math.max(waitingSinceMs, this.#busyAtMs) >= STUCK_AFTER_MS;
  };

  /** Why scripts did not reach their end, and which outlets did not charge the next car. */
  get failures(): string[] {
    return [...this.#strandedCars(), ...this.#nextCar.failures];
  }

  #strandedCars(): string[] {
    return this.simulation.world.site.outlets.flatMap((outlet) => {
      const { number, bay: { script } } = outlet;
      if (script.state === "failed") return [`The car at outlet ${number} gave up at ${script.why}.`];
      if (script.state !== "waiting") return [];
      return [
        `The car at outlet ${number} waited in vain at ${script.command}. ${this.#hint(outlet, script.command)}`.trim(),
      ];
    });
  }

  /** The likeliest reason why a car is still waiting. */
  #hint(outlet: SimulatedOutlet, command: string): string {
    const { book, world: { site } } = this.simulation;
    const evse = this.simulation.evseOf(outlet);
    if (outlet.bay.fittings.kind === "DC" && command === "iec_wait_pwr_ready") {
      return "This outlet is DC, so the script needs the iso_ commands.";
    }
    if (!evse.latest("ready")) {
      return "The outlet waits for external_ready_to_start_charging, which no module has called.";
    }
    const [error] = evse.errors.active();
    if (error) return `The outlet has the error ${error.type}: ${error.message}`;
    if (book.charges.some((charge) => charge.outlet === outlet && charge.end === undefined)) {
      const source = evse.latest("enforced_limits")?.limits_root_side.ac_max_current_A?.source;
      if (evse.latest("limits")?.max_current !== 0) return "";
      return source
        ? `Its budget, set by ${source}, is too small to charge on.`
        : "No EnergyManager has given it a budget.";
    }
    return modulesNamed(site.plan, "Auth").length > 0
      ? "No token was accepted for it; --token presents one."
      : "The station has no Auth module: add one, or set disable_authentication.";
  }

  /** Takes a step at once. */
  perform(step: Omit<Step, "at">): void {
    const { world, station, bench } = this.simulation;
    const outlet = outletOf(step, world.site)!;
    const { car, token, fault, mend, backend, limit, command, call } = step;
    if (step.device !== undefined) {
      if (fault) bench.conditionOf(step.device).set(fault as WireFault, true);
      if (mend) bench.conditionOf(step.device).set(mend as WireFault, false);
    } else {
      if (fault) outlet.bay.change(({ faults }) => faults.add(fault as Fault));
      if (mend) outlet.bay.change(({ faults }) => faults.delete(mend as Fault));
    }
    if (step.reboot !== undefined) bench.devices.get(step.reboot)!.reboot();
    if (backend) this.simulation.setOnline(backend !== "offline");
    this.#inflict(step);
    if (step.next_car !== undefined) this.#whileBusy(this.#nextCar.prove(step.next_car));
    if (call) this.#whileBusy(this.#call(call, payloadSchema(repertoireOf(world.site)!, call).parse(step.with ?? {})));
    if (limit) this.#limit(limit);
    if (command) this.simulation.evseOf(outlet)[command as CommandName<typeof EvseManager>]((step.with ?? {}) as never);
    if (token) world.present(card(token, step.outlet));
    if (car === undefined) return;
    const simulator = station.connect({ module_id: outlet.car!.id, implementation_id: "main" }, CarSimulator);
    simulator.enable({ value: true });
    simulator.execute_charging_session({ value: car });
  }

  #inflict({ backend, disk, clock, throw: thrower, power_cut }: Omit<Step, "at">): void {
    const { mishaps } = this.simulation;
    if (backend) mishaps.backend.isFlaky = backend === "flaky";
    if (disk) mishaps.disk.state = disk;
    if (clock !== undefined) mishaps.clockErrorMs = clock * 1000;
    if (thrower !== undefined) mishaps.saboteur.aimAt(thrower);
    if (power_cut !== undefined) mishaps.powerCutMs = power_cut;
  }

  #whileBusy(work: Promise<void>): void {
    this.#stepsLeft++;
    work.finally(() => this.#stepsLeft--);
  }

  /** A call waits for a station that is still dialling. Whatever comes of it is told, and is no failure of the run. */
  async #call(action: string, payload: object): Promise<void> {
    const { time, csms } = this.simulation;
    const clock = new Clock(time);
    const givenUpAtMs = time.now() + DIAL_WAIT_MS;
    while (!csms!.connected && time.now() < givenUpAtMs) await clock.sleep(SETTLE_MS);
    this.tell(`${action} ${JSON.stringify(payload)}`);
    const outcome = await csms!.call(action, payload)
      .then((result) => `answered ${JSON.stringify(result)}`, (thrown) => `failed: ${describeThrown(thrown)}`);
    this.tell(`${action} ${outcome}`);
    await clock.sleep(SETTLE_MS);
  }

  /** With neither amperes nor watts, the limit is lifted. */
  #limit({ node, amps, watts }: NonNullable<Step["limit"]>): void {
    const { station, time } = this.simulation;
    const source = "scenario";
    const sourced = (value: number | undefined): Sourced | undefined =>
      value === undefined ? undefined : { value, source };
    const entry = {
      timestamp: new Date(time.wallTime()).toISOString(),
      limits_to_root: { ac_max_current_A: sourced(amps), total_power_W: sourced(watts) },
      limits_to_leaves: {},
    };
    station.connect({ module_id: node, implementation_id: "external_limits" }, ExternalEnergyLimits)
      .set_external_limits({
        value: { schedule_import: [entry], schedule_export: [], schedule_setpoints: [] },
        source,
      });
  }
}
