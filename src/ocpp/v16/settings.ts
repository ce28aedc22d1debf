/** From the keys of OCPP 1.6 to the core's settings. */

import { type BackendUrl, parseBackendUrl } from "../backend_url.ts";
import type { Identity, LinkSettings, Settings } from "../core/settings.ts";
import type { ConfigFile } from "./config_file.ts";
import type { ConfigKeys } from "./config_keys.ts";

const [BASIC_AUTH, TLS_WITH_BASIC_AUTH, TLS_WITH_CLIENT_CERTIFICATE] = [1, 2, 3];

/** What the module's own settings add to the file. */
export interface Overrides {
  /** Replaces the file's URL and station id. */
  readonly url?: string;
  readonly firstDialAfterMs: number;
  readonly resumeDelayMs: number;
}

/** Throws an `InputError` if a key is missing, or if the connection could not be as secure as the file asks. */
export function settingsFrom(file: ConfigFile, { url, firstDialAfterMs, resumeDelayMs }: Overrides): Settings {
  const { keys } = file;
  return {
    ...secured(file, locate(file, url)),
    identity: identityFrom(keys),
    link: linkFrom(keys, firstDialAfterMs),
    delivery: {
      attempts: keys.TransactionMessageAttempts ?? 3,
      retryIntervalMs: (keys.TransactionMessageRetryInterval ?? 10) * 1000,
      resumeDelayMs,
    },
    sampling: {
      intervalMs: (keys.MeterValueSampleInterval ?? 60) * 1000,
      measurands: keys.MeterValuesSampledData ?? ["Energy.Active.Import.Register", "Power.Active.Import", "SoC"],
    },
    heartbeatIntervalMs: (keys.HeartbeatInterval ?? 300) * 1000,
    acceptUnknownTokensOffline: keys.AllowOfflineTxForUnknownId ?? false,
    stopOnInvalidToken: keys.StopTransactionOnInvalidId ?? true,
  };
}

function locate(file: ConfigFile, override: string | undefined): BackendUrl {
  const required = <Key extends keyof ConfigKeys>(key: Key): NonNullable<ConfigKeys[Key]> =>
    file.keys[key] ?? file.refuse(key, `"${key}" is missing`, "Add it, or check its spelling.");
  const profile = override === undefined ? required("SecurityProfile") : file.keys.SecurityProfile ?? 0;
  const secure = profile >= TLS_WITH_BASIC_AUTH;
  const located = override === undefined
    ? parseBackendUrl(required("CentralSystemURI"), secure, required("ChargePointId"))
    : parseBackendUrl(override, secure);
  if (typeof located !== "string") return located;
  return file.refuse("CentralSystemURI", `"CentralSystemURI": ${located}`, "Write it as in ws://host:8180/path/.");
}

function secured(file: ConfigFile, { stationId, address }: BackendUrl): BackendUrl {
  const { SecurityProfile: profile = 0, AuthorizationKey: password } = file.keys;
  const refuse = (cause: string, fix: string): never =>
    file.refuse("SecurityProfile", `security profile ${profile} ${cause}`, fix);
  if (profile === TLS_WITH_CLIENT_CERTIFICATE) {
    refuse("needs a client certificate, and Denali presents none", "Use profile 2, if the backend allows it.");
  }
  if (profile === TLS_WITH_BASIC_AUTH && !address.url.startsWith("wss:")) {
    refuse("needs TLS, but the URL begins with ws://", "Write wss://, or leave the scheme out.");
  }
  if (profile < BASIC_AUTH || address.credentials !== undefined) return { stationId, address };
  if (password === undefined) return refuse("needs a password", 'Add "AuthorizationKey" to "Security".');
  return { stationId, address: { ...address, credentials: { user: stationId, password } } };
}

function identityFrom(keys: ConfigKeys): Identity {
  return {
    vendor: keys.ChargePointVendor ?? "Denali",
    model: keys.ChargePointModel ?? "Denali",
    serialNumber: keys.ChargePointSerialNumber,
    boxSerialNumber: keys.ChargeBoxSerialNumber,
    firmwareVersion: keys.FirmwareVersion,
    iccid: keys.ICCID,
    imsi: keys.IMSI,
    meterType: keys.MeterType,
    meterSerialNumber: keys.MeterSerialNumber,
  };
}

function linkFrom(keys: ConfigKeys, firstDialAfterMs: number): LinkSettings {
  return {
    firstDialAfterMs,
    backOff: {
      // With no wait at all, a backend that is down would be dialled in a tight loop.
      minimumMs: Math.max(1, keys.RetryBackoffWaitMinimum ?? 3) * 1000,
      doublings: keys.RetryBackoffRepeatTimes ?? 3,
      randomRangeMs: (keys.RetryBackoffRandomRange ?? 10) * 1000,
    },
    pingIntervalMs: (keys.WebSocketPingInterval ?? 60) * 1000,
    pongTimeoutMs: (keys.WebsocketPongTimeout ?? 5) * 1000,
    pingPayload: keys.WebsocketPingPayload ?? "",
  };
}
