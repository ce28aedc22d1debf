/** A secured station of either version, with the words of its version for an update. */

import assert from "node:assert/strict";
import type { Changes } from "../../support/simulated_station.ts";
import type { Version } from "../bench.ts";
import { OCPP201 } from "../v2/security_support.ts";
import { pki, securedStation, signatureOf } from "./support.ts";

export const VERIFIED = ["Downloading", "Downloaded", "SignatureVerified"];
export const INSTALLED = ["Installing", "InstallRebooting", "Installed"];

const WORDS = {
  "1.6": {
    changes: {},
    update: "SignedUpdateFirmware",
    progress: "SignedFirmwareStatusNotification",
    untrusted: "InvalidCentralSystemCertificate",
    availability: (type: string) => ({ connectorId: 1, type }),
    reset: { type: "Soft" },
  },
  "2.0.1": {
    changes: { ocpp: OCPP201 },
    update: "UpdateFirmware",
    progress: "FirmwareStatusNotification",
    untrusted: "InvalidCsmsCertificate",
    availability: (operationalStatus: string) => ({ evse: { id: 1 }, operationalStatus }),
    reset: { type: "OnIdle" },
  },
};

export async function stationOf(version: Version, changes: Changes = {}, keys: Record<string, object> = {}) {
  const in21 = { ocpp: { ...OCPP201, config: { ...OCPP201.config, SupportedOcppVersions: "ocpp2.1" } } };
  const words = version === "2.1" ? { ...WORDS["2.0.1"], changes: in21 } : WORDS[version];
  const s = await securedStation({ keys, changes: { ...changes, ...words.changes } });
  const firmware = {
    location: "https://files.invalid/image.raucb",
    retrieveDateTime: s.inSeconds(-1),
    signingCertificate: pki.get("MF_LEAF").certificate.pem,
    signature: signatureOf(s.server.image),
  };
  return Object.assign(s, {
    words,
    update: () => s.status(words.update, { requestId: 7, firmware }),
    progress: () => s.told(words.progress),
    /** Only 1.6 has a status for the station itself. */
    assertStatuses(station: string, outlet: string) {
      assert.deepEqual([s.csms.statuses.get(0), s.csms.statuses.get(1)], [
        version === "1.6" ? station : undefined,
        outlet,
      ]);
    },
  });
}
