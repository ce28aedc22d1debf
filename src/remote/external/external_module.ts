/** The station's half of a module that runs in another process. */

import type { z } from "zod";
import { BrokerPort } from "../../contracts/ports/broker.ts";
import { InputError } from "../../runtime/input_error.ts";
import type { Connection, Interface } from "../../runtime/interface.ts";
import { mapValues } from "../../runtime/map_values.ts";
import {
  defineModule,
  type Lifecycle,
  type Module,
  type Objection,
  type Provision,
  type Requirement,
} from "../../runtime/module.ts";
import { ErrorRelay } from "./error_relay.ts";
import { Presence } from "./presence.ts";
import { Relay } from "./relay.ts";
import { type Link, StandIn } from "./stand_in.ts";
import { HEARTBEAT_MS, moduleTopic, sealed, STATION } from "./wire_format.ts";

/** A call that is made this soon after the station's start waits for the module to appear. */
const AWAITED_FOR_MS = 10_000;

export interface ExternalManifest {
  readonly name: string;
  readonly summary: string;
  readonly config: z.ZodObject;
  /** Each interface has a CommunicationFault among its errors. */
  readonly provides: Readonly<Record<string, Provision>>;
  readonly requires: Readonly<Record<string, Requirement>>;
  /** It hears the errors of the whole station, and not only of what it requires. */
  readonly hearsAllErrors: boolean;
}

export function externalModule({ hearsAllErrors, ...manifest }: ExternalManifest): Module {
  return defineModule({
    ...manifest,
    ports: { broker: BrokerPort },
    check: ({ id }): Objection[] =>
      id === STATION ? [{ at: [], cause: `"${id}" is the station's own name on the broker`, fix: "Rename it." }] : [],
    start({ id, config, provides, requires, ports: { broker }, clock, random, log, onAnyError }): Lifecycle {
      if (broker === undefined) {
        throw new InputError(`${id} runs in another process, and needs an MQTT broker. Name one with --mqtt URL.`);
      }
      const connections = mapValues(requires, (one) => [one ?? []].flat() as Connection<Interface>[]);
      let awaitedUntilMs = clock.now() + AWAITED_FOR_MS;
      const link: Link = {
        broker,
        clock,
        random,
        state: () => presence.isThere ? "there" : clock.now() < awaitedUntilMs ? "awaited" : "gone",
        distrust: (why) => presence.lose(why),
      };
      const standIns = Object.entries(manifest.provides)
        .map(([name, provision]) => new StandIn(provision.interface, provides[name], link));
      const relays = Object.entries(manifest.requires).flatMap(([name, requirement]) =>
        connections[name].map((connection) => new Relay(requirement.interface, connection, id, broker))
      );
      const errors = new ErrorRelay(id, broker);
      if (hearsAllErrors) onAnyError(errors.hear, errors.hear);
      else for (const required of Object.values(connections).flat()) required.errors.onAny(errors.hear, errors.hear);
      const settings = sealed("GetConfigResponse", {
        config_module: config,
        config_implementation: mapValues(provides, (provided) => provided.config),
        connections: mapValues(connections, (all) => all.map(({ origin }) => origin)),
      });

      const presence: Presence = new Presence(id, broker, clock, {
        greet(): void {
          awaitedUntilMs = -Infinity;
          broker.publish(`${moduleTopic(broker.prefixes, id)}/config`, settings);
          broker.publish(`${broker.prefixes.everest}ready`, sealed("GlobalReady", true));
          for (const relay of [...relays, errors]) relay.restate();
          for (const standIn of standIns) standIn.greet();
        },
        joined(): void {
          log.info("Its process has joined.");
          for (const standIn of standIns) standIn.join();
        },
        lost(why): void {
          log.warning(`Its process is out of reach: ${why}.`);
          for (const standIn of standIns) standIn.lose(why);
        },
      });
      for (const standIn of standIns) standIn.lose("it has not appeared yet");

      const heartbeat = `${moduleTopic(broker.prefixes, STATION)}/heartbeat`;
      if (broker.claim(heartbeat) !== id) return {};
      const beat = (): void => broker.publish(heartbeat, sealed("Heartbeat", `${clock.wallTime() / 1000}`));
      return { ready: () => clock.every(HEARTBEAT_MS, beat) };
    },
  });
}
