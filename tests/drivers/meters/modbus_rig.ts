import { SerialPort } from "../../../src/contracts/ports/serial.ts";
import { GpioPort } from "../../../src/contracts/ports/gpio.ts";
import { LanPort } from "../../../src/contracts/ports/lan.ts";
import { bytesOf, wordsOf } from "../../../src/drivers/framing/modbus.ts";
import { rtuFrame } from "../../../src/drivers/framing/modbus_rtu.ts";
import { SerialCommHub } from "../../../src/drivers/modbus/serial_comm_hub.ts";
import { bindPort } from "../../../src/runtime/port.ts";
import { seededRandom } from "../../../src/runtime/random.ts";
import { Condition } from "../../../src/sim/emulators/condition.ts";
import { SerialWire } from "../../../src/sim/emulators/serial_wire.ts";
import { Rig } from "../../support/rig.ts";

/** A hub, and on its wire a device that a test steers. */
export class ModbusRig extends Rig {
  readonly wire = new SerialWire(this.time, seededRandom(1, "wire"));
  readonly requests: { atMs: number; unit: number; fn: number; address: number; operand: number }[] = [];
  readonly levels: { atMs: number; high: boolean }[] = [];
  /** How long the device takes. Infinity is never. */
  latencyMs = () => 5;
  /** The registers that a read gets, or an exception's code. */
  read: (address: number, count: number) => number[] | number = (address, length) =>
    Array.from({ length }, (_, index) => address + index);

  constructor(settings: Record<string, unknown> = {}) {
    super();
    const tap = this.wire.tap(new Condition(), (frame) => {
      const [unit, fn] = frame;
      const [address, operand] = wordsOf(frame.subarray(2));
      this.requests.push({ atMs: this.time.now(), unit, fn, address, operand });
      const words = fn > 4 ? undefined : this.read(address, operand);
      const pdu = words === undefined
        ? frame.subarray(1, 6)
        : Uint8Array.from(typeof words === "number" ? [fn | 0x80, words] : [fn, 2 * operand, ...bytesOf(words)]);
      const latencyMs = this.latencyMs();
      if (latencyMs < Infinity && unit !== 0) this.time.after(latencyMs, () => tap.send(rtuFrame(unit, pdu)));
    });
    const set = (high: boolean) => void this.levels.push({ atMs: this.time.now(), high });
    this.ports.push(
      bindPort(SerialPort, (user) => (line) => this.wire.open(line, user, new Condition())),
      bindPort(GpioPort, () => ({ output: (_, high) => (set(high), { set }), input() {} })),
      bindPort(LanPort, () => undefined as never),
    );
    this.add("hub", SerialCommHub, { implementationConfig: { main: settings } });
  }

  /** Lets time pass until `promise` has its value. */
  async settle<T>(promise: Promise<T>) {
    let isSettled = false;
    promise.finally(() => isSettled = true);
    await this.until(() => isSettled, 600_000);
    return promise;
  }
}
