import { z } from "zod";
import { Iso15118Charger } from "../../contracts/iso15118.ts";
import { Iso15118Extensions } from "../../contracts/iso15118_extensions.ts";
import { IpPort } from "../../contracts/ports/ip.ts";
import { type ContextOf, defineManifest, type Objection } from "../../runtime/module.ts";

const NO_TLS = "cars are served over plain TCP";
const NO_CONTRACTS = "only external payment is offered";

export const manifest = defineManifest({
  name: "EvseV2G",
  summary: "Talks to the car in DIN 70121 or ISO 15118-2.",
  config: z.object({
    device: z.string().min(1).default("eth0").describe("The network interface of the powerline modem."),
    supported_DIN70121: z.boolean().default(true).describe("Speak DIN 70121, which only a DC outlet can."),
    supported_ISO15118_2: z.boolean().default(true).describe("Speak ISO 15118-2."),
    tls_security: z.enum(["prohibit", "allow", "force"]).default("allow")
      .describe("There is no TLS: prohibit and allow both give plain TCP, and force is an error."),
    terminate_connection_on_failed_response: z.boolean().default(false)
      .describe("Close the connection after any FAILED response, without waiting for the car's SessionStop."),
    auth_timeout_eim: z.int().min(0).default(300).describe(
      "Seconds that a car may wait for authorisation; 0 is for ever.",
    ),
    enable_sdp_server: z.boolean().default(true).describe("Answer the SDP requests by which cars find the charger."),
    keep_power_on_renegotiation: z.boolean().default(false)
      .describe("Keep DC flowing through a renegotiation, with no new cable check or precharge. Not conformant."),
  }),
  provides: { charger: Iso15118Charger, extensions: Iso15118Extensions },
  ports: { ip: IpPort },
  unhonoured: {
    tls_key_logging: { instead: NO_TLS, harmless: false },
    tls_key_logging_path: { instead: NO_TLS, harmless: "/tmp" },
    tls_timeout: { instead: NO_TLS, harmless: 15000 },
    verify_contract_cert_chain: { instead: NO_CONTRACTS, harmless: false },
    auth_timeout_pnc: { instead: NO_CONTRACTS, harmless: 55 },
  },
  unconnected: { security: NO_TLS, iso15118_vas: "no value-added services are offered" },
  check({ config }): Objection[] {
    const objections = [];
    if (config.tls_security === "force") {
      objections.push({
        at: ["config_module", "tls_security"],
        cause: "EvseV2G has no TLS, so with force no car could connect",
        fix: "Write allow or prohibit.",
      });
    }
    if (!config.supported_DIN70121 && !config.supported_ISO15118_2) {
      objections.push({
        at: ["config_module", "supported_ISO15118_2"],
        cause: "both protocols are off, so no car could be served",
        fix: "Set supported_ISO15118_2 or supported_DIN70121 to true.",
      });
    }
    return objections;
  },
});

export type Context = ContextOf<typeof manifest>;
