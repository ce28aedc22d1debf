/** What the protobuf messages of the two boards have in common, and the way that they are described. */

import protobuf from "protobufjs/light.js";

/** Each list is in the order of the numbers on the wire, from 0. */
export const PILOT_STATES = ["A", "B", "C", "D", "E", "F"] as const;
export const CABLES = ["None", "A_13", "A_20", "A_32", "A_63_3ph_70_1ph", "Fault"] as const;
export const LOCK_STATES = ["unknown", "unlocked", "locked", "locking", "unlocking"] as const;
export const RESET_REASONS = ["a request or a power cut", "its watchdog"] as const;

/** A duty cycle is in hundredths of a per cent. These two are the steady levels. */
export const DUTY = { F: 0, X1: 10_000 } as const;

/** The first fields of both boards' flags, from number 1. */
export const COMMON_FLAGS = ["diode", "rcdSelfTest", "rcdTripped", "ventilation", "lock", "pilot"] as const;
export type Flag = typeof COMMON_FLAGS[number] | "overCurrent" | "keepAliveMissed" | "contactor" | "proximity";
export type Flags = Readonly<Partial<Record<Flag, boolean>>>;

/** What either board says of an outlet. A message has one of them. The numbers index the lists above. */
export interface OutletReport {
  readonly pilot?: number;
  readonly cable?: number;
  readonly lock?: number;
  readonly flags?: Flags;
}

/** A field's number, and its type. An enumeration is an `int32` on the wire. */
type Fields = Readonly<Record<string, readonly [id: number, type: string, rule?: "repeated"]>>;

/** Fields of one type that are numbered in a row. */
export function inARow(first: number, type: string, names: readonly string[]): Fields {
  return Object.fromEntries(names.map((name, index) => [name, [first + index, type]]));
}

export interface Codec<Message> {
  encode(message: Message): Uint8Array;
  /** Nothing, if the bytes are no such message. Fields that are not known are passed over. */
  decode(bytes: Uint8Array): Message | undefined;
}

/** A message with one of `payloads`, and always `beside`. `parts` are the message types that they name. */
export function envelope<Message>(
  payloads: Fields,
  parts: Record<string, Fields>,
  beside: Fields = {},
): Codec<Message> {
  const describe = (fields: Fields): protobuf.IType => ({
    fields: Object.fromEntries(Object.entries(fields).map(([name, [id, type, rule]]) => [name, { id, type, rule }])),
  });
  const type = protobuf.Root.fromJSON({
    nested: {
      ...Object.fromEntries(Object.entries(parts).map(([name, fields]) => [name, describe(fields)])),
      Envelope: { ...describe({ ...payloads, ...beside }), oneofs: { payload: { oneof: Object.keys(payloads) } } },
    },
  }).lookupType("Envelope");
  return {
    encode: (message) => type.encode(message as object).finish(),
    decode(bytes): Message | undefined {
      try {
        return type.toObject(type.decode(bytes), { defaults: true }) as Message;
      } catch {
        return undefined;
      }
    },
  };
}
