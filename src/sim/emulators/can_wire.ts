/** A CAN bus in memory, and the two ways onto it: a SocketCAN interface, and a serial adapter. */

import { type CanBus, type CanFrame, CanPort } from "../../contracts/ports/can.ts";
import { decodeLine, encodeLine, isSlcan, LineReader } from "../../drivers/framing/slcan.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import { bindPort, type PortUser } from "../../runtime/port.ts";
import type { Bench, Mount } from "./bench.ts";
import { LATE_MS } from "./condition.ts";

const TRAVEL_MS = 1;
const [OK, REFUSED] = [Uint8Array.of(0x0d), Uint8Array.of(0x07)];

type Send = (frame: CanFrame) => void;

class CanWire {
  readonly #nodes = new Set<Send>();
  #underWay: (readonly [from: Send, frame: CanFrame])[] = [];

  constructor(private readonly time: TimeSource) {}

  /** Every node hears every other. Returns the way to send. */
  join(hear: Send): Send {
    this.#nodes.add(hear);
    return (frame) => {
      if (this.#underWay.push([hear, frame]) === 1) this.time.after(TRAVEL_MS, () => this.#deliver());
    };
  }

  leave(hear: Send): void {
    this.#nodes.delete(hear);
  }

  #deliver(): void {
    for (const [from, frame] of this.#underWay.splice(0)) {
      for (const node of this.#nodes) if (node !== from) node(frame);
    }
  }
}

/** Puts a device on the bus that its driver calls `device`. */
export function joinCan(mount: Mount, device: string, hear: Send): Send {
  const { bench } = mount;
  const wire = wireOf(bench, device);
  if (isSlcan(device)) fitAdapter(mount, device, wire);
  bench.shared(CanPort, () => bench.ports.push(bindPort(CanPort, (user) => (name) => socketOn(name, user, bench))));
  return wire.join(hear);
}

function wireOf(bench: Bench, device: string): CanWire {
  return bench.shared(`can ${device}`, () => new CanWire(bench.time));
}

/** A CAN controller drops a damaged frame and its sender repeats it, so of the wire's faults only some are felt. */
function socketOn(name: string, user: PortUser, bench: Bench): CanBus {
  const [wire, condition] = [wireOf(bench, name), bench.conditionOf(user.id)];
  let send: Send | undefined;
  return {
    listen(listener): void {
      const pass = user.guard((frame: CanFrame) => condition.isCut || listener.frame(frame));
      const hear: Send = (frame) => condition.has("delay") ? bench.time.after(LATE_MS, () => pass(frame)) : pass(frame);
      let isUp: boolean | undefined;
      const look = user.guard(() => {
        if (isUp === !condition.has("unplugged")) return;
        isUp = !condition.has("unplugged");
        if (isUp) listener.up();
        else listener.down(`There is no network interface ${name}.`);
      });
      send = wire.join(hear);
      user.onStop(() => wire.leave(hear));
      user.onStop(condition.watch(look));
      look();
    },
    send: (frame) => void (condition.isCut || send?.(frame)),
  };
}

/** It passes frames only while its channel is open. */
function fitAdapter(mount: Mount, path: string, wire: CanWire): void {
  const lines = new LineReader();
  let isOpen = false;
  const send = wire.join((frame) => isOpen && tap.send(encodeLine(frame)));
  const tap = mount.tap(path, (bytes) => {
    for (const line of lines.push(bytes)) {
      const frame = decodeLine(line);
      if (frame !== undefined && isOpen) send(frame);
      else tap.send((isOpen ? /^C?$/ : /^(O|S[0-8])?$/).test(line) ? OK : REFUSED);
      if (line === "O" || line === "C") isOpen = line === "O";
    }
  });
}
