import type { IpInterface, Stream } from "../../../src/contracts/ports/ip.ts";
import { IpPort } from "../../../src/contracts/ports/ip.ts";
import { decode, encode, type Iso2 } from "../../../src/exi/mod.ts";
import { defineModule } from "../../../src/runtime/module.ts";
import { bindPort } from "../../../src/runtime/port.ts";
import { MemoryLink } from "../../../src/sim/memory_link.ts";
import { fromPhysical, toPhysical } from "../../../src/v2g/physical_value.ts";
import { encodeSdpResponse, SDP_PORT } from "../../../src/v2g/sdp.ts";
import { frame, HEADER_BYTES, PayloadType } from "../../../src/v2g/v2gtp.ts";
import type { Rig } from "../../support/rig.ts";

type Requests = Required<Iso2.BodyType>;
type RequestName = Extract<keyof Requests, `${string}Req`>;
type Fields = Record<string, unknown>;

export const volts = (value: number) => toPhysical(value, "V");
export const amperes = (value: number) => toPhysical(value, "A");
export const watts = (value: number) => toPhysical(value, "W");

export function dcStatus(changes: Partial<Iso2.DC_EVSEStatusType> = {}) {
  const ready = { EVSEIsolationStatus: "Valid", EVSEStatusCode: "EVSE_Ready" };
  return { DC_EVSEStatus: { NotificationMaxDelay: 0, EVSENotification: "None", ...ready, ...changes } };
}

export function acStatus(changes: Partial<Iso2.AC_EVSEStatusType> = {}) {
  return { AC_EVSEStatus: { NotificationMaxDelay: 0, EVSENotification: "None", RCD: false, ...changes } };
}

export function dcParameters(changes: Fields = {}) {
  return {
    DC_EVSEChargeParameter: {
      ...dcStatus({ EVSEIsolationStatus: "Invalid" }),
      EVSEMaximumCurrentLimit: amperes(200),
      EVSEMaximumPowerLimit: watts(150_000),
      EVSEMaximumVoltageLimit: volts(900),
      EVSEMinimumCurrentLimit: amperes(0),
      EVSEMinimumVoltageLimit: volts(150),
      EVSEPeakCurrentRipple: amperes(1),
      ...changes,
    },
  };
}

/** Each entry is its start in seconds, its power and perhaps its duration. */
export function schedule(...entries: [number, number, number?][]) {
  const PMaxScheduleEntry = entries.map(([start, powerW, duration]) => ({
    RelativeTimeInterval: { start, duration },
    PMax: watts(powerW),
  }));
  return {
    SAScheduleList: { SAScheduleTuple: [{ SAScheduleTupleID: TUPLE_ID, PMaxSchedule: { PMaxScheduleEntry } }] },
  };
}

export function services(...offers: [number, Iso2.serviceCategoryType][]) {
  const Service = offers.map(([ServiceID, ServiceCategory]) => ({ ServiceID, ServiceCategory, FreeService: true }));
  return { ServiceList: { Service } };
}

export const SERVICE_ID = 7;
export const TUPLE_ID = 9;
const EVSE_ID = "DE*TST*E1*1";
const NAMESPACES = { din: "urn:din:70121:2012:MsgDef", iso2: "urn:iso:15118:2:2013:MsgDef" };

/** Fields that replace those of a sound answer, or raw bytes for the wire. `count` is how often it was asked before. */
type Twist = (count: number) => Fields | Uint8Array | "silence" | "close" | undefined;

/** A charger with no logic beyond giving a sound answer to whatever it is asked. Tests twist its answers. */
export class StandInCharger {
  readonly heard: { name: string; body: unknown; sessionId: string; exi: Uint8Array; atMs: number }[] = [];
  /** By the name of the request. A `Header` among the fields replaces the header. */
  readonly twists: Record<string, Twist> = {};
  readonly link: MemoryLink;
  plugged = true;
  sdpRequests = 0;
  answersSdp: () => { tls?: boolean; port?: number } | undefined = () => ({});
  sessionId = "";
  #sessions = 0;
  #voltage = volts(0);

