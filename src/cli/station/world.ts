/** The simulated surroundings of a station: its bays, their cables, and the hand that holds cards to its reader. */

import type { ProvidedIdToken } from "../../contracts/authorization.ts";
import type { FrameInterface } from "../../contracts/ports/frames.ts";
import type { IpInterface } from "../../contracts/ports/ip.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import { bindPort, type PortBinding, type PortUser } from "../../runtime/port.ts";
import { seededRandom } from "../../runtime/random.ts";
import { CardPort } from "../../sim/devices/tokens.ts";
import type { EmulatedDevice } from "../../sim/emulators/bench.ts";
import { troubleMedium, troublePilot } from "../../sim/faults/cable.ts";
import { type LinkEnd, MemoryLink } from "../../sim/memory_link.ts";
import { type Bay, BayPort } from "../../sim/physics/bay.ts";
import { Site } from "../../sim/site.ts";
import { type EmulatedCable, EmulatedPowerline } from "../../slac/emulator/powerline.ts";
import type { Plan } from "./config.ts";

const CHARGER_SIDE = ["EvseV2G", "EvseSlac"];

export interface Cable {
  readonly powerline: EmulatedCable;
  readonly ip: MemoryLink;
}

export class World {
  readonly site: Site;
  readonly powerline: EmulatedPowerline;
  readonly ports: readonly PortBinding[];
  /** Emulated devices, of which some may read cards. */
  readers: readonly EmulatedDevice[] = [];
  readonly #cables = new Map<Bay, Cable>();
  #reader: ((token: ProvidedIdToken) => void) | undefined;

  constructor(plan: Plan, private readonly time: TimeSource, private readonly seed: number = 1) {
    this.site = new Site(plan, time);
    this.powerline = new EmulatedPowerline(time);
    for (const { bay, number } of this.site.outlets) troublePilot(bay, time, seededRandom(seed, `pilot ${number}`));
    this.ports = [
      bindPort(BayPort, ({ id }) => this.site.bayOf(id)),
      bindPort(CardPort, (user) => (listener) => void (this.#reader ??= user.guard(listener))),
    ];
  }

  /** Holds a card to the first emulated reader that can read it, or else to the station's first manual one. */
  present(token: ProvidedIdToken): void {
    if (!this.readers.some((reader) => reader.present?.(token.id_token.value))) this.#reader?.(token);
  }

  /** For a station that has stopped, and with it the modules of its reader and its cars. */
  clear(): void {
    this.#reader = undefined;
    for (const { bay } of this.site.outlets) bay.vacate();
  }

  cableOf(bay: Bay): Cable {
    const cable = this.#cables.get(bay) ?? this.#layCable(bay);
    this.#cables.set(bay, cable);
    return cable;
  }

  openIp(user: PortUser): IpInterface {
    return this.cableOf(this.site.bayOf(user.id)).ip.open(this.#endOf(user), user);
  }

  /** SlacSimulator stands at both ends, and names the one it means as its device. */
  openFrames(device: string, user: PortUser): FrameInterface {
    const end = this.nameOf(user) === "SlacSimulator" ? device as LinkEnd : this.#endOf(user);
    return this.cableOf(this.site.bayOf(user.id)).powerline.open(end, user);
  }

  nameOf({ id }: PortUser): string {
    return this.site.plan.find((module) => module.id === id)!.definition.name;
  }

  #endOf(user: PortUser): LinkEnd {
    return CHARGER_SIDE.includes(this.nameOf(user)) ? "charger" : "car";
  }

  #layCable(bay: Bay): Cable {
    const number = this.site.outlets.find((outlet) => outlet.bay === bay)?.number ?? 129 + this.#cables.size;
    const macs = { charger: Uint8Array.of(2, 0xde, 0, 0, 0, number), car: Uint8Array.of(2, 0xca, 0, 0, 0, number) };
    const powerline = this.powerline.addCable(macs);
    bay.watchForGood(() => powerline.setPlugged(bay.plugged));
    const ip = new MemoryLink(this.time, macs, () => powerline.joined);
    const random = seededRandom(this.seed, `cable ${number}`);
    for (const medium of [powerline, ip]) troubleMedium(medium, bay, random);
    return { powerline, ip };
  }
}
