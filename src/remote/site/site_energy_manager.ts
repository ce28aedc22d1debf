import { z } from "zod";
import { BrokerPort, json } from "../../contracts/ports/broker.ts";
import { defineModule, type Objection } from "../../runtime/module.ts";
import { TopicLevel } from "../topics.ts";
import { loggable } from "../wording.ts";
import { Lender } from "./lender.ts";
import { Amps, Answer, Ask, drawBootId, SiteName, topicOf } from "./protocol.ts";

/** With each asking every two seconds, this many stay well within the rate that a subscription takes. */
const MAX_STATIONS = 256;

export const SiteEnergyManager = defineModule({
  name: "SiteEnergyManager",
  summary: "Lends stations, over MQTT, what their common fuse has beyond their safe shares. A site has one.",
  config: z.object({
    site: SiteName,
    fuse_limit_A: Amps.describe("The most current on each phase for all stations together, in either direction."),
    safe_shares_A: z.record(TopicLevel, Amps).describe("Every station on the fuse, with its safe_share_A."),
  }),
  ports: { broker: BrokerPort },
  check({ config: { fuse_limit_A, safe_shares_A } }): Objection[] {
    const [at, shares] = [["config_module", "safe_shares_A"], Object.values(safe_shares_A)];
    const totalA = Number(shares.reduce((sum, share) => sum + share, 0).toFixed(6));
    if (shares.length === 0 || shares.length > MAX_STATIONS) {
      return [{ at, cause: `the site has ${shares.length} stations`, fix: `List 1 to ${MAX_STATIONS}.` }];
    }
    const cause = `the safe shares come to ${totalA} A, on a fuse of ${fuse_limit_A} A`;
    return totalA > fuse_limit_A ? [{ at, cause, fix: "Lower them, here and in each station." }] : [];
  },
  start({ config: { site, fuse_limit_A, safe_shares_A }, ports: { broker }, clock, random, log }): void {
    if (broker === undefined) return log.warning("The station has no MQTT broker, so nothing is lent.");
    const boot = drawBootId({ clock, random });
    const lender = new Lender(boot, fuse_limit_A, safe_shares_A, clock.now());
    broker.subscribe(topicOf(site, "+", "ask"), json(Ask), (ask, topic) => {
      const station = topic.split("/").at(-2)!;
      if (!Object.hasOwn(safe_shares_A, station)) {
        return log.error(`"${loggable(station)}" is not in safe_shares_A, so the fuse has no room kept for it.`);
      }
      if (ask.safe_A > safe_shares_A[station]) {
        log.error(
          `${station} takes ${ask.safe_A} A as safe, but safe_shares_A keeps ${safe_shares_A[station]} A for it.`,
        );
      }
      const answer = lender.answer(station, ask, clock.now());
      if (lender.isShared(station)) log.error(`Several stations go by the name ${station}. Give each its own.`);
      if (answer) broker.publish(topicOf(site, station, "lease"), JSON.stringify(answer));
    });
    broker.subscribe(topicOf(site, "+", "lease"), json(Answer), ({ manager }) => {
      if (manager === boot) return;
      log.error(`Another SiteEnergyManager answers for "${site}". Nothing is lent until it has stopped.`);
      lender.yieldToRival(clock.now());
    });
  },
});
