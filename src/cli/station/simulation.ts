/** A station with its simulated world, its backend and the safety monitor, in virtual or in real time. */

import { EvseManager } from "../../contracts/evse_manager.ts";
import { Ocpp } from "../../contracts/ocpp.ts";
import { type CarCredentials, CarCredentialsPort } from "../../contracts/ports/car_credentials.ts";
import type { ConfigFiles } from "../../contracts/ports/files.ts";
import { FramePort } from "../../contracts/ports/frames.ts";
import { type IpInterface, IpPort } from "../../contracts/ports/ip.ts";
import { storedLogs } from "../../platform/host.ts";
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
import { favouriteOf } from "../../sim/csms/calls.ts";
import { SimulatedCsms } from "../../sim/csms/csms.ts";
import { LinkSwitch } from "../../sim/csms/link_switch.ts";
import { Bench, type Emulators } from "../../sim/emulators/bench.ts";
import { Mishaps } from "../../sim/faults/mishaps.ts";
import { SimulatedFileServer } from "../../sim/file_server.ts";
import { SimulatedShelf } from "../../sim/shelf.ts";
import { SimulatedHost } from "../../sim/host.ts";
import { CarComplaints } from "../../sim/monitor/car_complaints.ts";
import { SafetyMonitor } from "../../sim/monitor/safety_monitor.ts";
import { modulesNamed, neighbours, type SimulatedOutlet } from "../../sim/site.ts";
import { Auditor } from "./auditor.ts";
import { simulatedCertificates } from "./certificate_directory.ts";
import { ChargeBook } from "./charge_book.ts";
import { configFiles, filesBeside, type Plan } from "./config.ts";
import type { DataDirectory } from "./data_directory.ts";
import { LogTail } from "./log_tail.ts";
import { World } from "./world.ts";

const LIVE_POLL_MS = 20;
/** Enough for a car that ignores the stop, a meter that is slow, and a backend that has to be dialled again. */
const WIND_DOWN_MS = { virtual: 600_000, live: 15_000 };
const STOP_MS = 120_000;

export interface SimulationSetup {
  readonly plan: Plan;
  /** The modules that run here, where the rest of the plan runs in another process. */
  readonly hosted?: Plan;
  readonly configPath: string;
  /** In place of all that the config may name. */
  readonly files?: ConfigFiles | undefined;
  readonly time: TimeSource;
  readonly seed: number;
  readonly data: DataDirectory;
  readonly log: LogSink;
  readonly logLevel: LogLevel;
  readonly observers: readonly Observer[];
  readonly checkValues?: boolean;
  /** After so many charges at an outlet, its books are audited and archived. */
  readonly chargesPerAudit?: number;
  /** In real time, how often `runUntil` looks. */
  readonly lookMs?: number;
  /** For the real drivers in the plan: what `loadEmulators` gives. */
  readonly emulators?: Emulators;
  /** More ports, which also take the place of the simulated ones. */
  readonly ports?: readonly PortBinding[] | undefined;
  /** In place of the system's OpenSSL. */
  readonly tls?: PortBinding;
  /** Every car has the same. */
  readonly carCredentials?: CarCredentials | undefined;
  /** A real backend, in place of the built-in one. */
  readonly backend?: PortBinding;
  /** The port to an MQTT broker. Without it the station has none. */
  readonly broker?: PortBinding;
  /** Real servers for firmware and logs, in place of the built-in one. */
  readonly transfers?: PortBinding;
  /** Each of the station's ports is what this makes of it. */
  readonly tap?: ((binding: PortBinding) => PortBinding) | undefined;
  /** A real network interface, for the modules that it returns one for. */
  realIp?(user: PortUser): IpInterface | undefined;
}

