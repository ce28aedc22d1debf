/** What drivers and their cars do during a storm. */

import type { Random } from "../../runtime/random.ts";
import { neighbours, type SimulatedOutlet, type Site } from "../site.ts";
import { CALM_S, type Episode, instant, STORM_S, type WrittenStep } from "./episode.ts";

type Manners = Readonly<Record<string, (seconds: number, draw: string) => string>>;

const BASIC: Manners = {
  "charges": (seconds, draw) => `draw_power_regulated ${draw};sleep ${seconds};pause;sleep 2;unplug`,
  "pauses": (seconds, draw) =>
    `draw_power_regulated ${draw};sleep 5;pause;sleep 8;draw_power_regulated ${draw};sleep ${seconds};unplug`,
  "ignores the pilot": (seconds, draw) => `draw_power_fixed ${draw};sleep ${seconds};unplug`,
  "leaks": (seconds, draw) => `draw_power_regulated ${draw};sleep ${seconds};rcd_current 30;sleep 5;unplug`,
  "loses its diode": (seconds, draw) => `draw_power_regulated ${draw};sleep ${seconds};diode_fail;sleep 5;unplug`,
  "shorts the pilot": (seconds, draw) => `draw_power_regulated ${draw};sleep ${seconds};error_e;sleep 5;unplug`,
};

const TALKED: Manners = {
  "charges": (seconds, start) => `${start};iso_wait_for_stop ${seconds};iso_wait_v2g_session_stopped;unplug`,
  "pauses": (seconds, start) =>
    `${start};sleep 5;iso_pause_charging;iso_wait_v2g_session_stopped;sleep 4;iso_start_bcb_toggle 1;` +
    `iso_wait_pwm_is_running;iso_wait_slac_matched;${start};iso_wait_for_stop ${seconds};iso_wait_v2g_session_stopped;unplug`,
  "shorts the pilot": (seconds, start) => `${start};sleep ${seconds};error_e;sleep 5;unplug`,
};

/** It selects a bidirectional service of ISO 15118-20. Only in scheduled control does it get its way. */
const GIVING: Manners = {
  "asks to discharge": (seconds, start) =>
    `${start};sleep 3;iso_dc_discharge 30;sleep ${seconds};iso_dc_discharge 0;iso_wait_for_stop 5;` +
    "iso_wait_v2g_session_stopped;unplug",
};

/** With such a car on a welded relay, no firmware can stop the current. */
export const DEFIANT = "a car that ignores the pilot";

/** One car after another. Each is unplugged at a random instant, if it has not left by then. */
export function randomVisits(site: Site, outlet: SimulatedOutlet, random: Random, card: () => string): Episode[] {
  const visits: Episode[] = [];
  for (let at = random.between(0, 20); at < STORM_S - 20;) {
    const leavesAt = Math.min(CALM_S - 1, at + (random.chance(0.2) ? random.between(0, 15) : random.between(15, 80)));
    const { manner, script } = randomScript(site, outlet, random);
    const swipes = [
      ...random.chance(0.95) ? [Math.max(0, at + random.between(-2, 6))] : [],
      ...random.chance(0.2) ? [random.between(at, leavesAt)] : [],
    ];
    const token = card();
    const steps: WrittenStep[] = [
      { at: instant(at), outlet: outlet.number, car: script },
      ...swipes.map((swipe) => ({ at: instant(swipe), outlet: outlet.number, token })),
      { at: instant(leavesAt), outlet: outlet.number, car: "unplug" },
    ];
    if (manner === "charges" && leavesAt - at > 20 && random.chance(0.12)) {
      const cutAt = random.between(at, Math.min(STORM_S, leavesAt - 10));
      visits.push({
        kind: "a car that stays through a power cut",
        steps: [...steps, ...stay(steps[0], cutAt, token, random)],
      });
    } else visits.push({ kind: `a car that ${manner}`, steps });
    at = leavesAt + (random.chance(0.3) ? random.between(0.01, 1) : random.between(1, 30));
  }
  return visits;
}

/** A simulated car goes down with the station, so it is put back before any outlet has started up. */
function stay(arrival: WrittenStep, cutAt: number, token: string, random: Random): WrittenStep[] {
  const outageS = instant(random.between(0.1, 4));
  const backAt = instant(instant(cutAt) + outageS + 0.001);
  return [
    { at: instant(cutAt), power_cut: outageS },
    { ...arrival, at: backAt },
    ...random.chance(0.5) ? [{ at: instant(backAt + random.between(0, 6)), outlet: arrival.outlet, token }] : [],
  ];
}

function randomScript(
  site: Site,
  { bay, car, talks }: SimulatedOutlet,
  random: Random,
): { manner: string; script: string } {
  const isDc = bay.fittings.kind === "DC";
  const talking = talks && neighbours(car!, "ev").length > 0 && (isDc || random.chance(0.8));
  const gives = talking && isDc &&
    site.plan.some(({ id, config }) =>
      neighbours(car!, "ev").includes(id) && config.supported_ISO15118_20_DC &&
      String(config.supported_d20_energy_services).startsWith("DC_BPT")
    );
  const manners = gives && random.chance(0.5) ? GIVING : talking ? TALKED : BASIC;
  const manner = "charges" in manners && random.chance(0.6) ? "charges" : random.pick(Object.keys(manners));
  const [seconds, draw] = [random.integer(2, 40), `${random.pick([6, 10, 16, 32])},${random.pick([1, 3, 3])}`];
  const soc = `set_soc ${random.pick([10, 50, 50, 90, 99.9])}`;
  if (!talking) return { manner, script: `${soc};iec_wait_pwr_ready;${manners[manner](seconds, draw)}` };
  const start = isDc
    ? "iso_start_v2g_session DC;iso_wait_pwr_ready;iso_dc_power_on"
    : `iso_start_v2g_session AC;iso_wait_pwr_ready;iso_draw_power_regulated ${draw}`;
  return { manner, script: `${soc};iso_wait_slac_matched;${manners[manner](seconds, start)}` };
}
