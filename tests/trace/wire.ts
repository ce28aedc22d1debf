/** Captures of a car and a charger, built from messages. */

import { encode } from "../../src/exi/mod.ts";
import { type Entry, summarise, traceCapture } from "../../src/trace/mod.ts";
import { toPhysical } from "../../src/v2g/physical_value.ts";
import { frame } from "../../src/v2g/v2gtp.ts";
import { CAR, CHARGER, type Host, type Packet, pcap, tcpFrame } from "../support/capture_builder.ts";

export const NAMESPACES = { din: "urn:din:70121:2012:MsgDef", iso2: "urn:iso:15118:2:2013:MsgDef" };
export const SESSION_ID = "0A0B0C0D0E0F1011";

type Party = "ev" | "evse";

/** Records packets on one clock, and speaks over one TCP connection at a time. */
export class Wire {
  readonly packets: Packet[] = [];
  #nowMs = 0;
  #hosts = { ev: CAR, evse: CHARGER };
  #next = { ev: 1, evse: 1 };

  packet(bytes: Uint8Array, afterMs = 1) {
    this.#nowMs += afterMs;
    this.packets.push({ bytes, unixNs: 1_700_000_000_000_000_000n + BigInt(this.#nowMs * 1000) * 1000n });
    return this;
  }

  /** The car's SYN, from a port of its own. */
  dial(car: Host = { ...CAR, port: this.#hosts.ev.port + 1 }, charger = CHARGER) {
    this.#hosts = { ev: car, evse: charger };
    this.#next = { ev: 1, evse: 1 };
    return this.packet(tcpFrame(car, charger, { sequence: 0, flags: "S" }));
  }

  connect(car?: Host, charger?: Host) {
    this.dial(car, charger);
    return this.packet(tcpFrame(this.#hosts.evse, this.#hosts.ev, { sequence: 0, ack: 1, flags: "S" }));
  }

  send(from: Party, payload: Uint8Array, afterMs = 10, flags = "") {
    const to = from === "ev" ? "evse" : "ev";
    const fields = { sequence: this.#next[from], ack: this.#next[to], payload, flags };
    this.#next[from] += payload.length;
    return this.packet(tcpFrame(this.#hosts[from], this.#hosts[to], fields), afterMs);
  }

  /** Sent, but not captured. */
  lose(from: Party, bytes: Uint8Array) {
    this.#next[from] += bytes.length;
    return this;
  }

  /** The car prefers another protocol, so only the charger's answer tells which is spoken. */
  handshake(chosen: string) {
    const AppProtocol = [chosen === NAMESPACES.din ? NAMESPACES.iso2 : NAMESPACES.din, chosen].map((name, index) => (
      { ProtocolNamespace: name, VersionNumberMajor: 2, VersionNumberMinor: 0, SchemaID: index, Priority: index + 1 }
    ));
    const answer = { ResponseCode: "OK_SuccessfulNegotiation", SchemaID: 1 } as const;
    return this.send("ev", frame(0x8001, encode("app", { supportedAppProtocolReq: { AppProtocol } })))
      .send("evse", frame(0x8001, encode("app", { supportedAppProtocolRes: answer })));
  }

  exchange(schema: "din" | "iso2", name: string, request: object, answer: object = {}, responseMs = 10) {
    return this.send("ev", message(schema, `${name}Req`, request, name === "SessionSetup" ? "00" : SESSION_ID), 100)
      .send("evse", message(schema, `${name}Res`, { ResponseCode: "OK", ...answer }), responseMs);
  }

  file() {
    return pcap(this.packets);
  }

  entries() {
    return [...traceCapture(this.file(), (fault) => {
      throw fault;
    })];
  }
}

/** With its V2GTP header. */
export function message(schema: "din" | "iso2", name: string, body: object, SessionID = SESSION_ID) {
  return frame(0x8001, encode(schema, { V2G_Message: { Header: { SessionID }, Body: { [name]: body } } }));
}

export function talking(schema: "din" | "iso2") {
  return new Wire().connect().handshake(NAMESPACES[schema]);
}

export const brief = ({ name, facts, error }: Entry) => `${name}: ${error ?? summarise(facts)}`;

export const DC_EVStatus = { EVReady: true, EVErrorCode: "NO_ERROR", EVRESSSOC: 41 };
export const DC_EVSEStatus = { NotificationMaxDelay: 0, EVSENotification: "None", EVSEStatusCode: "EVSE_Ready" };

export function demand(currentA: number, voltageV = 400) {
  const targets = { EVTargetCurrent: toPhysical(currentA, "A"), EVTargetVoltage: toPhysical(voltageV, "V") };
  return { DC_EVStatus, ChargingComplete: false, ...targets };
}

export function supply(schema: "din" | "iso2", currentA: number) {
  return {
    DC_EVSEStatus,
    EVSEPresentVoltage: toPhysical(380.5, "V"),
    EVSEPresentCurrent: toPhysical(currentA, "A"),
    EVSECurrentLimitAchieved: false,
    EVSEVoltageLimitAchieved: false,
    EVSEPowerLimitAchieved: false,
    ...schema === "iso2" ? { EVSEID: "DE*OLD*E1", SAScheduleTupleID: 1 } : {},
  };
}
