/** The keys of a config's `settings` that name an MQTT broker. The first five are EVerest's. */

import { z } from "zod";
import type { Problems } from "./problems.ts";
import { conform } from "./schema_problems.ts";

const Text = z.string().min(1);
const Prefix = z.string().max(200).regex(/^[^+#\0]*$/, "Leave out + and #, which are wildcards.");

export const BrokerSettings = z.object({
  mqtt_broker_host: Text.regex(/^([\w.-]+|[\da-f:.]+)$/i, "Write a name or an address alone, without scheme or port."),
  mqtt_broker_port: z.int().min(1).max(65_535),
  mqtt_broker_socket_path: Text,
  mqtt_everest_prefix: Prefix,
  mqtt_external_prefix: Prefix,
  mqtt_broker_username: Text,
  mqtt_broker_password_file: Text,
  mqtt_broker_tls: z.boolean(),
  mqtt_broker_ca_file: Text,
  mqtt_broker_cert_file: Text,
  mqtt_broker_key_file: Text,
}).partial();
export type BrokerSettings = z.output<typeof BrokerSettings>;

type Key = keyof BrokerSettings;

const TLS_FILES: readonly Key[] = ["mqtt_broker_ca_file", "mqtt_broker_cert_file", "mqtt_broker_key_file"];
const NEEDS: readonly (readonly [Key, Key])[] = [
  ["mqtt_broker_password_file", "mqtt_broker_username"],
  ["mqtt_broker_cert_file", "mqtt_broker_key_file"],
  ["mqtt_broker_key_file", "mqtt_broker_cert_file"],
  ...TLS_FILES.map((file) => [file, "mqtt_broker_tls"] as const),
];

export function resolveBrokerSettings(settings: unknown, problems: Problems): BrokerSettings {
  const broker = conform(BrokerSettings, settings, ["settings"], problems) ?? {};
  for (const [key, needed] of NEEDS.filter(([key, needed]) => broker[key] && !broker[needed])) {
    const fix = needed === "mqtt_broker_tls" ? `Set ${needed}: true.` : `Add ${needed}.`;
    problems.error(["settings", key], `"${key}" has no effect without "${needed}"`, fix);
  }
  for (const rival of ["mqtt_broker_host", "mqtt_broker_port", "mqtt_broker_tls"] as const) {
    if (!broker.mqtt_broker_socket_path || !broker[rival]) continue;
    problems.error(
      ["settings", rival],
      `"${rival}" does not go with "mqtt_broker_socket_path"`,
      "Remove one of the two.",
    );
  }
  return broker;
}
