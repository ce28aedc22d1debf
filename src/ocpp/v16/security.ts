/** The Security Whitepaper's events, profiles and certificates. Its firmware and logs are in maintenance.ts. */

import type * as V16 from "typed-ocpp/dist/ocpp16/types.js";
import type { Exchange } from "../core/dialect.ts";
import type { CertificateStore } from "../core/equipment.ts";
import type { Core, Feature, FeatureHost, FeatureLife } from "../core/feature.ts";
import type { IncomingCall } from "../core/rpc/calls.ts";
import { clientLeaf } from "../core/security/client_leaf.ts";
import { Credentials } from "../core/security/credentials.ts";
import { SecurityEvents } from "../core/security/events.ts";
import { hashDataFrom, hashDataOnWire } from "../core/security/hash_data.ts";
import { CERTIFICATE_KEYS, EVENT_KEYS, TLS_KEYS } from "../core/security/keys.ts";
import { Leaf } from "../core/security/leaf.ts";
import { installRoot } from "../core/security/roots.ts";
import { ProfileUpgrade, UPGRADE_MIGRATIONS } from "../core/security/upgrade.ts";

const EVENT_NAMES = new Map([
  ["CsmsFailedToAuthenticate", "CentralSystemFailedToAuthenticate"],
  ["FailedToAuthenticateAtCsms", "FailedToAuthenticateAtCentralSystem"],
  ["InvalidChargingStationCertificate", "InvalidChargePointCertificate"],
  ["InvalidCsmsCertificate", "InvalidCentralSystemCertificate"],
]);

const ROOT_TYPES = { CentralSystemRootCertificate: "CSMS", ManufacturerRootCertificate: "MF" } as const;

export const SECURITY_EVENTS: Feature = {
  name: "security_events",
  keys: EVENT_KEYS,
  create(host: FeatureHost): FeatureLife {
    const events = new SecurityEvents(host, EVENT_NAMES);
    // Without a store the station does not follow the whitepaper, and its backend expects no such message.
    return { ready: () => host.equipment.security && events.reportStart() };
  },
};

export const SECURITY_PROFILES: Feature = {
  name: "security_profile",
  keys: TLS_KEYS,
  migrations: UPGRADE_MIGRATIONS,
  create(host: FeatureHost): FeatureLife {
    new Credentials(host);
    const upgrade = new ProfileUpgrade(host);
    return { ready: () => upgrade.load() };
  },
};

export const CERTIFICATES: Feature = {
  name: "certificates",
  keys: CERTIFICATE_KEYS,
  fits: ({ security }) => security !== undefined,
  create(host: FeatureHost): void {
    const store = host.equipment.security!;
    const leaf = new Leaf(host, store, clientLeaf(host, signCertificate));
    host.triggers.on("SignChargePointCertificate", leaf.trigger);
    host.calls.on("CertificateSigned", async ({ certificateChain }: V16.CertificateSignedRequest) => (
      { status: await leaf.install(certificateChain) ? "Accepted" : "Rejected" } satisfies V16.CertificateSignedResponse
    ));
    serveRoots(host, store);
  },
};

export const EXTENDED_TRIGGER: Feature = {
  name: "extended_trigger",
  create({ calls, triggers }: FeatureHost): void {
    calls.on("ExtendedTriggerMessage", (request: V16.ExtendedTriggerMessageRequest, call: IncomingCall) => {
      const message = request.requestedMessage.replace(/^Firmware/, "SignedFirmware");
      return { status: triggers.pull(message, request.connectorId, call) } satisfies V16.ExtendedTriggerMessageResponse;
    });
  },
};

function serveRoots(core: Core, store: CertificateStore): void {
  const { calls } = core;
  calls.on("InstallCertificate", async ({ certificateType, certificate }: V16.InstallCertificateRequest) => ({
    status: await installRoot(core, store, ROOT_TYPES[certificateType], certificate),
  } satisfies V16.InstallCertificateResponse));
  calls.on("DeleteCertificate", async ({ certificateHashData }: V16.DeleteCertificateRequest) => ({
    status: await store.delete_certificate({ certificate_hash_data: hashDataFrom(certificateHashData) }),
  } satisfies V16.DeleteCertificateResponse));
  calls.on("GetInstalledCertificateIds", async ({ certificateType }: V16.GetInstalledCertificateIdsRequest) => {
    const { status, certificate_hash_data_chain: chains } = await store.get_installed_certificates({
      certificate_types: [`${ROOT_TYPES[certificateType]}RootCertificate`],
    });
    const found = chains.flatMap((chain) => [chain.certificate_hash_data, ...chain.child_certificate_hash_data ?? []]);
    const certificateHashData = found.length > 0 ? found.map(hashDataOnWire) : undefined;
    return { status, certificateHashData };
  });
}

function signCertificate(csr: string): Exchange<boolean> {
  return {
    action: "SignCertificate",
    payload: { csr } satisfies V16.SignCertificateRequest,
    read: ({ status }: V16.SignCertificateResponse) => status === "Accepted",
  };
}
