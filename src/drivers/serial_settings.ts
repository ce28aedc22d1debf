import { z } from "zod";

/** The two settings of a device that has a serial port to itself. */
export function serialSettings(
  path: string,
): { serial_port: z.ZodDefault<z.ZodString>; baud_rate: z.ZodDefault<z.ZodInt> } {
  return {
    serial_port: z.string().min(1).default(path).describe("The device's serial port."),
    baud_rate: z.int().min(9600).max(230_400).default(115_200).describe("With 8 data bits, no parity and 1 stop bit."),
  };
}
