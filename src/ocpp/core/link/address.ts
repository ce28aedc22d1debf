/** Where the backend is, and how the station proves itself there. It is worked out anew for each dial. */

import type { Keys } from "../config/configuration.ts";
import type { Key } from "../config/key.ts";
import { KEYS } from "../config/keys.ts";
import { type BackendUrl, parseBackendUrl } from "./backend_url.ts";

export const [BASIC_AUTH, TLS_WITH_BASIC_AUTH, TLS_WITH_CLIENT_CERTIFICATE] = [1, 2, 3];

/** Why the keys lead to no backend, or to none as securely as they ask. */
export interface AddressFault {
  readonly key: Key;
  readonly cause: string;
  readonly fix: string;
}

/** `url` replaces the keys' URL and station id. `hasStore` is whether the station has a certificate store. */
export function locateBackend(
  config: Keys,
  url: string | undefined,
  hasStore: boolean = false,
): BackendUrl | AddressFault {
  const missing = [KEYS.CentralSystemURI, KEYS.ChargePointId].find((key) => config.get(key) === undefined);
  if (url === undefined && missing !== undefined) {
    return { key: missing, cause: `"${missing.name}" is missing`, fix: "Add it, or check its spelling." };
  }
  const secure = config.get(KEYS.SecurityProfile) >= TLS_WITH_BASIC_AUTH;
  const located = url === undefined
    ? parseBackendUrl(config.get(KEYS.CentralSystemURI) ?? "", secure, config.get(KEYS.ChargePointId))
    : parseBackendUrl(url, secure);
  if (typeof located !== "string") return secured(config, located, hasStore);
  const fix = "Write it as in ws://host:8180/path/.";
  return { key: KEYS.CentralSystemURI, cause: `"CentralSystemURI": ${located}`, fix };
}

function secured(config: Keys, { stationId, address }: BackendUrl, hasStore: boolean): BackendUrl | AddressFault {
  const [profile, password] = [config.get(KEYS.SecurityProfile), config.get(KEYS.AuthorizationKey)];
  const fault = (cause: string, fix: string): AddressFault => (
    { key: KEYS.SecurityProfile, cause: `security profile ${profile} ${cause}`, fix }
  );
  if (profile === TLS_WITH_CLIENT_CERTIFICATE && !hasStore) {
    return fault("needs a client certificate, and so a certificate store", 'Connect "security" to an EvseSecurity.');
  }
  if (profile >= TLS_WITH_BASIC_AUTH && !address.url.startsWith("wss:")) {
    return fault("needs TLS, but the URL begins with ws://", "Write wss://, or leave the scheme out.");
  }
  if (profile === TLS_WITH_CLIENT_CERTIFICATE) return { stationId, address: { url: address.url } };
  if (profile < BASIC_AUTH || address.credentials !== undefined) return { stationId, address };
  if (password === undefined) return fault("needs a password", 'Add "AuthorizationKey" to "Security".');
  return { stationId, address: { ...address, credentials: { user: stationId, password } } };
}
