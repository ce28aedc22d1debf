import { z } from "zod";
import { EvseSecurity } from "../../contracts/evse_security.ts";
import { Iso15118Charger } from "../../contracts/iso15118.ts";
import { Iso15118Extensions } from "../../contracts/iso15118_extensions.ts";
import { LogFilesPort } from "../../contracts/ports/files.ts";
import { IpPort } from "../../contracts/ports/ip.ts";
import { TlsPort } from "../../contracts/ports/tls.ts";
import { type ContextOf, defineManifest, type Objection, optional } from "../../runtime/module.ts";

export const manifest = defineManifest({
  name: "EvseV2G",
  summary: "Talks to the car in DIN 70121, ISO 15118-2 or ISO 15118-20.",
  config: z.object({
    device: z.string().min(1).default("eth0").describe("The network interface of the powerline modem."),
    supported_DIN70121: z.boolean().default(true).describe("Speak DIN 70121, which only a DC outlet can."),
    supported_ISO15118_2: z.boolean().default(true).describe("Speak ISO 15118-2."),
    supported_ISO15118_20: z.boolean().default(false).describe("Speak ISO 15118-20, and with it TLS 1.3."),
    supported_dynamic_mode: z.boolean().default(true).describe("Offer dynamic control, in which the charger steers."),
    supported_scheduled_mode: z.boolean().default(true).describe("Offer scheduled control, in which the car does."),
    negative_bidirectional_limits: z.boolean().default(false).describe(
      "Send limits for discharge as negative numbers.",
    ),
    enforce_tls_1_3: z.boolean().default(false).describe("Allow no TLS but 1.3, with the vehicle's certificate."),
    tls_security: z.enum(["prohibit", "allow", "force"]).default("allow")
      .describe("Whether cars get TLS never, if they ask for it, or always."),
    tls_timeout: z.int().min(1).default(15_000).describe("Milliseconds that a car may take for the TLS handshake."),
    tls_key_logging: z.boolean().default(false).describe("Write the TLS keys to a file for Wireshark. For tests only."),
    tls_key_logging_path: z.string().default("/tmp").describe("The directory of that file."),
    terminate_connection_on_failed_response: z.boolean().default(false)
      .describe("Close the connection after any FAILED response, without waiting for the car's SessionStop."),
    auth_timeout_eim: z.int().min(0).default(300).describe(
      "Seconds that a car may wait for authorisation; 0 is for ever.",
    ),
    auth_timeout_pnc: z.int().min(0).default(55).describe("The same, for a car that pays by contract."),
    enable_sdp_server: z.boolean().default(true).describe("Answer the SDP requests by which cars find the charger."),
    keep_power_on_renegotiation: z.boolean().default(false)
      .describe("Keep DC flowing through a renegotiation, with no new cable check or precharge. Not conformant."),
  }),
  provides: { charger: Iso15118Charger, extensions: Iso15118Extensions },
  requires: { security: optional(EvseSecurity) },
  ports: { ip: IpPort, tls: TlsPort, logFiles: LogFilesPort },
  unhonoured: {
    // Otherwise a validator that only knows eMAIDs would accept a certificate that anyone can make.
    verify_contract_cert_chain: { instead: "a contract's chain is always verified", harmless: true },
  },
  unconnected: { iso15118_vas: "no value-added services are offered" },
  check({ config, connections }): Objection[] {
    const objections = controlModeObjections(config);
    const speaksIso = config.supported_ISO15118_2 || config.supported_ISO15118_20;
    if (config.tls_security === "force" && connections.security.length === 0) {
      objections.push({
        at: ["config_module", "tls_security"],
        cause: 'missing connection: TLS needs "security", so with force no car could connect',
        fix: 'Connect an EvseSecurity as "security", or write allow.',
      });
    }
    if (config.tls_security === "force" && config.supported_DIN70121 && !speaksIso) {
      objections.push({
        at: ["config_module", "tls_security"],
        cause: "DIN 70121 has no TLS, so with force no car could be served",
        fix: "Set supported_ISO15118_2 to true, or write allow.",
      });
    }
    if (!config.supported_DIN70121 && !speaksIso) {
      objections.push({
        at: ["config_module", "supported_ISO15118_2"],
        cause: "all protocols are off, so no car could be served",
        fix: "Set supported_ISO15118_2 or supported_DIN70121 to true.",
      });
    }
    if (config.enforce_tls_1_3 && !config.supported_ISO15118_20) {
      objections.push({
        at: ["config_module", "enforce_tls_1_3"],
        cause: "only ISO 15118-20 has TLS 1.3, and it is off",
        fix: "Set supported_ISO15118_20 to true.",
      });
    }
    return objections;
  },
});

export function controlModeObjections(
  config: Readonly<Record<"supported_dynamic_mode" | "supported_scheduled_mode", boolean>>,
): Objection[] {
  return config.supported_dynamic_mode || config.supported_scheduled_mode ? [] : [{
    at: ["config_module", "supported_dynamic_mode"],
    cause: "both control modes are off, so no ISO 15118-20 car could be served",
    fix: "Set supported_dynamic_mode or supported_scheduled_mode to true.",
  }];
}

export type Context = ContextOf<typeof manifest>;
