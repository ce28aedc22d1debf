import { type FrameInterface, type FrameListener, FramePort } from "../../src/contracts/ports/frames.ts";
import { EvSlac as EvSlacInterface, Slac } from "../../src/contracts/slac.ts";
import { bindPort } from "../../src/runtime/port.ts";
import { type CableEnd, EmulatedPowerline } from "../../src/slac/emulator/powerline.ts";
import { EvSlac } from "../../src/slac/ev_slac.ts";
import { EvseSlac } from "../../src/slac/evse_slac.ts";
import { formatMac } from "../../src/slac/homeplug/fields.ts";
import { buildFrame, type Frame, LOCAL_MODEM, parseFrame } from "../../src/slac/homeplug/frame.ts";
import type { Message, MessageName } from "../../src/slac/homeplug/messages.ts";
import { Rig } from "../support/rig.ts";

type Settings = Record<string, unknown>;

/** Outlets, each with EvseSlac, EvSlac and the emulated cable between them. */
export class Bench extends Rig {
  readonly powerline = new EmulatedPowerline(this.time);
  readonly #outlets: Outlet[] = [];

  outlet(charger: Settings = {}, car: Settings = {}) {
    const outlet = new Outlet(this, this.#outlets.length + 1);
    this.#outlets.push(outlet);
    for (const [end, module, settings] of [["charger", EvseSlac, charger], ["car", EvSlac, car]] as const) {
      this.add(`${end}${outlet.number}`, module, { implementationConfig: { main: { device: end, ...settings } } });
    }
    return outlet;
  }

  override async start() {
    this.ports.push(bindPort(FramePort, (user) => (device) => {
      const outlet = this.#outlets[Number(user.id.at(-1)) - 1];
      return outlet.tap(device as CableEnd, outlet.cable.open(device as CableEnd, user));
    }));
    await super.start();
    await this.advance(300);
    return this;
  }
}

export class Outlet {
  readonly cable;
  readonly macs;
  /** What the two hosts have sent, to the wire or to their modems. */
  readonly frames: (Frame & { atMs: number; end: CableEnd })[] = [];
  readonly listeners = {} as Record<CableEnd, FrameListener>;
  readonly #ports = {} as Record<CableEnd, FrameInterface>;

  constructor(private readonly bench: Bench, readonly number: number) {
    const [charger, car] = [0xe0, 0xca].map((role) => Uint8Array.of(2, 0, 0, 0, role, number));
    this.cable = bench.powerline.addCable({ charger, car });
    this.macs = { charger: formatMac(charger), car: formatMac(car) };
  }

  get charger() {
    return this.bench.connect(`charger${this.number}`, Slac);
  }

  get car() {
    return this.bench.connect(`car${this.number}`, EvSlacInterface);
  }

  tap(end: CableEnd, frames: FrameInterface): FrameInterface {
    this.#ports[end] = frames;
    return {
      listen: (listener) => frames.listen(this.listeners[end] = listener),
      send: (bytes) => {
        this.frames.push({ ...parseFrame(bytes)!, end, atMs: this.bench.time.now() });
        frames.send(bytes);
      },
    };
  }

  /** Hands `end` a frame, as if from the other end or from `from`. */
  inject(end: CableEnd, message: Message, from = this.macs[end === "car" ? "charger" : "car"]) {
    this.listeners[end].frame(buildFrame({ to: this.macs[end], from, message }));
  }

  /** Speaks to the modem of `end`, behind the back of its module. */
  tellModem(end: CableEnd, message: Message) {
    this.#ports[end].send(buildFrame({ to: LOCAL_MODEM, from: this.macs[end], message }));
  }

  sent<Name extends MessageName>(end: CableEnd, name: Name) {
    return this.frames.filter((frame) => frame.end === end && frame.message.name === name)
      .map(({ atMs, to, message }) => ({ atMs, to, ...message as Message<Name> }));
  }

  /** Loses the next `count` frames of that name on the wire. */
  lose(name: MessageName, count = Infinity) {
    this.cable.drops = (_, frame) => parseFrame(frame)?.message.name === name && count-- > 0;
  }

  seen(end: CableEnd, variable: string) {
    return this.bench.seen(`${end}${this.number}.main.${variable}`);
  }

  get errorRoutines() {
    return this.seen("charger", "request_error_routine").length;
  }

  get matched() {
    return this.seen("charger", "dlink_ready").at(-1) === true && this.seen("car", "dlink_ready").at(-1) === true;
  }

  async plugIn() {
    this.cable.setPlugged(true);
    await this.bench.time.resolve(this.charger.enter_bcd());
  }

  async match() {
    await this.plugIn();
    await this.car.trigger_matching();
    await this.bench.until(() => this.matched, 15_000);
  }
}

/** One outlet on a running bench. */
export async function oneOutlet(charger: Settings = {}, car: Settings = {}, prepare = (_: Outlet) => {}) {
  const bench = new Bench();
  const outlet = bench.outlet(charger, car);
  prepare(outlet);
  await bench.start();
  return { bench, outlet };
}

/** The time from each frame to the next. */
export function gaps(frames: { atMs: number }[]) {
  return frames.slice(1).map(({ atMs }, index) => atMs - frames[index].atMs);
}