  constructor(private readonly rig: Rig, readonly schema: "din" | "iso2") {
    const macs = { charger: Uint8Array.of(2, 0, 0, 0, 0, 1), car: Uint8Array.of(2, 0, 0, 0, 0, 0xca) };
    this.link = new MemoryLink(rig.time, macs, () => this.plugged);
    rig.ports.push(bindPort(IpPort, (user) => () => this.link.open(user.id === "charger" ? "charger" : "car", user)));
    const start = ({ ports }: { ports: { ip: (device: string) => IpInterface } }) => ({
      ready: () => this.#serve(ports.ip("")),
    });
    rig.add("charger", defineModule({ name: "StandInCharger", summary: "", ports: { ip: IpPort }, start }));
  }

  all<Name extends RequestName>(name: Name) {
    return this.heard.filter((request) => request.name === name).map(({ body }) => body as Requests[Name]);
  }

  last<Name extends RequestName>(name: Name) {
    return this.all(name).at(-1)!;
  }

  times(name: string) {
    return this.heard.filter((request) => request.name === name).map(({ atMs }) => atMs);
  }

  /** The requests so far, without "Req" and without repeats. */
  sequence() {
    const names = this.heard.map(({ name }) => name.replace(/Req$/, ""));
    return names.filter((name, index) => name !== names[index - 1]);
  }

  /** A whole V2GTP packet. */
  packet(name: string, body: Fields, Header = { SessionID: this.sessionId }) {
    return frame(PayloadType.exi, encode(this.schema, { V2G_Message: { Header, Body: { [name]: body } } }));
  }

  async #serve(ip: IpInterface) {
    const { port } = await ip.listen((stream) => this.#converse(stream));
    const socket = await ip.udp(SDP_PORT, (_, from) => {
      this.sdpRequests++;
      const offer = this.answersSdp();
      if (offer) {
        socket.send(encodeSdpResponse({ address: ip.address()!, port, tls: false, transport: "tcp", ...offer }), from);
      }
    });
  }

