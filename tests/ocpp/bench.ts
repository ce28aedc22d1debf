/** The module OCPP between fake outlets and the simulated backend, with a tap on the wire and a disk that survives. */

import assert from "node:assert/strict";
import { AuthTokenValidator, type ProvidedIdToken } from "../../src/contracts/authorization.ts";
import { EvseManager } from "../../src/contracts/evse_manager.ts";
import {
  type Backend,
  type BackendAddress,
  type BackendListener,
  BackendPort,
} from "../../src/contracts/ports/backend.ts";
import { ConfigFilesPort, LogFilesPort } from "../../src/contracts/ports/files.ts";
import { type Statement, StoragePort } from "../../src/contracts/ports/storage.ts";
import type { MeterReading } from "../../src/contracts/powermeter.ts";
import type { SessionEvent, StopReason } from "../../src/contracts/session.ts";
import { OCPP } from "../../src/ocpp/v16/ocpp_module.ts";
import { OCPP201 } from "../../src/ocpp/v2/ocpp201_module.ts";
import { SqliteFile } from "../../src/platform/storage/sqlite_file.ts";
import { virtualTime } from "../../src/platform/time.ts";
import type { Provided } from "../../src/runtime/interface.ts";
import { bindPort, type PortUser } from "../../src/runtime/port.ts";
import { type CsmsOptions, SimulatedCsms } from "../../src/sim/csms/csms.ts";
import { Rig } from "../support/rig.ts";

export const [SECOND, MINUTE, HOUR] = [1000, 60_000, 3_600_000];

export function card(value = "CARD1"): ProvidedIdToken {
  return { id_token: { value, type: "ISO14443" }, authorization_type: "RFID" };
}

export function filesOf(texts: Record<string, string>) {
  return bindPort(ConfigFilesPort, () => ({
    resolve: (path) => `/etc/${path}`,
    exists: (path) => path in texts,
    readText: (path) => texts[path],
    list: (directory) =>
      Object.keys(texts).filter((path) => path.startsWith(`${directory}/`)).map((path) => path.split("/").at(-1)!),
  }));
}

/** Gathers the lines of each log, by its path. */
export function logsIn(logs = new Map<string, string[]>()) {
  return bindPort(LogFilesPort, () => ({
    create(directory, name) {
      const [path, lines] = [`${directory}/${name}`, [] as string[]];
      logs.set(path, lines);
      return { path, line: (text) => lines.push(text), close: () => lines.push("(closed)") };
    },
  }));
}

export function configText(keys: Record<string, object> = {}) {
  const others = Object.fromEntries(Object.entries(keys).filter(([name]) => !/^(Internal|Core|Security)$/.test(name)));
  const Internal = { ChargePointId: "cp1", CentralSystemURI: "csms.invalid/ocpp/", ...keys.Internal };
  return JSON.stringify(
    { Internal, Core: { ...keys.Core }, Security: { SecurityProfile: 0, ...keys.Security }, ...others },
    null,
    2,
  );
}

/** Publishes what an EvseManager would. Its meter keeps its register across restarts. */
export class FakeOutlet {
  evse!: Provided<typeof EvseManager>;
  registerWh = 1000.4;
  meterId = "M1";
  session = "";
  sessions = 0;
  enabled = true;
  hasLock = true;
  charging = false;

  constructor(readonly id: number) {}

  get reading(): MeterReading {
    return { timestamp: "2026-01-01T00:00:00Z", meter_id: this.meterId, energy_Wh_import: { total: this.registerWh } };
  }

  emit(event: SessionEvent["event"], more: Partial<SessionEvent> = {}) {
    this.evse.publish("session_event", { uuid: this.session, timestamp: this.reading.timestamp, event, ...more });
  }

  enable(enabled: boolean) {
    this.emit(enabled ? "Enabled" : "Disabled");
    return this.enabled = enabled;
  }

  unlock() {
    if (this.hasLock && this.charging) this.finish("UnlockCommand");
    return this.hasLock;
  }

  plug(more: Partial<SessionEvent> = {}) {
    this.session = `session-${this.id}-${++this.sessions}`;
    this.emit("SessionStarted", more);
  }

  /** The car is there when the outlet starts. */
  findCar() {
    this.plug({ session_started: { reason: "EVConnected", meter_value: this.reading, plugged_in_at_startup: true } });
  }

  start(token = card(), reservation_id?: number) {
    this.plug();
    this.emit("TransactionStarted", {
      transaction_started: { meter_value: this.reading, id_tag: token, reservation_id },
    });
    this.emit("ChargingStarted");
    this.charging = true;
  }

  meter(addedWh: number, more: Partial<MeterReading> = {}) {
    this.registerWh += addedWh;
    this.evse.publish("powermeter", { ...this.reading, ...more });
  }

