/** The shell between a network interface and one side's matching: it frames messages and looks after the modem. */

import type { FrameInterface } from "../../contracts/ports/frames.ts";
import type { Clock } from "../../runtime/clock.ts";
import type { ErrorRaiser } from "../../runtime/errors.ts";
import type { Log } from "../../runtime/log.ts";
import { MachineRunner } from "../../runtime/machine.ts";
import type { Random } from "../../runtime/random.ts";
import { SenderLimits } from "../../runtime/rate_limit.ts";
import type { ModemEvent, ModemRequest, Send } from "../effects.ts";
import { formatMac, type Mac } from "../homeplug/fields.ts";
import { BROADCAST, buildFrame, parseFrame } from "../homeplug/frame.ts";
import { servesMatching } from "../homeplug/messages.ts";
import { networkKey, NMK_BYTES } from "../homeplug/network_key.ts";
import { type Keying, type KeyingEffect, type KeyingInput, KeyingMachine, type KeyingSettings } from "./keying.ts";
import {
  type LinkEffect,
  type LinkInput,
  type LinkSettings,
  type LinkWatch,
  LinkWatchMachine,
  NO_LINK,
} from "./link_watch.ts";

const FAULT = "generic/CommunicationFault";
/** Only a request is answered, or leads to a new key. Sounds and the modem's own reports are never dropped. */
export const REQUEST_RATE = { each: { perS: 20, atOnce: 20 }, inAll: { perS: 200, atOnce: 200 } } as const;

export interface ModemSettings extends KeyingSettings {
  readonly link: LinkSettings;
}

/** What one side takes from its module's context. */
export interface Surroundings {
  readonly clock: Clock;
  readonly random: Random;
  readonly log: Log;
}

export interface ModemOwner {
  readonly errors: Pick<ErrorRaiser<typeof FAULT>, "raise" | "clear">;
  hear(event: ModemEvent): void;
  /** The modem has been found to be out of order. */
  faulted?(): void;
}

export class Modem {
  #mac: Mac | undefined;
  #fault: string | undefined;
  readonly #requests: SenderLimits;
  readonly #keying: MachineRunner<Keying, KeyingInput, KeyingEffect>;
  readonly #link: MachineRunner<LinkWatch, LinkInput, LinkEffect>;

  constructor(
    private readonly frames: FrameInterface,
    settings: ModemSettings,
    private readonly surroundings: Surroundings,
    private readonly owner: ModemOwner,
  ) {
    this.#requests = new SenderLimits(REQUEST_RATE, surroundings.clock);
    const perform = (effect: KeyingEffect | LinkEffect): void => this.#performOwn(effect);
    this.#keying = new MachineRunner(new KeyingMachine(settings), {}, surroundings.clock, perform);
    this.#link = new MachineRunner(new LinkWatchMachine(settings.link), NO_LINK, surroundings.clock, perform);
  }

  get faulty(): boolean {
    return this.#fault !== undefined;
  }

  start(): void {
    this.frames.listen({
      up: (mac) => {
        this.#mac = formatMac(mac);
        this.owner.hear({ type: "attached", mac: this.#mac });
        this.perform({ type: "set_key" });
      },
      down: (cause) => {
        this.#mac = undefined;
        this.#keying.send({ type: "detached" });
        this.#link.send({ type: "forget_link" });
        this.owner.hear({ type: "detached" });
        this.#raise(cause);
      },
      frame: (bytes) => this.#receive(bytes),
    });
  }

  perform(request: ModemRequest): void {
    switch (request.type) {
      case "send":
        return this.#send(request);
      case "note":
        return this.surroundings.log[request.level](request.text);
      case "set_key": {
        if (this.#mac === undefined) return;
        this.#link.send({ type: "forget_link" });
        const key = request.key ?? networkKey(this.surroundings.random.bytes(NMK_BYTES));
        return this.#keying.send({ type: "set_key", key });
      }
      case "await_link":
        return this.#link.send({ type: "await_link", chip: this.#keying.state.chip });
      case "forget_link":
        return this.#link.send(request);
    }
  }

  /** Asks the modem, once, whether a link that was up still is. */
  checkLink(): void {
    this.#link.send({ type: "check_link" });
  }

  #performOwn(effect: KeyingEffect | LinkEffect): void {
    if (effect.type === "fault") return this.#raise(effect.cause);
    if (effect.type === "send" || effect.type === "note") return this.perform(effect);
    if (effect.type === "keyed" && this.faulty) {
      this.#fault = undefined;
      this.surroundings.log.info("The modem works again.");
      this.owner.errors.clear(FAULT);
    }
    this.owner.hear(effect);
  }

  #raise(cause: string): void {
    if (cause !== this.#fault) this.surroundings.log.error(cause);
    this.#fault = cause;
    this.owner.errors.raise({ type: FAULT, message: cause });
    this.owner.faulted?.();
  }

  #send({ to, message }: Send): void {
    if (this.#mac === undefined) return;
    this.surroundings.log.debug(() => `${message.name} to ${to}`);
    this.frames.send(buildFrame({ to, from: this.#mac, message }));
  }

  #receive(bytes: Uint8Array): void {
    const frame = parseFrame(bytes);
    if (frame === undefined || (frame.to !== this.#mac && frame.to !== BROADCAST)) return;
    if (frame.message.name.endsWith(".REQ") && !this.#requests.take(frame.from)) return;
    this.surroundings.log.debug(() => `${frame.message.name} from ${frame.from}`);
    if (!servesMatching(frame.message)) return;
    const heard = { type: "frame", frame } as const;
    this.#keying.send(heard);
    this.#link.send(heard);
    this.owner.hear(heard);
  }
}
