/** One seed of a storm: a station, a scenario for it, and what goes wrong when it is played. */

import { join, resolve } from "node:path";
import { temporaryDirectory, writeUserText } from "../../platform/files.ts";
import { virtualTime } from "../../platform/time.ts";
import { HOUR_MS } from "../../runtime/durations.ts";
import { seededRandom } from "../../runtime/random.ts";
import { favouriteOf } from "../../sim/csms/calls.ts";
import { parseScenario } from "../../sim/scenario.ts";
import { Site } from "../../sim/site.ts";
import type { Episode } from "../../sim/storm/episode.ts";
import { randomEpisodes, scenarioText } from "../../sim/storm/random_scenario.ts";
import { randomStation } from "../../sim/storm/random_station.ts";
import { shrink } from "../../sim/storm/shrink.ts";
import { fitConfig, type Fitted } from "../sil/prepare.ts";
import { DataDirectory } from "../station/data_directory.ts";
import { Director } from "../station/director.ts";
import { furnishedSimulation } from "../station/furnished.ts";
import { withCardReader } from "../station/refit.ts";
import { type Counts, Tally } from "./tally.ts";

export const STATION_FILE = "station.yaml";

export interface TrialOrder {
  readonly seed: number;
  /** In place of a random station. */
  readonly config?: string | undefined;
  readonly token?: string | undefined;
  readonly shrinks: boolean;
}

/** The files that replay a run. Only a random station has a file of its own. */
export interface Replay {
  readonly scenario: string;
  readonly station: string | undefined;
}

export interface Verdict {
  readonly seed: number;
  readonly counts: Counts;
  readonly failures: readonly string[];
}

export class Trial {
  readonly site: Site;

  private constructor(
    private readonly order: TrialOrder,
    private readonly fitted: Fitted,
    private readonly station: string | undefined,
  ) {
    this.site = new Site(fitted.plan, virtualTime());
  }

  /** Throws an `InputError` for a config that cannot run. */
  static async of(order: TrialOrder, quiet: boolean = true): Promise<Trial> {
    const fit = (config: string): Promise<Fitted> => fitConfig({ config, scenario: "" }, false, { quiet });
    if (order.config !== undefined) return new Trial(order, await fit(order.config), undefined);
    using folder = temporaryDirectory();
    const [path, station] = [join(folder.path, STATION_FILE), randomStation(seededRandom(order.seed, "station"))];
    writeUserText(path, station);
    return new Trial(order, await fit(path), station);
  }

  /** `announce` hears of each run before it begins. The verdict is on the last. */
  async judge(announce: (replay: Replay) => void = () => {}): Promise<Verdict> {
    const { seed, token, shrinks } = this.order;
    const { plan } = this.fitted;
    const tally = new Tally();
    const random = seededRandom(seed, "scenario");
    const episodes = randomEpisodes(this.site, random, virtualTime().wallTime(), token);
    for (const { kind } of episodes) tally.count("episodes", kind);
    for (const name of new Set(plan.map(({ definition }) => definition.name))) tally.count("modules", name);
    tally.count("protocols", favouriteOf(plan) ?? "no backend");
    const play = (episodes: readonly Episode[], tally?: Tally): Promise<string[]> => {
      const scenario = this.textOf(episodes);
      announce({ scenario, station: this.station });
      return this.play(scenario, tally);
    };
    let failures = await play(episodes, tally);
    if (failures.length > 0 && shrinks) {
      const kind = kindOf(failures[0]);
      failures = await play(await shrink(episodes, async (fewer) => (await play(fewer)).map(kindOf).includes(kind)));
    }
    return { seed, counts: tally.counts, failures };
  }

  /** Just as `sil --scenario` would. Returns what went wrong. */
  async play(scenario: string, tally: Tally = new Tally()): Promise<string[]> {
    const { configPath, files, plan } = this.fitted;
    const time = virtualTime();
    using data = new DataDirectory();
    const simulation = await furnishedSimulation({
      plan: withCardReader(plan),
      configPath,
      files,
      time,
      seed: this.order.seed,
      data,
      log: () => {},
      logLevel: "off",
      observers: [tally],
    });
    const director = new Director(simulation);
    await simulation.station.start();
    director.play(parseScenario(scenario, "scenario", simulation.world.site));
    await simulation.runUntil(director.isOver);
    const failures = [...director.failures, ...await simulation.finish()];
    const { outlets } = simulation.world.site;
    tally.count("totals", "outlets", outlets.length);
    tally.count("totals", "transactions", simulation.book.charges.length);
    for (const { bay: { totalsWh } } of outlets) {
      tally.count("totals", "kWh charged", totalsWh.carReceived / 1000);
      tally.count("totals", "outlets that discharged a car", +(totalsWh.carGave > 0));
    }
    tally.count("totals", "simulated hours", time.now() / HOUR_MS);
    return failures;
  }

  textOf(episodes: readonly Episode[]): string {
    const { config, seed, token } = this.order;
    return scenarioText(config === undefined ? STATION_FILE : resolve(config), seed, episodes, token);
  }
}

/** A failure without its instants, amounts and ids. */
export function kindOf(failure: string): string {
  return failure.replace(/[\da-f-]{36}|(?<!invariant )-?\b[\d.]*\d|(?<=_)\d+/g, "N");
}