  #converse(stream: Stream) {
    let greeted = false;
    const data = (bytes: Uint8Array) => {
      const exi = bytes.subarray(HEADER_BYTES);
      const reply = greeted ? this.#answer(exi) : this.#greet(exi);
      greeted = true;
      if (reply === "close") stream.close();
      else if (reply !== "silence") stream.write(reply);
    };
    stream.read({ data, ended: () => stream.close() });
  }

  #twist(name: string, body: unknown, sessionId: string, exi: Uint8Array) {
    const count = name in this.twists ? this.times(name).length : 0;
    this.heard.push({ name, body, sessionId, exi, atMs: this.rig.time.now() });
    return this.twists[name]?.(count);
  }

  #greet(exi: Uint8Array) {
    const request = decode("app", exi).supportedAppProtocolReq!;
    const twist = this.#twist("supportedAppProtocolReq", request, "", exi);
    if (typeof twist === "string" || twist instanceof Uint8Array) return twist;
    const SchemaID = request.AppProtocol.find((offer) => offer.ProtocolNamespace === NAMESPACES[this.schema])?.SchemaID;
    const ResponseCode = SchemaID === undefined ? "Failed_NoNegotiation" : "OK_SuccessfulNegotiation";
    return frame(PayloadType.exi, encode("app", { supportedAppProtocolRes: { ResponseCode, SchemaID, ...twist } }));
  }

  #answer(exi: Uint8Array) {
    const { Header: { SessionID }, Body } = decode(this.schema, exi).V2G_Message;
    const [[name, body]] = Object.entries(Body);
    const sound = { ...this.#sound(name, Body as Requests, SessionID), ...this.schema === "din" && this.#inDin(name) };
    const twist = this.#twist(name, body, SessionID, exi);
    if (typeof twist === "string" || twist instanceof Uint8Array) return twist;
    const { Header, ...changes } = twist ?? {};
    const ResponseCode = name !== "SessionSetupReq" && SessionID !== this.sessionId ? "FAILED_UnknownSession" : "OK";
    return this.packet(name.replace(/Req$/, "Res"), { ResponseCode, ...sound, ...changes }, Header as never);
  }

  #sound(name: string, requests: Requests, sessionId: string): Fields {
    const isAc = () => this.last("ChargeParameterDiscoveryReq")?.AC_EVChargeParameter !== undefined;
    switch (name) {
      case "SessionSetupReq":
        if (sessionId !== "" && sessionId === this.sessionId) {
          return { ResponseCode: "OK_OldSessionJoined", EVSEID: EVSE_ID };
        }
        this.sessionId = `5E55104E000000A${++this.#sessions}`;
        return { ResponseCode: "OK_NewSessionEstablished", EVSEID: EVSE_ID };
      case "ServiceDiscoveryReq":
        return { PaymentOptionList: { PaymentOption: ["ExternalPayment"] }, ...chargeService() };
      case "ServiceDetailReq":
        return requests.ServiceDetailReq as unknown as Fields;
      case "AuthorizationReq":
      case "ContractAuthenticationReq":
        return { EVSEProcessing: "Finished" };
      case "ChargeParameterDiscoveryReq": {
        const ac = {
          AC_EVSEChargeParameter: { ...acStatus(), EVSENominalVoltage: volts(230), EVSEMaxCurrent: amperes(32) },
        };
        const parameters = requests.ChargeParameterDiscoveryReq.AC_EVChargeParameter ? ac : dcParameters();
        return { EVSEProcessing: "Finished", ...schedule([0, 150_000, 86_400]), ...parameters };
      }
      case "CableCheckReq":
        return { ...dcStatus(), EVSEProcessing: "Finished" };
      case "PreChargeReq":
        this.#voltage = volts(fromPhysical(requests.PreChargeReq.EVTargetVoltage));
        return { ...dcStatus(), EVSEPresentVoltage: this.#voltage };
      case "PowerDeliveryReq":
      case "MeteringReceiptReq":
        return isAc() ? acStatus() : dcStatus();
      case "CurrentDemandReq":
        return {
          ...dcStatus(),
          EVSEPresentVoltage: this.#voltage,
          EVSEPresentCurrent: amperes(fromPhysical(requests.CurrentDemandReq.EVTargetCurrent)),
          EVSECurrentLimitAchieved: false,
          EVSEVoltageLimitAchieved: false,
          EVSEPowerLimitAchieved: false,
          ...this.schema === "iso2" && { EVSEID: EVSE_ID, SAScheduleTupleID: TUPLE_ID },
        };
      case "ChargingStatusReq":
        return { ...acStatus(), EVSEID: EVSE_ID, SAScheduleTupleID: TUPLE_ID };
      case "WeldingDetectionReq":
        return { ...dcStatus(), EVSEPresentVoltage: volts(0) };
      default:
        return {};
    }
  }

  #inDin(name: string): Fields {
    if (name === "SessionSetupReq") return { EVSEID: "00" };
    if (name === "ServiceDiscoveryReq") {
      const ServiceTag = { ServiceID: SERVICE_ID, ServiceCategory: "EVCharging" };
      const ChargeService = { ServiceTag, FreeService: false, EnergyTransferType: "DC_extended" };
      return { PaymentOptionList: undefined, PaymentOptions: { PaymentOption: ["ExternalPayment"] }, ChargeService };
    }
    if (name !== "ChargeParameterDiscoveryReq") return {};
    const PMaxSchedule = { PMaxScheduleID: 1, PMaxScheduleEntry: [{ RelativeTimeInterval: { start: 0 }, PMax: 200 }] };
    return { SAScheduleList: { SAScheduleTuple: [{ SAScheduleTupleID: TUPLE_ID, PMaxSchedule }] } };
  }
}

export function chargeService(modes = ["DC_extended", "AC_three_phase_core", "AC_single_phase_core"]) {
  const service = { ServiceID: SERVICE_ID, ServiceCategory: "EVCharging", FreeService: false };
  return { ChargeService: { ...service, SupportedEnergyTransferMode: { EnergyTransferMode: modes } } };
}
