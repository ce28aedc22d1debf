/** Real pins, through version 2 of Linux's GPIO character device (linux/gpio.h). */

import type { Gpio, Pin, PinListener } from "../contracts/ports/gpio.ts";
import { describeThrown } from "../runtime/log.ts";
import type { PortUser } from "../runtime/port.ts";
import { Descriptor } from "./descriptor.ts";
import { checked, cString, libc, NONBLOCK_CLOEXEC, O_RDWR } from "./libc.ts";
import { type Reopened, Reopener } from "./reopener.ts";

export const Ioctl = { getLine: 0xc250b407n, getValues: 0xc010b40en, setValues: 0xc010b40fn } as const;
const Flag = { input: 1 << 2, output: 1 << 3, bothEdges: 1 << 4 | 1 << 5 } as const;
const OUTPUT_VALUES = 2;
/** Offsets in struct gpio_v2_line_request, and in struct gpio_v2_line_event. */
const REQUEST = { consumer: 256, flags: 288, attributes: 296, attribute: 320, lines: 560, fd: 588, bytes: 592 };
const EVENT = { id: 8, bytes: 48 };
const RISING_EDGE = 1;
const F_SETFL = 4;

export function openGpio(user: PortUser): Gpio {
  const keep = (pin: Pin, listener: PinListener, device: Pick<Reopened, "open" | "up" | "data">): Reopener => {
    const kept = new Reopener({
      ...device,
      explain: (thrown) => `line ${pin.line} of ${pathOf(pin)}: ${describeThrown(thrown)}`,
      down: user.guard((cause) => listener.down(cause)),
    });
    user.onStop(() => kept.close());
    return kept;
  };
  return {
    output(pin, high, listener) {
      const write = (line: Descriptor): unknown => checked(libc().ioctl(line.fd, Ioctl.setValues, values(high)));
      const up = (line: Descriptor): void => {
        write(line);
        user.guard(() => listener.up?.())();
      };
      const kept = keep(pin, listener, { open: () => claim(pin, high), up, data(): void {} });
      return {
        set(level): void {
          high = level;
          try {
            if (kept.descriptor) write(kept.descriptor);
          } catch (thrown) {
            kept.fail(thrown);
          }
        },
      };
    },
    input(pin, listener): void {
      const tell = user.guard((high: boolean) => listener.level(high));
      keep(pin, listener, {
        open: () => claim(pin, undefined),
        up(line): void {
          const read = values(false);
          checked(libc().ioctl(line.fd, Ioctl.getValues, read));
          user.guard(() => listener.up?.())();
          tell(read[0] === 1n);
        },
        data(events): void {
          for (let at = 0; at < events.length; at += EVENT.bytes) tell(events[at + EVENT.id] === RISING_EDGE);
        },
      });
    },
  };
}

/** For an output that starts at `level`, or with none for an input. */
export function lineRequest(line: number, level: boolean | undefined): Uint8Array<ArrayBuffer> {
  const request = new Uint8Array(REQUEST.bytes);
  const view = new DataView(request.buffer);
  view.setUint32(0, line, true);
  request.set(cString("denali"), REQUEST.consumer);
  view.setUint32(REQUEST.lines, 1, true);
  view.setUint32(REQUEST.flags, level === undefined ? Flag.input | Flag.bothEdges : Flag.output, true);
  if (level === undefined) return request;
  view.setUint32(REQUEST.attributes, 1, true);
  view.setUint32(REQUEST.attribute, OUTPUT_VALUES, true);
  request.set(new Uint8Array(values(level).buffer), REQUEST.attribute + 8);
  return request;
}

/** The levels of a request's lines, and the mask of those that are meant. */
function values(high: boolean): BigUint64Array<ArrayBuffer> {
  return BigUint64Array.of(BigInt(high), 1n);
}

function pathOf({ chip }: Pin): string {
  return chip.includes("/") ? chip : `/dev/${chip}`;
}

function claim(pin: Pin, level: boolean | undefined): Descriptor {
  const chip = checked(libc().open(cString(pathOf(pin)), O_RDWR | NONBLOCK_CLOEXEC));
  try {
    const request = lineRequest(pin.line, level);
    checked(libc().ioctl(chip, Ioctl.getLine, request));
    const line = new Descriptor(new DataView(request.buffer).getInt32(REQUEST.fd, true));
    libc().fcntl(line.fd, F_SETFL, NONBLOCK_CLOEXEC);
    return line;
  } finally {
    libc().close(chip);
  }
}
