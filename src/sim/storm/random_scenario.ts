import type { Random } from "../../runtime/random.ts";
import { favouriteOf } from "../csms/calls.ts";
import type { Site } from "../site.ts";
import { BackendCalls } from "./backend_calls.ts";
import { CALM_S, type Episode } from "./episode.ts";
import { flow } from "./sketch.ts";
import { Troubles } from "./troubles.ts";
import { randomVisits } from "./visits.ts";

/** The card of the cars that come once the storm is over, unless a station needs its own. */
export const NEXT_CARD = "NEXT";

/** `epochMs` is the date at which they begin. Without a `token`, each driver has a card of their own. */
export function randomEpisodes(site: Site, random: Random, epochMs: number, token?: string): Episode[] {
  let cards = 0;
  const card = (): string => token ?? `CARD${++cards}`;
  const outlets = site.scriptedOutlets;
  const visits = outlets.flatMap((outlet) => randomVisits(site, outlet, random, card));
  const version = favouriteOf(site.plan);
  const calls = version === undefined ? undefined : new BackendCalls(version, random, epochMs);
  const troubles = new Troubles(site, random, card, calls);
  const count = random.integer(1, 6 + 2 * outlets.length);
  return [...calls?.settings() ?? [], ...visits, ...Array.from({ length: count }, () => troubles.draw(visits))];
}

/** A scenario file that stands by itself. `config` is the path of its station. */
export function scenarioText(
  config: string,
  seed: number,
  episodes: readonly Episode[],
  token: string = NEXT_CARD,
): string {
  const steps = episodes.flatMap(({ steps }) => steps).sort((a, b) => a.at - b.at);
  const timeline = [...steps, { at: steps.length > 0 ? CALM_S : 0, next_car: token }];
  return `config: ${flow(config)}\nseed: ${seed}\ntimeline:\n${timeline.map((step) => `  - ${flow(step)}\n`).join("")}`;
}
