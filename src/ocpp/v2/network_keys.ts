/** The keys of the network connection profiles, and where they lead. */

import { z } from "zod";
import { type Keys, keysWith } from "../core/config/configuration.ts";
import { defineKeys, readOnly, splitList, writable } from "../core/config/key.ts";
import { count, KEYS } from "../core/config/keys.ts";
import { type AddressFault, locateBackend } from "../core/link/address.ts";
import type { BackendUrl } from "../core/link/backend_url.ts";

/** As in SetNetworkProfile, which is also how libocpp keeps it. */
export const NetworkProfile = z.object({
  configurationSlot: count,
  connectionData: z.object({
    ocppCsmsUrl: z.string(),
    securityProfile: z.int().min(0).max(3),
    ocppVersion: z.string().optional(),
    ocppTransport: z.literal("JSON").optional(),
    ocppInterface: z.string().optional(),
    messageTimeout: z.int().optional(),
  }),
});
export type NetworkProfile = z.infer<typeof NetworkProfile>;

const profiles = z.string().default("[]").transform((text, context): unknown => {
  try {
    return JSON.parse(text);
  } catch {
    context.addIssue({ code: "custom", message: "it is not JSON", params: { fix: "Write a JSON list of profiles." } });
    return z.NEVER;
  }
}).pipe(z.array(NetworkProfile));

const slots = z.string().regex(/^\s*\d+\s*(,\s*\d+\s*)*$/, "List the slots, as in 2,1.").default("1")
  .transform((list) => splitList(list).map(Number));

export const NETWORK_KEYS = {
  // A URL may hold a password.
  ...defineKeys("Internal", { NetworkConnectionProfiles: readOnly(profiles, { secret: true }) }),
  ...defineKeys("OCPPCommCtrlr", {
    ActiveNetworkProfile: readOnly(count.optional()),
    NetworkConfigurationPriority: writable(slots, { rebootRequired: true }),
    NetworkProfileConnectionAttempts: writable(count.min(1).default(3)),
  }),
  ...defineKeys("Network", { LastAcceptedNetworkProfile: readOnly(count.optional()) }),
};

/** Where the station would dial with `profile`, or why it could not. It is never less secure than `floor`. */
export function locateProfile(
  config: Keys,
  { configurationSlot, connectionData: { ocppCsmsUrl, securityProfile } }: NetworkProfile,
  floor: number,
  hasStore: boolean,
): BackendUrl | AddressFault {
  const fault = (cause: string, fix: string): AddressFault => (
    { key: NETWORK_KEYS.NetworkConnectionProfiles, cause: `network profile ${configurationSlot}: ${cause}`, fix }
  );
  if (securityProfile < floor) {
    return fault(`its security profile is below ${floor}`, "Raise it, or lower SecurityCtrlr's SecurityProfile.");
  }
  const keys = keysWith(config, [KEYS.CentralSystemURI, ocppCsmsUrl], [KEYS.SecurityProfile, securityProfile]);
  const located = locateBackend(keys, undefined, hasStore);
  return "cause" in located ? fault(inOwnWords(located.cause), inOwnWords(located.fix)) : located;
}

function inOwnWords(text: string): string {
  return text.replace("CentralSystemURI", "ocppCsmsUrl").replace("ChargePointId", "SecurityCtrlr.Identity")
    .replace('"AuthorizationKey" to "Security"', '"BasicAuthPassword" to "SecurityCtrlr"');
}
