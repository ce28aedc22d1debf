import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { ALL_NODES, type IpEndpoint } from "../../src/contracts/ports/ip.ts";
import { decode, encode, type Iso2 } from "../../src/exi/mod.ts";
import { openIp } from "../../src/platform/network/ip.ts";
import { bindPort, definePort } from "../../src/runtime/port.ts";
import { fromPhysical } from "../../src/v2g/physical_value.ts";
import { decodeSdpResponse, encodeSdpRequest, SDP_PORT } from "../../src/v2g/sdp.ts";
import { append, frame, PayloadType, unframe } from "../../src/v2g/v2gtp.ts";
import { DIN_NAMES, DIN_REQUESTS, ISO_REQUESTS, type RequestName } from "../v2g/charger/requests.ts";
import { offer, type Protocol } from "../v2g/charger/scripted_car.ts";
import { openPort } from "./port_user.ts";

const SDP_RETRY_MS = 250;
const SDP_TRIES = 120;
const POLL_MS = 100;
const POLLS = 300;
/** The battery that `requests.ts` describes. */
const PRECHARGE_V = 380;

/** A UDP socket on `device` that asks all nodes for a charger, and keeps the answers. */
export async function sdpSocket(device: string) {
  const { service, ...disposal } = openPort<ReturnType<typeof openIp>>(
    bindPort(definePort("IP"), (user) => openIp(device, user)),
  );
  const answers: IpEndpoint[] = [];
  const socket = await service.udp(0, (datagram) => answers.push(decodeSdpResponse(datagram)!));
  const request = encodeSdpRequest({ tls: false, transport: "tcp" });
  const ask = (datagram = request) => socket.send(datagram, { address: ALL_NODES, port: SDP_PORT });
  return { answers, ask, ...disposal };
}

/** Where the charger on `device` listens. It says so only once its link is up. */
export async function findCharger(device: string): Promise<Deno.ConnectOptions> {
  await using sdp = await sdpSocket(device);
  for (let tries = 0; sdp.answers.length === 0; tries++) {
    assert.ok(tries < SDP_TRIES, `No charger answers on ${device}.`);
    sdp.ask();
    await sleep(SDP_RETRY_MS);
  }
  const [{ address, port }] = sdp.answers;
  return { hostname: `${address.toHex().replace(/.{4}(?!$)/g, "$&:")}%${device}`, port };
}

/** A DC car on a real socket, which says what it is told to and nothing else. */
export class SocketCar implements Disposable {
  #sessionId = "00";
  readonly #buffer = new Uint8Array(4096);

  private constructor(private readonly connection: Deno.TcpConn, readonly protocol: Protocol) {}

  static async connect({ hostname, port }: Deno.ConnectOptions, protocol: Protocol) {
    const connection = await Deno.connect({ hostname, port });
    connection.setNoDelay(true);
    return new SocketCar(connection, protocol);
  }

  async write(bytes: Uint8Array) {
    for (let written = 0; written < bytes.length;) written += await this.connection.write(bytes.subarray(written));
  }

  /** Sends a packet, and gives the payload of the next that arrives. */
  async exchange(packet: Uint8Array) {
    await this.write(packet);
    for (let pending: Uint8Array = new Uint8Array();;) {
      const length = await this.connection.read(this.#buffer);
      assert.ok(length !== null, "The charger has hung up.");
      const next = unframe(pending = append(pending, this.#buffer.slice(0, length)));
      if (next.kind === "packet") return next.packet.payload;
    }
  }

  hangUp() {
    return this.connection.closeWrite();
  }

  /** Resolves once the charger has closed or reset the connection. */
  async hungUp() {
    while (await this.connection.read(this.#buffer).catch(() => null) !== null);
  }

  /** A sound request with its V2GTP header, with `changes` laid over it. */
  packet(name: RequestName, changes: object = {}) {
    const isDin = this.protocol === "din";
    const key = `${(isDin && DIN_NAMES[name]) || name}Req`;
    const sound: Record<string, object> = isDin ? DIN_REQUESTS : ISO_REQUESTS;
    const V2G_Message = { Header: { SessionID: this.#sessionId }, Body: { [key]: { ...sound[key], ...changes } } };
    return frame(PayloadType.exi, encode(this.protocol, { V2G_Message }));
  }

  /** The response, which must be an OK. It is typed as ISO 15118-2's, which DIN's nearly is. */
  read<Name extends RequestName>(name: Name, payload: Uint8Array) {
    const { Header, Body } = decode(this.protocol, payload).V2G_Message;
    const [response] = Object.values(Body);
    assert.match(response.ResponseCode, /^OK/, `${name}: ${response.ResponseCode}`);
    this.#sessionId = Header.SessionID;
    return response as NonNullable<Iso2.BodyType[`${Name}Res`]>;
  }

  async ask<Name extends RequestName>(name: Name, changes: object = {}) {
    return this.read(name, await this.exchange(this.packet(name, changes)));
  }

  /** From the handshake to just ahead of the first CurrentDemand. */
  async prepare() {
    const handshake = encode("app", { supportedAppProtocolReq: { AppProtocol: [offer(this.protocol)] } });
    await this.exchange(frame(PayloadType.exi, handshake));
    for (const name of ["SessionSetup", "ServiceDiscovery", "PaymentServiceSelection"] as const) await this.ask(name);
    for (const name of ["Authorization", "ChargeParameterDiscovery", "CableCheck"] as const) {
      await this.poll(name, ({ EVSEProcessing }) => EVSEProcessing === "Finished");
    }
    await this.poll("PreCharge", ({ EVSEPresentVoltage }) => fromPhysical(EVSEPresentVoltage) === PRECHARGE_V);
    await this.ask("PowerDelivery");
  }

  /** Asks for current until some flows. */
  async drawCurrent() {
    await this.poll("CurrentDemand", ({ EVSEPresentCurrent }) => fromPhysical(EVSEPresentCurrent) > 0);
  }

  async finish() {
    await this.ask(
      "PowerDelivery",
      this.protocol === "din" ? { ReadyToChargeState: false } : { ChargeProgress: "Stop" },
    );
    await this.ask("SessionStop");
  }

  async poll<Name extends RequestName>(
    name: Name,
    isDone: (response: NonNullable<Iso2.BodyType[`${Name}Res`]>) => boolean,
  ) {
    for (let polls = 0; !isDone(await this.ask(name)); polls++) {
      assert.ok(polls < POLLS, `${name} does not get there.`);
      await sleep(POLL_MS);
    }
  }

  [Symbol.dispose]() {
    this.connection.close();
  }
}
