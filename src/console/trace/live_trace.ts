/** The timeline of a running station. What is heard waits in a queue, and is decoded apart from the station's work. */

import type { CaptureEvent } from "../../capture/mod.ts";
import type { OcppMessage } from "../../contracts/ocpp.ts";
import { type FrameInterface, FramePort } from "../../contracts/ports/frames.ts";
import { type IpInterface, IpPort } from "../../contracts/ports/ip.ts";
import { type Tls, TlsPort } from "../../contracts/ports/tls.ts";
import { InputError } from "../../runtime/input_error.ts";
import type { PlannedModule } from "../../runtime/module.ts";
import type { PortBinding } from "../../runtime/port.ts";
import type { Sandbox } from "../../runtime/sandbox.ts";
import { counted, Tracer } from "../../trace/mod.ts";
import { LinkRecord } from "./link_record.ts";
import { LinkTap } from "./link_tap.ts";
import { OcppLines } from "./ocpp_lines.ts";
import type { Line } from "./rows.ts";
import { TraceLog } from "./trace_log.ts";

/** Many times what the cars of a station say, and still a small share of the processor if one floods its link. */
const DECODED_PER_TURN = 8;
const TURN_MS = 10;
const MAX_WAITING = 500;
const MAX_WAITING_BYTES = 1 << 20;

const BOARD_EVENTS: Readonly<Record<string, readonly [name: string, summary: string, from: Line["from"]]>> = {
  A: ["State A", "no car", "car"],
  B: ["State B", "a car is plugged in", "car"],
  C: ["State C", "the car is ready for power", "car"],
  D: ["State D", "the car is ready, and needs ventilation", "car"],
  E: ["State E", "the pilot is at 0 V", undefined],
  F: ["State F", "the pilot is at −12 V", "station"],
  PowerOn: ["Relays closed", "", "station"],
  PowerOff: ["Relays open", "", "station"],
};

interface Link {
  readonly record: LinkRecord;
  readonly tap: LinkTap;
}

export class LiveTrace {
  readonly log: TraceLog = new TraceLog();
  readonly #links = new Map<number, Link>();
  readonly #linkOfModule = new Map<string, Link>();
  readonly #ocpp = new OcppLines();
  readonly #waiting: { readonly bytes: number; decode(): void }[] = [];
  #waitingBytes = 0;
  #missed = 0;

  constructor(plan: readonly PlannedModule[], private readonly sandbox: Sandbox) {
    for (const { definition, config, connections } of plan) {
      if (definition.name !== "EvseManager" || (config.charge_mode !== "DC" && !config.ac_hlc_enabled)) continue;
      const link = this.#openLink(config.connector_id as number);
      for (const { module_id } of [...connections.slac ?? [], ...connections.hlc ?? []]) {
        this.#linkOfModule.set(module_id, link);
      }
    }
  }

  /** The outlets on whose link something has been heard. */
  get links(): number[] {
    return [...this.#links].filter(([, { record }]) => !record.isEmpty).map(([outlet]) => outlet);
  }

  pcap(outlet: number): Promise<Uint8Array> {
    const link = this.#links.get(outlet);
    if (link === undefined) throw new InputError(`outlet ${outlet} has no powerline link.`);
    return link.record.pcap(this.sandbox.clock);
  }

  /** The same binding, listened to if it is part of a link. */
  readonly tap = (binding: PortBinding): PortBinding => ({
    port: binding.port,
    open: (user) => {
      const [service, tap] = [binding.open(user), this.#linkOfModule.get(user.id)?.tap];
      if (tap === undefined) return service;
      if (binding.port === TlsPort) return tap.tls(service as Tls);
      const open = service as (device: string) => unknown;
      if (binding.port === IpPort) return (device: string) => tap.ip(open(device) as IpInterface);
      if (binding.port !== FramePort) return service;
      // SlacSimulator stands at both ends of its cable.
      return (device: string) => device === "car" ? open(device) : tap.frames(open(device) as FrameInterface);
    },
  });

  boardEvent(outlet: number, event: string): void {
    const [name, summary, from] = BOARD_EVENTS[event] ?? [event, "", undefined];
    this.#addLine({ layer: "pilot", from, name, summary }, outlet);
  }

  /** A duty cycle, or a steady state. */
  pilotOrder(outlet: number, order: number | string): void {
    const [name, summary] = typeof order === "string"
      ? [`Steady ${order}`, order === "X1" ? "no PWM: nothing is on offer" : "the outlet is not to be used"]
      : [`PWM ${+order.toFixed(1)} %`, order <= 7 ? "asks for a digital conversation" : `offers ${ampsAt(order)} A`];
    this.#addLine({ layer: "pilot", from: "station", name, summary }, outlet);
  }

  backendLink(connected: boolean): void {
    this.#addLine({ layer: "ocpp", name: connected ? "Connected" : "Disconnected", summary: "" });
  }

  ocpp(message: OcppMessage): void {
    const line = this.#ocpp.lineOf(message, this.#seconds);
    this.#later(0, () => this.log.addLine(line));
  }

  get #seconds(): number {
    return this.sandbox.clock.now() / 1000;
  }

  #addLine(line: Omit<Line, "t">, outlet?: number): void {
    const t = this.#seconds;
    this.#later(0, () => this.log.addLine({ ...line, t }, outlet));
  }

  #openLink(outlet: number): Link {
    const [record, tracer] = [new LinkRecord(), new Tracer()];
    const tap = new LinkTap({
      saw: this.sandbox.guard((packet, sighting) => {
        const seconds = this.#seconds;
        record.add(packet, seconds * 1000);
        if (sighting === undefined) return;
        this.#later(packet.bytes.length, () => {
          const event = { ...sighting, seconds, packet: 0, unixNs: undefined } as CaptureEvent;
          for (const entry of tracer.read(event)) this.log.addEntry(entry, outlet);
        });
      }),
      secured: this.sandbox.guard(({ version, cipher }) =>
        this.#addLine({ layer: "v2g", name: `TLS ${version}`, summary: `${cipher}; shown decrypted` }, outlet)
      ),
    });
    this.#links.set(outlet, { record, tap });
    return { record, tap };
  }

  #later(bytes: number, decode: () => void): void {
    if (this.#waiting.length >= MAX_WAITING || this.#waitingBytes > MAX_WAITING_BYTES) return void this.#missed++;
    this.#waitingBytes += bytes;
    if (this.#waiting.push({ bytes, decode }) === 1) this.sandbox.clock.after(TURN_MS, () => this.#takeTurn());
  }

  #takeTurn(): void {
    for (const { bytes, decode } of this.#waiting.splice(0, DECODED_PER_TURN)) {
      this.#waitingBytes -= bytes;
      this.sandbox.run(decode);
    }
    if (this.#waiting.length > 0) return void this.sandbox.clock.after(TURN_MS, () => this.#takeTurn());
    if (this.#missed === 0) return;
    const summary = `${counted(this.#missed, "message")} came too fast to be decoded`;
    this.log.addLine({ t: this.#seconds, layer: "v2g", name: "gap", summary, mark: "late" });
    this.#missed = 0;
  }
}

/** IEC 61851-1, table A.8. */
function ampsAt(dutyCycle: number): number {
  return +(dutyCycle <= 85 ? dutyCycle * 0.6 : (dutyCycle - 64) * 2.5).toFixed(1);
}