  finish(reason: StopReason = "EVDisconnected", id_tag?: ProvidedIdToken) {
    this.charging = false;
    this.emit("TransactionFinished", { transaction_finished: { meter_value: this.reading, reason, id_tag } });
    this.emit("SessionFinished");
  }
}

export interface Call {
  atMs: number;
  id: string;
  action: string;
  /** For a TransactionEvent, the message of 1.6 that has the same part. Otherwise the action. */
  role: string;
  payload: Record<string, unknown>;
}

function roleOf(action: string, { eventType, triggerReason }: Record<string, string>) {
  if (action !== "TransactionEvent") return action;
  if (eventType === "Updated") return triggerReason.startsWith("MeterValue") ? "MeterValues" : action;
  return eventType === "Started" ? "StartTransaction" : "StopTransaction";
}

/** What the tap does with a call: keeps it from the backend, loses its answer, or answers in the backend's place. */
export type Meddling = "swallow" | "lose answer" | { result: unknown } | { error: string } | undefined;

export const VERSIONS = ["1.6", "2.0.1", "2.1"] as const;
export type Version = typeof VERSIONS[number];

/** The entry of a whole station's OCPP module, whose keys are in `ocpp-config.json`. */
export function moduleFor(version: Version) {
  const config = { ChargePointConfigPath: "ocpp-config.json", SupportedOcppVersions: `ocpp${version}` };
  return version === "1.6" ? { module: "OCPP" } : { module: "OCPP201", config };
}

/** The same test for each version. */
export function eachVersion(name: string, test: (version: Version) => Promise<void>) {
  for (const version of VERSIONS) Deno.test(`${name} (${version})`, () => test(version));
}

export interface BenchOptions extends CsmsOptions {
  /** 1.6, if left out. `keys` hold for either. */
  version?: Version;
  keys?: Record<string, object>;
  config?: Record<string, unknown>;
  files?: Record<string, string>;
  /** Adds fakes and modules at each start, and gives the module's connections to them. */
  equip?: (rig: Rig) => Record<string, string[]>;
}

export class Bench {
  readonly time = virtualTime();
  /** How far the station's clock is behind the backend's. */
  clockLagMs = 0;
  readonly csms: SimulatedCsms;
  readonly outlets = [new FakeOutlet(1), new FakeOutlet(2)];
  readonly outlet = this.outlets[0];
  rig!: Rig;

  readonly logFiles = new Map<string, string[]>();
  readonly calls: Call[] = [];
  readonly replies: unknown[][] = [];
  readonly dials: { atMs: number; address: BackendAddress }[] = [];
  meddle: (call: Call) => Meddling = () => undefined;
  /** The socket stays open, but nothing gets through. */
  blackHole = false;
  listener!: BackendListener;

  readonly disk = { files: new Map<string, SqliteFile>(), delayMs: 0, full: false };

  constructor(private readonly options: BenchOptions = {}) {
    const { time } = this;
    const wallTime = () => time.wallTime() + this.clockLagMs;
    this.csms = new SimulatedCsms({ now: () => time.now(), after: time.after.bind(time), wallTime }, {
      favourite: `ocpp${options.version}`,
      ...options,
    });
  }

