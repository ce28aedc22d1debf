/** A serial line in memory: one port, and any number of devices. Bytes take the time that the baud rate takes. */

import { byteTimeMs, type SerialLine, type SerialListener, type SerialSettings } from "../../contracts/ports/serial.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import type { PortUser } from "../../runtime/port.ts";
import type { Random } from "../../runtime/random.ts";
import { type Condition, LATE_MS, type WireFault } from "./condition.ts";

/** The share of frames that noise, corruption and loss each hit. */
const HIT_RATE = 0.3;
const JOIN_WINDOW_MS = 20;

/** A device's end of a wire. */
export interface Tap {
  send(bytes: Uint8Array): void;
}

interface Port {
  readonly condition: Condition;
  readonly byteMs: number;
  readonly lane: Lane;
}

/** One direction to one receiver, who gets its bytes in the order in which they were sent. */
class Lane {
  #freeAtMs = 0;
  readonly #underWay: Uint8Array[] = [];

  constructor(private readonly time: TimeSource, private readonly receive: (bytes: Uint8Array) => void) {}

  carry(bytes: Uint8Array, travelMs: number, lateMs: number, joins: boolean): void {
    const last = this.#underWay.length - 1;
    if (joins && last >= 0) return void (this.#underWay[last] = Uint8Array.of(...this.#underWay[last], ...bytes));
    const nowMs = this.time.now();
    this.#freeAtMs = Math.max(this.#freeAtMs, nowMs + lateMs) + travelMs + (joins ? JOIN_WINDOW_MS : 0);
    this.#underWay.push(bytes);
    this.time.after(this.#freeAtMs - nowMs, () => this.receive(this.#underWay.shift()!));
  }
}

export class SerialWire {
  /** The port hears what it sends, as on an RS-485 adapter whose receiver stays on. */
  echoes = false;
  #port: Port | undefined;
  readonly #devices: { readonly condition: Condition; readonly lane: Lane }[] = [];

  constructor(private readonly time: TimeSource, private readonly random: Random) {}

  /** Devices hear the port, and not each other. Without faults, each `send` of the port is one call of `hear`. */
  tap(condition: Condition, hear: (bytes: Uint8Array) => void): Tap {
    this.#devices.push({ condition, lane: new Lane(this.time, hear) });
    return { send: (bytes) => void (this.#port && this.#carry(bytes, this.#port, condition, this.#port.lane)) };
  }

  /** The faults of `condition` strike every device on the wire. */
  open(settings: SerialSettings, user: PortUser, condition: Condition): SerialLine {
    let listener: SerialListener | undefined;
    let isUp: boolean | undefined;
    let idleAtMs = 0;
    const lane = new Lane(this.time, user.guard((bytes) => isUp && listener?.data(bytes)));
    const port = { condition, byteMs: byteTimeMs(settings), lane };
    const isTaken = this.#port !== undefined;
    const look = user.guard(() => {
      const wasUp = isUp;
      isUp = !isTaken && !condition.has("unplugged");
      if (isUp === wasUp) return;
      if (isUp) listener!.up();
      else listener!.down(`${settings.path}: ${isTaken ? "another module has it open" : "no such device"}`);
    });
    if (!isTaken) {
      this.#port = port;
      user.onStop(() => this.#port = undefined);
    }
    return {
      listen(given): void {
        listener = given;
        user.onStop(condition.watch(look));
        look();
      },
      send: (bytes, sent): void => {
        const travelMs = bytes.length * port.byteMs;
        idleAtMs = Math.max(idleAtMs, this.time.now()) + travelMs;
        if (isUp && this.#port === port) {
          if (this.echoes) lane.carry(bytes.slice(), travelMs, 0, false);
          for (const device of this.#devices) this.#carry(bytes, port, device.condition, device.lane);
        }
        if (sent) this.time.after(idleAtMs - this.time.now(), user.guard(sent));
      },
    };
  }

  #carry(frame: Uint8Array, port: Port, device: Condition, lane: Lane): void {
    if (port.condition.isCut || device.isCut || frame.length === 0) return;
    if (port.condition.isSound && device.isSound) return lane.carry(frame, frame.length * port.byteMs, 0, false);
    const { random } = this;
    const has = (fault: WireFault): boolean => port.condition.has(fault) || device.has(fault);
    const hits = (fault: WireFault): boolean => has(fault) && random.fraction() < HIT_RATE;
    let bytes = new Uint8Array(frame);
    if (hits("corruption")) bytes[random.integer(0, bytes.length - 1)] ^= 1 << random.integer(0, 7);
    if (hits("loss")) {
      const lost = random.integer(0, bytes.length - 1);
      bytes = bytes.filter((_, index) => index !== lost);
    }
    if (hits("noise")) bytes = Uint8Array.of(...random.bytes(random.integer(1, 8)), ...bytes);
    const lateMs = lane === port.lane && has("delay") ? LATE_MS : 0;
    for (let start = 0; start < bytes.length;) {
      const end = has("split") ? Math.min(bytes.length, start + random.integer(1, 8)) : bytes.length;
      lane.carry(bytes.subarray(start, end), (end - start) * port.byteMs, lateMs, has("join"));
      start = end;
    }
  }
}