export class Simulation {
  readonly world: World;
  readonly bench: Bench;
  readonly mishaps: Mishaps;
  /** Another after each reset. */
  station: Station;
  /** During a power cut, when no station runs. */
  isPowerless = false;
  readonly host: SimulatedHost;
  readonly fileServer: SimulatedFileServer;
  readonly shelf: SimulatedShelf = new SimulatedShelf();
  readonly monitor: SafetyMonitor;
  readonly book: ChargeBook;
  /** The built-in backend, if the station uses it. */
  readonly csms: SimulatedCsms | undefined;
  readonly time: TimeSource;
  readonly #link: Pick<LinkSwitch, "binding" | "setOnline"> | undefined;
  #linkIsCut = false;
  readonly #lookMs: number;
  readonly #complaints: CarComplaints;
  readonly #auditor: Auditor;
  readonly #build: () => Station;
  readonly #connectors: (() => void)[] = [];
  #restarts = 0;
  /** The modules that have thrown in the starts before this one. */
  readonly #earlierFailures: string[] = [];

  constructor({ plan, time, seed, data, backend, ...setup }: SimulationSetup) {
    const world = this.world = new World(plan, time, seed);
    const mishaps = this.mishaps = new Mishaps(time, seed);
    this.time = time;
    this.#lookMs = setup.lookMs ?? LIVE_POLL_MS;
    this.monitor = new SafetyMonitor(world.site, time);
    const { emulators = {}, files = filesBeside(setup.configPath) } = setup;
    this.bench = new Bench(world.site, time, { emulators, seed, files });
    world.readers = [...this.bench.devices.values()];
    this.book = new ChargeBook(world.site, time);
    const billedOutlets = modulesNamed(plan, "OCPP", "OCPP201").flatMap((ocpp) => neighbours(ocpp, "evse_manager"));
    this.csms = billedOutlets.length > 0 && backend === undefined
      ? new SimulatedCsms(time, { favourite: favouriteOf(plan), resetConnectors: world.site.outletsWithResetMeters })
      : undefined;
    this.#auditor = new Auditor(world.site.outlets, billedOutlets, this, setup.chargesPerAudit);
    this.#link = backend ? new LinkSwitch(backend, time) : this.csms;
    this.#complaints = new CarComplaints(world.site);
    const tail = new LogTail(time, setup.log);
    this.host = new SimulatedHost(time, () => [tail, ...storedLogs(data.path, { inline: true })]);
    this.fileServer = new SimulatedFileServer(time);
    this.#build = () =>
      new Station(setup.hosted ?? plan, {
        time: mishaps.clock,
        // Each start draws other numbers, or its sessions would get the ids of earlier ones.
        random: (id) => seededRandom(seed, id + "+".repeat(this.#restarts)),
        ports: [
          ...setup.ports ?? [],
          ...world.ports,
          ...this.bench.ports,
          bindPort(IpPort, (user) => () => setup.realIp?.(user) ?? world.openIp(user)),
          bindPort(FramePort, (user) => (device) => world.openFrames(device, user)),
          mishaps.disk.under(inlineStorage(data.place, { durable: !data.isTemporary })),
          data.logFiles,
          this.host.binding,
          setup.transfers ?? this.fileServer.binding,
          this.shelf.binding,
          simulatedCertificates(data),
          setup.tls ?? openSslTls(),
          bindPort(CarCredentialsPort, () => setup.carCredentials),
          configFiles(setup.configPath, files),
          ...[this.#link ? mishaps.backend.before(this.#link.binding) : [], setup.broker ?? []].flat(),
        ].map((binding) => setup.tap?.(binding) ?? binding),
        log: tail.sink,
        logLevel: setup.logLevel,
        observers: [mishaps.saboteur, this.monitor, this.book, this.#complaints, ...setup.observers],
        checkValues: setup.checkValues,
      });
    this.station = this.#build();
  }

  get isLive(): boolean {
    return !(this.time instanceof VirtualTime);
  }

  get linkIsCut(): boolean {
    return this.#linkIsCut;
  }

  /** The modules that speak OCPP. */
  get backends(): Connection<typeof Ocpp>[] {
    return modulesNamed(this.world.site.plan, "OCPP", "OCPP201")
      .map(({ id }) => this.station.connect({ module_id: id, implementation_id: "ocpp_generic" }, Ocpp));
  }

  /** Cuts or restores the link to the backend, built-in or real. `redial` spares a person the station's back-off. */
  setOnline(online: boolean, { redial = false } = {}): void {
    const isRestored = online && this.#linkIsCut;
    this.#linkIsCut = !online;
    this.#link?.setOnline(online);
    if (!isRestored || !redial) return;
    for (const backend of this.backends) backend.stop().then((wasDialling) => wasDialling && backend.restart());
  }

  evseOf({ manager }: SimulatedOutlet): Connection<typeof EvseManager> {
    return this.station.connect({ module_id: manager.id, implementation_id: "evse" }, EvseManager);
  }

  /** Runs `connect` now, and again for the station that follows each reset. */
  forEachStart(connect: () => void): void {
    this.#connectors.push(connect);
    connect();
  }

  /**
   * Lets time pass until `done` holds, or at most `limitMs`. A station that resets or loses power meanwhile is started
   * again.
   */
  async runUntil(done: () => boolean, limitMs: number = Infinity): Promise<void> {
    const endMs = this.time.now() + limitMs;
    const mustRestart = (): boolean => this.host.restartWanted || this.mishaps.powerCutMs !== undefined;
    for (;;) {
      await this.#pass(() => mustRestart() || done(), Math.max(0, endMs - this.time.now()));
      if (!mustRestart()) return;
      await this.#restart();
    }
  }

  /** The cars are modules of the station too, so each leaves and its script ends. */
  async #restart(): Promise<void> {
    const { powerCutMs, saboteur } = this.mishaps;
    this.mishaps.powerCutMs = undefined;
    await (powerCutMs === undefined ? this.#stop() : this.station.halt());
    this.#restarts++;
    this.#earlierFailures.push(...this.#failedModules());
    saboteur.struck.clear();
    this.monitor.stationEnded();
    this.book.stationEnded();
    this.world.clear();
    if (powerCutMs !== undefined) {
      for (const device of this.bench.devices.values()) device.reboot();
      this.isPowerless = true;
      await this.#pass(() => false, powerCutMs);
      this.isPowerless = false;
    }
    this.host.boot();
    this.station = this.#build();
    for (const connect of this.#connectors) connect();
    await this.station.start();
  }

  /** Without those that a scenario has made throw. */
  #failedModules(): string[] {
    return this.station.failedModules.filter((id) => !this.mishaps.saboteur.struck.has(id));
  }

  async #stop(): Promise<void> {
    let stopped = false;
    const stopping = this.station.stop().finally(() => stopped = true);
    await this.#pass(() => stopped || this.host.halted, STOP_MS);
    await stopping;
  }

  async #pass(done: () => boolean, limitMs: number): Promise<void> {
    const { time } = this;
    if (time instanceof VirtualTime) return void await time.runUntil(done, limitMs);
    const endMs = time.now() + limitMs;
    while (!done() && time.now() < endMs) await new Promise<void>((resolve) => time.after(this.#lookMs, resolve));
  }

  /** Ends the charges that are still running, waits for their bills, and stops. Returns all that went wrong. */
  async finish(): Promise<string[]> {
    for (const { outlet, end } of this.book.charges) {
      if (end === undefined) this.evseOf(outlet).stop_transaction({ request: { reason: "Local" } });
    }
    this.setOnline(true, { redial: this.isLive });
    let isLearnt = false;
    this.#auditor.learnStartPoint().then(() => isLearnt = true);
    await this.#pass(() => isLearnt, STOP_MS);
    const settled = (): boolean =>
      this.book.charges.every(({ end }) => end !== undefined) && this.#auditor.unconfirmed.length === 0;
    await this.runUntil(settled, WIND_DOWN_MS[this.isLive ? "live" : "virtual"]);

    await this.#stop();

    this.#auditor.close();
    return [
      ...this.monitor.breaches.map(({ atMs, invariant, module, what }) =>
        `Safety invariant ${invariant} is broken at ${module}, ${(atMs / 1000).toFixed(1)} s in: ${what}.`
      ),
      ...[...this.#earlierFailures, ...this.#failedModules()].map((id) => `The module ${id} has thrown.`),
      ...this.#complaints.messages,
      ...(this.csms?.breaches ?? []).map((breach) => `The backend objects: ${breach}`),
      ...this.#auditor.unconfirmed.filter(({ isCutOff }) => !isCutOff).map(({ outlet }) =>
        `The backend has not confirmed the bill of outlet ${outlet.number}.`
      ),
    ];
  }
}
