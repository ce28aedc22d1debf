import { z } from "zod";

/** RFC 3339. */
export const Timestamp = z.iso.datetime({ offset: true });

/** Six upper-case hex pairs, joined by colons. */
export const MacAddress = z.string().regex(/^[A-F0-9]{2}(:[A-F0-9]{2}){5}$/);

export const PhaseCount = z.int().min(1).max(3);

const phases = { L1: z.number().optional(), L2: z.number().optional(), L3: z.number().optional() };

/** Energy or power: a sum, and its parts where they are known. */
export const Total = z.object({ total: z.number(), ...phases });
export type Total = z.infer<typeof Total>;

export const Voltage = z.object({ DC: z.number().optional(), ...phases });
export const Current = Voltage.extend({ N: z.number().optional() });
export const Frequency = z.object({ ...phases, L1: z.number() });
