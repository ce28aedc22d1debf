/** Charging cables with a powerline modem at each end, in memory. */

import type { FrameInterface } from "../../contracts/ports/frames.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import type { PortUser } from "../../runtime/port.ts";
import { EmulatedModem } from "./modem.ts";

export type CableEnd = "charger" | "car";

const ENDS: readonly CableEnd[] = ["charger", "car"];
const CROSSTALK_DB = 35;

export class EmulatedPowerline {
  constructor(private readonly time: TimeSource) {}

  /** `macs` are those of the two hosts. The cable starts unplugged. */
  addCable(macs: Readonly<Record<CableEnd, Uint8Array>>): EmulatedCable {
    return new EmulatedCable(this.time, macs);
  }

  /** Lets two cables hear each other, with `extraDb` more loss than along a cable. */
  couple(one: EmulatedCable, other: EmulatedCable, extraDb: number = CROSSTALK_DB): void {
    one.overhearers.set(other, extraDb);
    other.overhearers.set(one, extraDb);
  }
}

export class EmulatedCable {
  /** One way. */
  delayMs = 2;
  /** The loss from the car to the charger. */
  attenuationDb = 22;
  /** Asked for each frame that goes onto the wire; true loses it. What a host tells its own modem is never lost. */
  drops: (from: CableEnd, frame: Uint8Array) => boolean = () => false;
  /** What becomes of each such frame: other bytes, or none. */
  meddle: (from: CableEnd, frame: Uint8Array) => Uint8Array | undefined = (_, frame) => frame;
  readonly modems: Readonly<Record<CableEnd, EmulatedModem>>;
  /** The cables that hear this one, itself among them, each with its added loss in dB. */
  readonly overhearers: Map<EmulatedCable, number> = new Map([[this, 0]]);
  #plugged = false;

  constructor(private readonly time: TimeSource, macs: Readonly<Record<CableEnd, Uint8Array>>) {
    const modemAt = (end: CableEnd): EmulatedModem =>
      new EmulatedModem(time, macs[end], {
        transmit: (frame) => this.#transmit(end, frame),
        hasLink: () => this.#inReachOf(end).some(({ modem }) => modem.sharesNetworkWith(this.modems[end])),
      });
    this.modems = { charger: modemAt("charger"), car: modemAt("car") };
  }

  /** The plug is in, and both modems hold the same key: IP packets get through. */
  get joined(): boolean {
    return this.#plugged && this.modems.charger.sharesNetworkWith(this.modems.car);
  }

  setPlugged(plugged: boolean): void {
    this.#plugged = plugged;
  }

  open(end: CableEnd, user: PortUser): FrameInterface {
    return this.modems[end].open(user);
  }

  #transmit(from: CableEnd, meant: Uint8Array): void {
    const [receivers, frame] = [this.#inReachOf(from), this.meddle(from, meant)];
    if (frame === undefined || this.drops(from, frame) || receivers.length === 0) return;
    this.time.after(this.delayMs, () => {
      for (const { modem, attenuationDb } of receivers) modem.receive(frame, attenuationDb);
    });
  }

  /** A charger's modem is always on its cable, a car's only while it is plugged in. Only a charger's measures. */
  #inReachOf(from: CableEnd): { readonly modem: EmulatedModem; readonly attenuationDb?: number }[] {
    if (from === "car" && !this.#plugged) return [];
    return [...this.overhearers].flatMap(([cable, extraDb]) =>
      ENDS.filter((end) => (end === "charger" || cable.#plugged) && (cable !== this || end !== from)).map((end) => ({
        modem: cable.modems[end],
        attenuationDb: end === "charger" ? this.attenuationDb + extraDb : undefined,
      }))
    );
  }
}
