/** A Green PHY modem, as its host sees it. */

import type { FrameInterface, FrameListener } from "../../contracts/ports/frames.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import type { PortUser } from "../../runtime/port.ts";
import { formatMac, type Mac } from "../homeplug/fields.ts";
import { BROADCAST, buildFrame, knownName, LOCAL_MODEM, openEnvelope, parseFrame } from "../homeplug/frame.ts";
import { CARRIER_GROUPS, type Message } from "../homeplug/messages.ts";

const ANSWER_MS = 1;
const RESTART_MS = 1500;

/** The modem's other side. */
export interface Medium {
  transmit(frame: Uint8Array): void;
  /** Whether another modem within reach holds the same key. */
  hasLink(): boolean;
}

export class EmulatedModem {
  /** An `other` modem knows only the standard's messages. */
  maker: "qualcomm" | "lumissil" | "other" = "qualcomm";
  /** Without power it neither answers nor passes anything on. It keeps its key. */
  powered = true;
  /** It refuses this many of the next keys. */
  keysToRefuse = 0;
  readonly #hostMac: Mac;
  readonly #ownMac: Mac;
  #network: string | undefined;
  #restartedAtMs = -Infinity;
  #soundsHeard = 0;
  #toHost: ((frame: Uint8Array) => void) | undefined;

  constructor(private readonly time: TimeSource, private readonly host: Uint8Array, private readonly medium: Medium) {
    this.#hostMac = formatMac(host);
    this.#ownMac = formatMac(Uint8Array.of(0x00, 0xb0, 0x52, ...host.subarray(3)));
  }

  sharesNetworkWith(other: EmulatedModem): boolean {
    return this.#network !== undefined && this.#network === other.#network && this.#running && other.#running;
  }

  open(user: PortUser): FrameInterface {
    let attached: ((frame: Uint8Array) => void) | undefined;
    user.onStop(() => {
      if (this.#toHost === attached) this.#toHost = undefined;
    });
    return {
      listen: (listener: FrameListener): void => {
        this.#toHost = attached = user.guard((frame: Uint8Array) => listener.frame(frame));
        user.guard(() => listener.up(this.host))();
      },
      send: (frame) => this.#fromHost(frame),
    };
  }

  /** A frame arrives on the wire. A charger's modem is given the loss on its way, and reports that of a sound. */
  receive(frame: Uint8Array, attenuationDb?: number): void {
    const envelope = openEnvelope(frame);
    if (!this.#running || (envelope?.to !== BROADCAST && envelope?.to !== this.#hostMac)) return;
    this.#toHost?.(frame);
    // It is the signal that is measured, so the sound's content does not matter. Some senders cut it short.
    if (attenuationDb === undefined || knownName(envelope) !== "CM_MNBC_SOUND.IND") return;
    const profile = rippled(attenuationDb, this.#soundsHeard++);
    this.#tell(BROADCAST, { name: "CM_ATTEN_PROFILE.IND", car: envelope.from, attenuationDb: profile });
  }

  get #running(): boolean {
    return this.powered && this.time.now() >= this.#restartedAtMs + RESTART_MS;
  }

  #fromHost(frame: Uint8Array): void {
    if (!this.#running) return;
    const request = parseFrame(frame)?.message;
    const to = openEnvelope(frame)?.to;
    if (to !== LOCAL_MODEM && to !== this.#ownMac) return this.medium.transmit(frame);
    const answer = request && this.#answer(request);
    if (answer !== undefined) this.#tell(this.#hostMac, answer);
  }

  #tell(to: Mac, message: Message): void {
    this.time.after(ANSWER_MS, () => this.#toHost?.(buildFrame({ to, from: this.#ownMac, message })));
  }

  #answer(request: Message): Message | undefined {
    if (request.name === "CM_SET_KEY.REQ") return this.#setKey(request);
    if (this.maker === "other") return undefined;
    return this.maker === "qualcomm" ? this.#answerAsQualcomm(request) : this.#answerAsLumissil(request);
  }

  #setKey({ nid, nmk, protocol }: Message<"CM_SET_KEY.REQ">): Message {
    const accepted = this.keysToRefuse <= 0;
    if (accepted) this.#network = nid + nmk;
    else this.keysToRefuse--;
    const result = Number(this.maker === "qualcomm" ? accepted : !accepted);
    return { name: "CM_SET_KEY.CNF", result, protocol, coordinatorCapability: 0 };
  }

  #answerAsQualcomm(request: Message): Message | undefined {
    switch (request.name) {
      case "VS_OP_ATTRIBUTES.REQ":
        return {
          name: "VS_OP_ATTRIBUTES.CNF",
          status: 0,
          cookie: request.cookie,
          hardware: "QCA7000",
          major: 3,
          minor: 0,
        };
      case "VS_PL_LINK_STATUS.REQ":
        return { name: "VS_PL_LINK_STATUS.CNF", linkStatus: Number(this.medium.hasLink()) };
      case "VS_RS_DEV.REQ":
        this.#restartedAtMs = this.time.now();
        return { name: "VS_RS_DEV.CNF", status: 0 };
    }
  }

  #answerAsLumissil(request: Message): Message | undefined {
    switch (request.name) {
      case "VS_0016E8_AC6C.REQ":
        return { name: "VS_0016E8_AC6C.CNF", major: 4, minor: 0, patch: 0 };
      case "VS_0016E8_AC9C.REQ":
        return { name: "VS_0016E8_AC9C.CNF", linkStatus: Number(this.medium.hasLink()) };
      case "VS_0016E8_AC70.REQ":
        this.#restartedAtMs = this.time.now();
    }
  }
}

/** No two sounds measure quite the same. The ripple cancels out over five of them. */
function rippled(attenuationDb: number, sound: number): number[] {
  return Array.from({ length: CARRIER_GROUPS }, (_, group) => Math.max(0, attenuationDb + (group + sound) % 5 - 2));
}
