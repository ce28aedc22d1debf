/** A CAN bus by the name that a config gives it: through SocketCAN, or through a serial adapter. */

import { type CanBus, CanPort } from "../contracts/ports/can.ts";
import { type SerialLine, SerialPort, type SerialSettings } from "../contracts/ports/serial.ts";
import type { Clock } from "../runtime/clock.ts";
import { decodeLine, encodeLine, isSlcan, LineReader, openChannel } from "./framing/slcan.ts";

/** A USB adapter pays no heed to it. */
const SLCAN_BAUD_RATE = 115_200;
/** An adapter that has restarted behind a UART has closed its channel, and nothing but its silence shows that. */
const REOPEN_AFTER_MS = 3000;

export const CAN_PORTS = { can: CanPort, serial: SerialPort } as const;

interface CanPorts {
  can(device: string): CanBus;
  serial(settings: SerialSettings): SerialLine;
}

/** A SocketCAN interface gets its bit rate from whoever sets it up. */
export function openCanBus(device: string, bitRate: number, ports: CanPorts, clock: Clock): CanBus {
  if (!isSlcan(device)) return ports.can(device);
  const line = ports.serial({ path: device, baudRate: SLCAN_BAUD_RATE });
  let lines = new LineReader();
  let aliveAtMs = clock.now();
  const open = (): void => {
    aliveAtMs = clock.now();
    line.send(openChannel(bitRate));
  };
  return {
    listen: (listener) =>
      line.listen({
        up(): void {
          lines = new LineReader();
          open();
          listener.up();
        },
        down: (cause) => listener.down(cause),
        data(bytes): void {
          for (const frame of lines.push(bytes).flatMap((text) => decodeLine(text) ?? [])) {
            aliveAtMs = clock.now();
            listener.frame(frame);
          }
        },
      }),
    send(frame): void {
      if (clock.now() - aliveAtMs > REOPEN_AFTER_MS) open();
      line.send(encodeLine(frame));
    },
  };
}
