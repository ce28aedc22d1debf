/** A station with its simulated world, its backend and the safety monitor, in virtual or in real time. */

import { PROTOCOL_VIOLATION } from "../../contracts/car.ts";
import { EvseManager } from "../../contracts/evse_manager.ts";
import { type CarCredentials, CarCredentialsPort } from "../../contracts/ports/car_credentials.ts";
import { FramePort } from "../../contracts/ports/frames.ts";
import { type IpInterface, IpPort } from "../../contracts/ports/ip.ts";
import { openSslTls } from "../../platform/openssl/mod.ts";
import { inlineStorage } from "../../platform/storage/mod.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import type { Observer } from "../../runtime/endpoint.ts";
import type { Connection } from "../../runtime/interface.ts";
import type { LogLevel, LogSink } from "../../runtime/log.ts";
import { bindPort, type PortBinding, type PortUser } from "../../runtime/port.ts";
import { seededRandom } from "../../runtime/random.ts";
import { Station } from "../../runtime/station.ts";
import { VirtualTime } from "../../runtime/virtual_time.ts";
import { SimulatedCsms } from "../../sim/csms/csms.ts";
import { SafetyMonitor } from "../../sim/monitor/safety_monitor.ts";
import { modulesNamed, neighbours, type SimulatedOutlet } from "../../sim/site.ts";
import { simulatedCertificates } from "../cert/directory.ts";
import { ChargeBook } from "./charge_book.ts";
import { configFiles, type Plan } from "./config.ts";
import type { DataDirectory } from "./data_directory.ts";
import { World } from "./world.ts";

const LIVE_POLL_MS = 20;
/** Enough for a car that ignores the stop, a meter that is slow, and a backend that has to be dialled again. */
const WIND_DOWN_MS = { virtual: 600_000, live: 15_000 };
const STOP_MS = 120_000;

export interface SimulationSetup {
  readonly plan: Plan;
  readonly configPath: string;
  readonly time: TimeSource;
  readonly seed: number;
  readonly data: DataDirectory;
  readonly log: LogSink;
  readonly logLevel: LogLevel;
  readonly observers: readonly Observer[];
  readonly checkValues?: boolean;
  /** In place of the system's OpenSSL. */
  readonly tls?: PortBinding;
  /** Every car has the same. */
  readonly carCredentials?: CarCredentials | undefined;
  /** A real backend, in place of the built-in one. */
  readonly backend?: PortBinding;
  /** A real network interface, for the modules that it returns one for. */
  realIp?(user: PortUser): IpInterface | undefined;
}

export class Simulation {
  readonly world: World;
  readonly station: Station;
  readonly monitor: SafetyMonitor;
  readonly book: ChargeBook;
  /** The built-in backend, if the station uses it. */
  readonly csms: SimulatedCsms | undefined;
  readonly time: TimeSource;
  readonly #complaints: string[] = [];
  readonly #billedOutlets: readonly string[];

  constructor({ plan, time, seed, data, backend, ...setup }: SimulationSetup) {
    const world = this.world = new World(plan, time);
    this.time = time;
    this.monitor = new SafetyMonitor(world.site, time);
    this.book = new ChargeBook(world.site, time);
    this.#billedOutlets = modulesNamed(plan, "OCPP").flatMap((ocpp) => neighbours(ocpp, "evse_manager"));
    this.csms = this.#billedOutlets.length > 0 && backend === undefined ? new SimulatedCsms(time) : undefined;
    const carWatcher: Observer = {
      error: ({ sub_type, state, message }) => {
        if (sub_type === PROTOCOL_VIOLATION && state === "Active") this.#complaints.push(message);
      },
    };
    this.station = new Station(plan, {
      time,
      random: (id) => seededRandom(seed, id),
      ports: [
        ...world.ports,
        bindPort(IpPort, (user) => () => setup.realIp?.(user) ?? world.openIp(user)),
        bindPort(FramePort, (user) => (device) => world.openFrames(device, user)),
        inlineStorage(data.place, { durable: !data.isTemporary }),
        data.logFiles,
        simulatedCertificates(data),
        setup.tls ?? openSslTls(),
        bindPort(CarCredentialsPort, () => setup.carCredentials),
        configFiles(setup.configPath),
        ...[backend ?? this.csms?.binding ?? []].flat(),
      ],
      log: setup.log,
      logLevel: setup.logLevel,
      observers: [this.monitor, this.book, carWatcher, ...setup.observers],
      checkValues: setup.checkValues,
    });
  }

  get isLive(): boolean {
    return !(this.time instanceof VirtualTime);
  }

  evseOf({ manager }: SimulatedOutlet): Connection<typeof EvseManager> {
    return this.station.connect({ module_id: manager.id, implementation_id: "evse" }, EvseManager);
  }

  /** Lets time pass until `done` holds, or at most `limitMs`. */
  async runUntil(done: () => boolean, limitMs: number = Infinity): Promise<void> {
    const { time } = this;
    if (time instanceof VirtualTime) return void await time.runUntil(done, limitMs);
    const endMs = time.now() + limitMs;
    while (!done() && time.now() < endMs) await new Promise<void>((resolve) => time.after(LIVE_POLL_MS, resolve));
  }

  /** Ends the charges that are still running, waits for their bills, and stops. Returns all that went wrong. */
  async finish(): Promise<string[]> {
    const { charges } = this.book;
    for (const { outlet, end } of charges) {
      if (end === undefined) this.evseOf(outlet).stop_transaction({ request: { reason: "Local" } });
    }
    this.csms?.setOnline(true);
    const unconfirmed = (): typeof charges =>
      charges.filter(({ outlet, confirmed }) => !confirmed && this.#billedOutlets.includes(outlet.manager.id));
    const settled = (): boolean => charges.every(({ end }) => end !== undefined) && unconfirmed().length === 0;
    await this.runUntil(settled, WIND_DOWN_MS[this.isLive ? "live" : "virtual"]);

    let stopped = false;
    const stopping = this.station.stop().finally(() => stopped = true);
    await this.runUntil(() => stopped, STOP_MS);
    await stopping;

    this.monitor.audit(this.csms && { bills: this.csms.bills, outlets: this.#billedOutlets });
    return [
      ...this.monitor.breaches.map(({ atMs, invariant, module, what }) =>
        `Safety invariant ${invariant} is broken at ${module}, ${(atMs / 1000).toFixed(1)} s in: ${what}.`
      ),
      ...this.station.failedModules.map((id) => `The module ${id} has thrown.`),
      ...this.#complaints,
      ...(this.csms?.breaches ?? []).map((breach) => `The backend objects: ${breach}`),
      ...unconfirmed().map(({ outlet }) => `The backend has not confirmed the bill of outlet ${outlet.number}.`),
    ];
  }
}
