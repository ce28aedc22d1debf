/**
 * The demo station in endless business: regulars and strangers, cards and contracts, a backend that gives orders and
 * has outages, and charges that fail. It never restarts, since that would hide a leak.
 */

import { fitConfig } from "../../src/cli/sil/prepare.ts";
import { DataDirectory } from "../../src/cli/station/data_directory.ts";
import { Director } from "../../src/cli/station/director.ts";
import { furnishedSimulation } from "../../src/cli/station/furnished.ts";
import { type OcppVersion, withSettings } from "../../src/cli/station/refit.ts";
import type { Simulation } from "../../src/cli/station/simulation.ts";
import { type Habits, Traffic } from "../../src/cli/station/traffic.ts";
import { virtualTime } from "../../src/platform/time.ts";
import { Clock } from "../../src/runtime/clock.ts";
import { seededRandom } from "../../src/runtime/random.ts";
import type { SimulatedOutlet } from "../../src/sim/site.ts";
import { dailyOrders, firstOrders } from "./backend_orders.ts";

const SEED = 1;
const REGULARS = 50;
const LULL_MS = 10_000;
/** With these, an idle station repeats itself less often. */
const SETTINGS = {
  EnergyManager: { update_interval: 5 },
  OCPP: { PublishChargingScheduleIntervalS: 600 },
  OCPP201: { CompositeScheduleIntervalS: 600 },
};
const FAULTS = {
  AC: ["emergency_stop", "dead_meter", "pilot_noise", "stuck_lock"],
  DC: ["emergency_stop", "dead_meter", "insulation", "silent_car", "lost_frames", "corrupt_frames"],
} as const;

export interface Pace extends Pick<Habits, "vacantS" | "chargeS"> {
  /** The backend gives its orders once in this time, and has an outage in about every seventh. */
  readonly dayMs: number;
}

export class BusyStation implements Disposable {
  readonly time = virtualTime();
  readonly counts = { cars: 0, faults: 0, outages: 0, orders: 0 };
  readonly #clock = new Clock(this.time);
  readonly #random = seededRandom(SEED, "business");
  simulation!: Simulation;
  #director!: Director;
  #traffic!: Traffic;
  #isOver = false;

  private constructor(readonly data: DataDirectory, private readonly pace: Pace) {}

  /** Its data directory is a real one, but is not synced. */
  static async start(ocpp: OcppVersion, pace: Pace) {
    const station = new BusyStation(new DataDirectory(), pace);
    await station.#start(ocpp);
    return station;
  }

  get charges() {
    const { book } = this.simulation;
    return book.archived.charges + book.charges.length;
  }

  pass(durationMs: number) {
    return this.simulation.runUntil(() => false, durationMs);
  }

  /** Lets time pass until no car is there and the backend has every bill, when counts can be compared. */
  async awaitLull() {
    const { world, book, csms } = this.simulation;
    const isQuiet = () =>
      csms!.connected && world.site.outlets.every(({ bay }) => !bay.plugged && bay.faults.size === 0) &&
      book.charges.every(({ confirmed }) => confirmed);
    const endMs = this.time.now() + 2 * this.pace.dayMs;
    for (let looks = 0; looks < 2 && this.time.now() < endMs; looks = isQuiet() ? looks + 1 : 0) {
      await this.pass(LULL_MS);
    }
  }

  /** Returns what went wrong, as `sil` would report it. */
  finish() {
    this.#isOver = true;
    this.#traffic.end();
    return this.simulation.finish();
  }

  [Symbol.dispose]() {
    this.data[Symbol.dispose]();
  }

  async #start(ocpp: OcppVersion) {
    const { time, data } = this;
    const { plan, configPath, files } = await fitConfig({ ocpp, scenario: "" }, false, {});
    const simulation: Simulation = this.simulation = await furnishedSimulation({
      plan: Object.entries(SETTINGS).reduce((plan, [module, settings]) => withSettings(plan, module, settings), plan),
      configPath,
      files,
      time,
      seed: SEED,
      data,
      log() {},
      logLevel: "info",
      observers: [],
      // A car names itself by its MAC address.
      realIp: (user) =>
        simulation.world.nameOf(user) === "EvV2G"
          ? { ...simulation.world.openIp(user), mac: () => Uint8Array.of(2, ...this.#random.bytes(5)) }
          : undefined,
    });
    simulation.csms!.answer("Authorize", (request) => {
      const isBlocked = JSON.stringify(request).includes("BLOCKED");
      return isBlocked ? { [ocpp === "1.6" ? "idTagInfo" : "idTokenInfo"]: { status: "Blocked" } } : undefined;
    });
    this.#director = new Director(simulation);
    this.#traffic = new Traffic(simulation, this.#director, seededRandom(SEED, "traffic"), {
      ...this.pace,
      cardAt: (outlet) => this.#welcome(outlet),
    });
    this.#traffic.begin();
    await simulation.station.start();
    await simulation.runUntil(() => simulation.csms!.statuses.size > 0);
    await time.resolve(this.#order(firstOrders(ocpp)));
    this.#runBackend(ocpp);
  }

  #welcome(outlet: SimulatedOutlet) {
    const random = this.#random;
    const car = ++this.counts.cars;
    if (random.chance(0.05)) this.#afflict(outlet);
    const cards = {
      regular: `REGULAR-${random.integer(1, REGULARS)}`,
      stranger: `STRANGER-${car}`,
      blocked: `BLOCKED-${car}`,
      none: undefined,
    };
    return cards[random.weighted({ regular: 30, stranger: 60, blocked: 3, none: 7 })];
  }

  async #afflict({ number: outlet, bay }: SimulatedOutlet) {
    const fault = this.#random.pick(FAULTS[bay.fittings.kind]);
    await this.#clock.sleep(this.#random.between(0, this.pace.chargeS[0] * 1000));
    this.counts.faults++;
    this.#director.perform({ outlet, fault });
    await this.#clock.sleep(20_000);
    this.#director.perform({ outlet, mend: fault });
  }

  async #runBackend(ocpp: OcppVersion) {
    const { dayMs } = this.pace;
    for (let day = 1; !this.#isOver; day++) {
      await this.#order(dailyOrders(ocpp, day, this.time.wallTime(), dayMs));
      this.simulation.fileServer.uploads.clear(); // The operator has collected them.
      const outageMs = day % 7 === 2 ? this.#random.between(0.01, 0.9) * dayMs : 0;
      if (outageMs > 0) {
        this.counts.outages++;
        this.#director.perform({ backend: day % 4 === 0 ? "flaky" : "offline" });
        await this.#clock.sleep(outageMs);
        this.#director.perform({ backend: "online" });
      }
      await this.#clock.sleep(dayMs - outageMs);
    }
  }

  /** An order that is malformed throws. One that finds the station still dialling is left out. */
  async #order(orders: readonly (readonly [string, object])[]) {
    const csms = this.simulation.csms!;
    for (const [action, payload] of orders) {
      if (!csms.connected) return;
      await csms.call(action, payload).then(() => this.counts.orders++, (thrown) => {
        if (thrown.code !== "Offline") throw thrown;
      });
    }
  }
}
