/** Makes a bay's faults of the pilot and of the powerline happen. */

import type { TimeSource } from "../../runtime/clock.ts";
import type { Random } from "../../runtime/random.ts";
import type { LinkEnd } from "../memory_link.ts";
import type { Bay } from "../physics/bay.ts";

const LOST_SHARE = 0.3;
const CORRUPT_SHARE = 0.2;
const DISORDERED_SHARE = 0.2;
/** One way. Both ways it is more than a car waits for CurrentDemand, and less than it waits for most answers. */
const LATE_MS = 150;
const REMEMBERED_PACKETS = 16;
const GLITCH = { states: ["A", "B", "C", "D", "E"], lastsMs: [1, 60], apartMs: [20, 3000] } as const;

/** What a powerline and the IP link over it have in common. */
export interface Medium {
  delayMs: number;
  drops: (from: LinkEnd, bytes: Uint8Array) => boolean;
  meddle: (from: LinkEnd, bytes: Uint8Array) => Uint8Array | undefined;
}

/** Only what the car sends is spoilt: it is the charger that is on trial. */
export function troubleMedium(medium: Medium, bay: Bay, random: Random): void {
  const { faults } = bay;
  const earlier: Uint8Array[] = [];
  let isLate = false;
  bay.watchForGood(() => {
    if (isLate === faults.has("late_frames")) return;
    isLate = !isLate;
    medium.delayMs += isLate ? LATE_MS : -LATE_MS;
  });
  medium.drops = () => faults.has("lost_frames") && random.chance(LOST_SHARE);
  medium.meddle = (from, bytes) => {
    if (from === "charger") return bytes;
    if (earlier.push(bytes) > REMEMBERED_PACKETS) earlier.shift();
    if (faults.has("silent_car")) return undefined;
    if (faults.has("disordered_car") && random.chance(DISORDERED_SHARE)) return random.pick(earlier);
    if (!faults.has("corrupt_frames") || !random.chance(CORRUPT_SHARE)) return bytes;
    const index = random.integer(0, bytes.length - 1);
    return bytes.with(index, bytes[index] ^ 1 << random.integer(0, 7));
  };
}

/** For moments, the charger's end of the pilot shows another state than the car's. */
export function troublePilot(bay: Bay, time: TimeSource, random: Random): void {
  let isBooked = false;
  const glitch = (): void => {
    if (bay.faults.has("pilot_noise")) bay.change(() => bay.pilotGlitch = random.pick(GLITCH.states));
    time.after(random.integer(...GLITCH.lastsMs), () => {
      isBooked = false;
      bay.change(() => bay.pilotGlitch = undefined);
    });
  };
  bay.watchForGood(() => {
    if (isBooked || !bay.faults.has("pilot_noise")) return;
    isBooked = true;
    time.after(random.integer(...GLITCH.apartMs), glitch);
  });
}