  /** Starts the station, or starts it again. Each outlet is enabled as soon as it is released. */
  async boot(settleMs = SECOND) {
    const { keys, config, files = { "ocpp-config.json": configText(keys) } } = this.options;
    const rig = this.rig = new Rig(this.time);
    rig.ports.push(
      filesOf(files),
      logsIn(this.logFiles),
      bindPort(BackendPort, (user) => this.#tap(user)),
      this.#storage(),
    );
    for (const outlet of this.outlets) {
      outlet.enabled = true;
      outlet.evse = rig.fake(`evse${outlet.id}`, EvseManager, {
        get_evse: () => ({ id: outlet.id, connectors: [{ id: 1 }] }),
        external_ready_to_start_charging: () => (outlet.enable(outlet.enabled), true),
        stop_transaction: ({ request }) => (outlet.finish(request.reason), true),
        enable_disable: ({ cmd_source }) => outlet.enable(cmd_source.enable_state !== "Disable"),
        force_unlock: () => outlet.unlock(),
        pause_charging: () => (outlet.emit("ChargingPausedEVSE"), true),
        update_allowed_energy_transfer_modes: () => "NoHlc",
        resume_charging: () => (outlet.emit("ChargingStarted"), true),
      });
    }
    const connections = { evse_manager: ["evse2", "evse1"], ...this.options.equip?.(rig) };
    const keyFile = "ocpp-config.json" in files ? { ChargePointConfigPath: "ocpp-config.json" } : {};
    const { version = "1.6" } = this.options;
    const spoken = version === "2.1" && { SupportedOcppVersions: "ocpp2.1" };
    if (version === "1.6") rig.add("ocpp", OCPP, { config, connections });
    else rig.add("ocpp", OCPP201, { config: { ...keyFile, ...spoken, ...config }, connections });
    await rig.start();
    await rig.advance(settleMs);
    return this;
  }

  async powerCut(durationMs = 10 * SECOND) {
    await this.rig.station.halt();
    await this.time.advance(durationMs);
  }

  advance(durationMs: number) {
    return this.rig.advance(durationMs);
  }

  /** A whole transaction, at 100 Wh a minute. */
  async charge(minutes: number, outlet = this.outlet, token = card()) {
    outlet.start(token);
    await this.draw(minutes, outlet);
    outlet.finish();
    await this.advance(SECOND);
  }

  async draw(minutes: number, outlet = this.outlet) {
    for (let minute = 0; minute < minutes; minute++) {
      outlet.meter(100);
      await this.advance(MINUTE);
    }
  }

  validate(provided_token = card()) {
    return this.time.resolve(
      this.rig.connect("ocpp.auth_validator", AuthTokenValidator).validate_token({ provided_token }),
    );
  }

  /** Calls the station as its backend, and lets a second pass for what follows. */
  async call(action: string, payload: object = {}) {
    const result = await this.time.resolve(this.csms.call(action, payload));
    await this.advance(SECOND);
    return result;
  }

  sent(action: string) {
    return this.calls.filter((call) => call.action === action || call.role === action);
  }

  statuses(connectorId: number) {
    return this.sent("StatusNotification").filter(({ payload }) =>
      (payload.evseId ?? payload.connectorId) === connectorId
    )
      .map(({ payload }) => payload.status ?? payload.connectorStatus);
  }

  /** Each bill as its energy and its reason. Fails if the backend has seen a breach. */
  billed() {
    assert.deepEqual(this.csms.breaches, []);
    return this.csms.bills.map((bill) => [bill.meterStopWh! - bill.meterStartWh, bill.reason]);
  }

  /** The rows that the journal still holds of transactions. */
  get journalRows() {
    const sql = "SELECT (SELECT count(*) FROM events) + (SELECT count(*) FROM transactions) AS n";
    return [...this.disk.files].find(([path]) => path.includes("/journal-"))![1].read<{ n: number }>([sql])[0].n;
  }

  logged(pattern: RegExp) {
    return this.rig.logs.filter(({ message }) => pattern.test(message));
  }

  /** A write that is still under way at a power cut never happened. */
  #storage() {
    const { disk, time } = this;
    return bindPort(StoragePort, (user) => ({
      open(path, migrations) {
        const file = disk.files.get(path) ?? new SqliteFile(":memory:", migrations, false);
        disk.files.set(path, file);
        const write = (statements: Statement[]) => {
          if (disk.full) throw new Error("database or disk is full");
          file.write(statements);
        };
        return {
          write: (...statements) =>
            new Promise((resolve) =>
              time.after(disk.delayMs, user.guard(() => resolve(Promise.try(write, statements))))
            ),
          read: <Row>(...statement: Statement) => Promise.resolve(file.read<Row>(statement)),
        };
      },
    }));
  }

  #tap(user: PortUser): Backend {
    const backend = this.csms.binding.open(user) as Backend;
    const lost = new Set<string>();
    return {
      connect: (address, subprotocols, listener) => {
        this.dials.push({ atMs: this.time.now(), address });
        this.listener = listener;
        const socket = backend.connect(address, subprotocols, {
          ...listener,
          opened: (subprotocol) => this.blackHole || listener.opened(subprotocol),
          received: (text) => lost.delete(JSON.parse(text)[1]) || listener.received(text),
        });
        const answer = (...frame: unknown[]) =>
          this.time.after(20, user.guard(() => listener.received(JSON.stringify(frame))));
        return {
          close: () => socket.close(),
          ping: (payload) => this.blackHole || socket.ping(payload),
          send: (text) => {
            const [type, id, action, payload] = JSON.parse(text);
            if (type === 6) return socket.send(text);
            if (type !== 2) return id.startsWith("csms-") ? socket.send(text) : this.replies.push([type, id, action]);
            const call = { atMs: this.time.now(), id, action, role: roleOf(action, payload), payload };
            this.calls.push(call);
            const meddling = this.blackHole ? "swallow" : this.meddle(call);
            if (meddling === "lose answer") lost.add(id);
            if (typeof meddling !== "object") return meddling === "swallow" || socket.send(text);
            return "error" in meddling ? answer(4, id, meddling.error, "", {}) : answer(3, id, meddling.result);
          },
        };
      },
    };
  }
}

/** Meddles with the first `times` calls of `action`. */
export function first(times: number, action: string, meddling: Meddling) {
  return (call: Call) => (call.action === action || call.role === action) && times-- > 0 ? meddling : undefined;
}

/** The time from each item to the next, in whole seconds. */
export function gaps(items: { atMs: number }[]) {
  return items.slice(1).map(({ atMs }, index) => Math.round((atMs - items[index].atMs) / SECOND));
}
