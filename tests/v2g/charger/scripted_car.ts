import assert from "node:assert/strict";
import { ALL_NODES, type IpInterface, type Stream } from "../../../src/contracts/ports/ip.ts";
import { type App, decode, encode, type Iso2, validate } from "../../../src/exi/mod.ts";
import { decodeSdpResponse, encodeSdpRequest, SDP_PORT, type SdpResponse } from "../../../src/v2g/sdp.ts";
import { append, frame, PayloadType, unframe } from "../../../src/v2g/v2gtp.ts";
import type { Rig } from "../../support/rig.ts";
import { AC_NEEDS, DIN_NAMES, DIN_REQUESTS, ISO_REQUESTS, type RequestName } from "./requests.ts";

export type Protocol = "din" | "iso2";
export const PROTOCOLS: Protocol[] = ["din", "iso2"];

const NAMESPACES = { din: "urn:din:70121:2012:MsgDef", iso2: "urn:iso:15118:2:2013:MsgDef" };

export function offer(protocol: Protocol, more: Partial<App.AppProtocolType> = {}): App.AppProtocolType {
  const version = { VersionNumberMajor: 2, VersionNumberMinor: 0 };
  return { ProtocolNamespace: NAMESPACES[protocol], ...version, SchemaID: 1, Priority: 1, ...more };
}

/** The answers to `count` SDP requests sent at once from one port. */
export async function discover(rig: Rig, ip: IpInterface, { tls = false, count = 1 } = {}) {
  const answers: SdpResponse[] = [];
  const socket = await ip.udp(0, (datagram) => answers.push(decodeSdpResponse(datagram)!));
  const request = encodeSdpRequest({ tls, transport: "tcp" });
  for (let sent = 0; sent < count; sent++) socket.send(request, { address: ALL_NODES, port: SDP_PORT });
  await rig.advance(250);
  socket.close();
  return answers;
}

const SETUP = ["Handshake", "SessionSetup", "ServiceDiscovery", "PaymentServiceSelection", "Authorization"] as const;
export const DC_STEPS = [
  ...SETUP,
  ...["ChargeParameterDiscovery", "CableCheck", "PreCharge", "PowerDelivery", "CurrentDemand"] as const,
  ...["Stop", "WeldingDetection", "SessionStop"] as const,
];
export const AC_STEPS = [
  ...SETUP,
  ...["ChargeParameterDiscovery", "PowerDelivery", "ChargingStatus", "Stop", "SessionStop"] as const,
];
export type Step = typeof DC_STEPS[number] | typeof AC_STEPS[number];

/** A car that says what a test tells it to, and holds every response to the schema. */
export class ScriptedCar {
  sessionId = "00";
  stream!: Stream;
  /** When the charger's FIN came. */
  endedAtMs?: number;
  readonly inbox: Uint8Array[] = [];
  #stepsDone = 0;

  constructor(readonly rig: Rig, readonly ip: IpInterface, readonly protocol: Protocol, readonly mode: string) {}

  async connect(to?: SdpResponse) {
    to ??= (await discover(this.rig, this.ip))[0];
    let pending: Uint8Array = new Uint8Array();
    const data = (bytes: Uint8Array) => {
      pending = append(pending, bytes);
      for (let next = unframe(pending); next.kind === "packet"; next = unframe(pending)) {
        this.inbox.push(next.packet.payload);
        pending = next.rest;
      }
    };
    await this.rig.time.resolve(
      this.ip.connect(to).then((stream) => {
        this.stream = stream;
        stream.read({ data, ended: () => this.endedAtMs = this.rig.time.now() });
      }),
    );
    return this;
  }

  async exchange(payload: Uint8Array) {
    this.stream.write(frame(PayloadType.exi, payload));
    await this.rig.until(() => this.inbox.length > 0, 5000);
    assert.deepEqual(this.rig.logs.filter(({ level }) => level === "error"), []);
    return this.inbox.shift()!;
  }

  async handshake(AppProtocol = [offer(this.protocol)]) {
    const message = decode("app", await this.exchange(encode("app", { supportedAppProtocolReq: { AppProtocol } })));
    assert.deepEqual(validate("app", message), []);
    return message.supportedAppProtocolRes!;
  }

  /** A sound request, with `changes` laid over it. */
  encode(name: RequestName, changes: object = {}) {
    const key = `${this.#wireName(name)}Req`;
    const sound: Record<string, object> = this.protocol === "din" ? DIN_REQUESTS : ISO_REQUESTS;
    const ac = name === "ChargeParameterDiscovery" && this.mode.startsWith("AC") &&
      { RequestedEnergyTransferMode: "AC_three_phase_core", AC_EVChargeParameter: AC_NEEDS };
    const Body = { [key]: { ...(ac || sound[key]), ...changes } };
    return encode(this.protocol, { V2G_Message: { Header: { SessionID: this.sessionId }, Body } });
  }

  /** The response is typed as ISO 15118-2's, which DIN's nearly is. */
  async ask<Name extends RequestName>(name: Name, changes: object = {}) {
    const body = this.read(await this.exchange(this.encode(name, changes)));
    assert.deepEqual(Object.keys(body), [`${this.#wireName(name)}Res`]);
    return Object.values(body)[0] as NonNullable<Iso2.BodyType[`${Name}Res`]>;
  }

  read(payload: Uint8Array) {
    const message = decode(this.protocol, payload);
    assert.deepEqual(validate(this.protocol, message), []);
    const { Header, Body } = message.V2G_Message;
    if (Body.SessionSetupRes) this.sessionId = Header.SessionID;
    return Body;
  }

  async code(name: RequestName, changes: object = {}) {
    return (await this.ask(name, changes)).ResponseCode;
  }

  stop() {
    return this.ask(
      "PowerDelivery",
      this.protocol === "din" ? { ReadyToChargeState: false } : { ChargeProgress: "Stop" },
    );
  }

  renegotiate() {
    return this.ask("PowerDelivery", { ChargeProgress: "Renegotiate" });
  }

  /** Takes the usual steps, from where the last `reach` ended or from `first`, up to and including `goal`. */
  async reach(goal: Step, first?: Step) {
    const steps: Step[] = this.mode.startsWith("AC") ? AC_STEPS : DC_STEPS;
    for (const step of steps.slice(first ? steps.indexOf(first) : this.#stepsDone, steps.indexOf(goal) + 1)) {
      await this.#take(step);
    }
    this.#stepsDone = steps.indexOf(goal) + 1;
    return this;
  }

  async hangUp() {
    this.stream.close();
    await this.rig.advance(10);
  }

  async #take(step: Step) {
    for (let polls = 0; polls < 5; polls++) {
      const response = await (step === "Handshake" ? this.handshake() : step === "Stop" ? this.stop() : this.ask(step));
      assert.match(response.ResponseCode, /^OK/, `${step}: ${response.ResponseCode}`);
      if (!("EVSEProcessing" in response) || response.EVSEProcessing === "Finished") return;
    }
    assert.fail(`${step} does not finish`);
  }

  #wireName(name: RequestName) {
    return (this.protocol === "din" && DIN_NAMES[name]) || name;
  }
}
