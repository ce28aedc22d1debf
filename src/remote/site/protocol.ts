/**
 * How stations share one fuse. Each has a safe share, which is kept free for it at all times. What the fuse has beyond
 * those is lent, by leases. No two clocks are ever compared: a station counts a lease from when it asked, which is
 * before the manager could have begun to count it.
 */

import { z } from "zod";
import type { Clock } from "../../runtime/clock.ts";
import type { Random } from "../../runtime/random.ts";
import { TopicLevel } from "../topics.ts";

export const ASK_INTERVAL_MS = 2000;
export const LEASE_MS = 10_000;

/** IEC 61851-1: 5 s until the duty cycle may change again, and 5 s for the car. Then the station's own delays. */
const REACTION_MS = 12_000;
/** A DC outlet ramps at 25 A/s, which at only 150 V takes this long over an ampere on three phases. */
const DC_RAMP_MS_PER_A = 200;

/** How long a station may go on drawing `extraA` beyond its safe share, once it has lost the right to. */
export function windDownMs(extraA: number, hasDc: boolean): number {
  return REACTION_MS + (hasDc ? extraA * DC_RAMP_MS_PER_A : 0);
}

export const Amps = z.number().min(0).max(100_000);
export const SiteName = TopicLevel.default("site").describe("Names the fuse. All that share it give the same name.");
const BootId = z.string().max(64);

/** Tells one run of a process from every other. The time is for a simulation that is started twice with one seed. */
export function drawBootId({ clock, random }: { clock: Clock; random: Random }): string {
  return `${random.uuid()}@${clock.wallTime()}`;
}

export const Need = z.object({
  /** The cars that want to charge or discharge. */
  cars: z.int().min(0).max(1000),
  /** Less would let none of them. */
  least_A: Amps,
  most_A: Amps,
});
export type Need = z.infer<typeof Need>;

export const Ask = Need.extend({
  boot: BootId,
  serial: z.int().min(1),
  up_s: z.number().min(0),
  /** The manager that it last heard, which shows that the ask was made after that manager's start. */
  manager: BootId.optional(),
  safe_A: Amps,
  /** The most that it may be drawing beyond its safe share, from every lease that it has taken so far. */
  holding_A: Amps,
});
export type Ask = z.infer<typeof Ask>;

/** A station takes only the answer to its latest ask. Without `extra_A`, the lease that it has runs on, unrenewed. */
export const Answer = z.object({ manager: BootId, boot: BootId, serial: z.int(), extra_A: Amps.optional() });
export type Answer = z.infer<typeof Answer>;

/** The stations of a site have different prefixes for their displays, so these topics have none. */
export function topicOf(site: string, station: string, kind: "ask" | "lease"): string {
  return `denali/sites/${site}/${station}/${kind}`;
}
