/**
 * EVerest speaks ISO 15118-20 in a module of its own, and joins that to EvseV2G with a third. Here those names stand
 * for one EvseV2G, with their settings put into its words.
 */

import { z } from "zod";
import { EvseSecurity } from "../../contracts/evse_security.ts";
import { Iso15118Charger } from "../../contracts/iso15118.ts";
import { Iso15118Extensions } from "../../contracts/iso15118_extensions.ts";
import { planModule } from "../../runtime/config/plan.ts";
import { defineModule, type Module, type Objection, one, type PlannedModule } from "../../runtime/module.ts";
import { EvseV2G } from "./evse_v2g.ts";
import { controlModeObjections, manifest } from "./manifest.ts";

type Station = readonly PlannedModule[];
type Settings = PlannedModule["config"];

const own = manifest.config!.shape;
const provides = manifest.provides;
const TLS_SECURITY = { ACCEPT_CLIENT_OFFER: "allow", ENFORCE_TLS: "force", ENFORCE_NO_TLS: "prohibit" } as const;
const NO_PROXY = "one module speaks every protocol, so nothing is passed on";

const D20Settings = z.object({
  device: own.device,
  tls_negotiation_strategy: z.enum(["ACCEPT_CLIENT_OFFER", "ENFORCE_TLS", "ENFORCE_NO_TLS"]).default(
    "ACCEPT_CLIENT_OFFER",
  )
    .describe("Whether cars get TLS if they ask for it, always, or never."),
  enforce_tls_1_3: own.enforce_tls_1_3.describe("With ENFORCE_TLS: no TLS but 1.3, with the vehicle's certificate."),
  enable_tls_key_logging: own.tls_key_logging,
  tls_key_logging_path: own.tls_key_logging_path,
  enable_sdp_server: own.enable_sdp_server,
  supported_dynamic_mode: own.supported_dynamic_mode,
  supported_scheduled_mode: z.boolean().default(false).describe("Offer scheduled control, in which the car steers."),
  negative_bidirectional_limits: own.negative_bidirectional_limits,
});

function neverStarted(): never {
  throw new Error("An EvseV2G takes this module's place when its station is planned.");
}

export const Evse15118D20: Module = defineModule({
  name: "Evse15118D20",
  summary: "An EvseV2G that speaks ISO 15118-20 alone.",
  config: D20Settings,
  provides,
  requires: { security: one(EvseSecurity) },
  unhonoured: {
    logging_path: { instead: "EvseManager's session log has the messages", harmless: "." },
    enable_ssl_logging: { instead: "a handshake that fails is always logged", harmless: false },
    supported_mobility_needs_mode_provided_by_secc: {
      instead: "the car names its departure and target",
      harmless: false,
    },
    custom_protocol_namespace: { instead: "only the standard's own names are accepted", harmless: "" },
  },
  unconnected: manifest.unconnected,
  check: ({ config }) => controlModeObjections(config),
  standIn(module, station): Station {
    if (station.some((other) => other.definition === IsoMux && behind(other, "iso20") === module.id)) return station;
    const { device, enable_sdp_server, enable_tls_key_logging, tls_key_logging_path } = module.config;
    return replaced(station, module, [], {
      ...iso20Settings(module.config),
      ...{ device, enable_sdp_server, tls_key_logging: enable_tls_key_logging, tls_key_logging_path },
      ...{ supported_DIN70121: false, supported_ISO15118_2: false },
      tls_security: TLS_SECURITY[module.config.tls_negotiation_strategy],
      enforce_tls_1_3: module.config.enforce_tls_1_3 && module.config.tls_negotiation_strategy === "ENFORCE_TLS",
    });
  },
  start: neverStarted,
});

export const IsoMux: Module = defineModule({
  name: "IsoMux",
  summary: "One EvseV2G that speaks all that the two modules behind it would.",
  config: z.object({
    device: own.device,
    tls_security: own.tls_security,
    tls_key_logging: own.tls_key_logging,
    tls_timeout: own.tls_timeout,
  }),
  provides,
  requires: {
    security: one(EvseSecurity),
    iso2: one(Iso15118Charger),
    iso20: one(Iso15118Charger),
    ext2: one(Iso15118Extensions),
    ext20: one(Iso15118Extensions),
  },
  unhonoured: {
    proxy_port_iso2: { instead: NO_PROXY, harmless: 61341 },
    proxy_port_iso20: { instead: NO_PROXY, harmless: 50000 },
    proxy_device: { instead: NO_PROXY, harmless: "" },
  },
  check: (mux, station): Objection[] =>
    ([["iso2", EvseV2G], ["iso20", Evse15118D20]] as const).flatMap(([requirement, wanted]) => {
      const id = behind(mux, requirement);
      const at = ["connections", requirement];
      if (station.find((module) => module.id === id)?.definition !== wanted) {
        return {
          at,
          cause: `"${requirement}" leads to ${id}, which is no ${wanted.name}`,
          fix: `Connect an ${wanted.name}.`,
        };
      }
      const first = station.find((other) => other.definition === mux.definition && behind(other, requirement) === id)!;
      return first.id === mux.id
        ? []
        : { at, cause: `${first.id} is connected to ${id} too`, fix: "Give each IsoMux its own." };
    }),
  standIn(mux, station): Station {
    const [iso2, iso20] = ["iso2", "iso20"].map((name) => station.find(({ id }) => id === behind(mux, name))!);
    return replaced(station, mux, [iso2.id, iso20.id], {
      ...iso2.config,
      ...iso20Settings(iso20.config as z.output<typeof D20Settings>),
      ...mux.config,
      enable_sdp_server: true,
    });
  },
  start: neverStarted,
});

function iso20Settings(config: z.output<typeof D20Settings>): Settings {
  const { supported_dynamic_mode, supported_scheduled_mode, negative_bidirectional_limits } = config;
  return {
    supported_ISO15118_20: true,
    supported_dynamic_mode,
    supported_scheduled_mode,
    negative_bidirectional_limits,
  };
}

function behind({ connections }: PlannedModule, requirement: string): string | undefined {
  return connections[requirement][0]?.module_id;
}

/** An EvseV2G in the place of `old`. What was connected to one of the `absorbed` is connected to that. */
function replaced(station: Station, old: PlannedModule, absorbed: readonly string[], config: Settings): Station {
  const { id, mapping, logLevel, connections: { security } } = old;
  const fresh = planModule(id, EvseV2G, { config, mapping, logLevel, connections: { security } });
  return station.filter((module) => !absorbed.includes(module.id)).map((module) => {
    if (module.id === id) return fresh;
    const connections = Object.entries(module.connections).map(([name, targets]) => {
      const moved = targets.map((target) =>
        absorbed.includes(target.module_id) ? { ...target, module_id: id } : target
      );
      return [name, [
        ...new Map(moved.map((target) => [`${target.module_id}.${target.implementation_id}`, target])).values(),
      ]];
    });
    return { ...module, connections: Object.fromEntries(connections) };
  });
}
