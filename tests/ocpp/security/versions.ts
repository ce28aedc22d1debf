/** A secured station of either version, with the words of its version for an update. */

import assert from "node:assert/strict";
import type { Changes } from "../../support/simulated_station.ts";
import { moduleFor, type Version } from "../bench.ts";
import { keysIn } from "../keys.ts";
import { at } from "../v2/device_model_support.ts";
import { pki, securedStation, signatureOf } from "./support.ts";

export const VERIFIED = ["Downloading", "Downloaded", "SignatureVerified"];
export const INSTALLED = ["Installing", "InstallRebooting", "Installed"];

const WORDS = {
  "1.6": {
    sign: ["ExtendedTriggerMessage", { requestedMessage: "SignChargePointCertificate" }] as const,
    update: "SignedUpdateFirmware",
    progress: "SignedFirmwareStatusNotification",
    untrusted: "InvalidCentralSystemCertificate",
    availability: (type: string, connectorId: number) => ({ connectorId, type }),
    reset: { type: "Soft" },
  },
  "2.0.1": {
    sign: ["TriggerMessage", { requestedMessage: "SignChargingStationCertificate" }] as const,
    update: "UpdateFirmware",
    progress: "FirmwareStatusNotification",
    untrusted: "InvalidCsmsCertificate",
    availability: (operationalStatus: string, id: number) => ({ ...id > 0 && { evse: { id } }, operationalStatus }),
    reset: { type: "OnIdle" },
  },
};

export async function stationOf(version: Version, changes: Changes = {}, keys: Record<string, object> = {}) {
  const words = WORDS[version === "1.6" ? version : "2.0.1"];
  const s = await securedStation({ keys, changes: { ...changes, ocpp: moduleFor(version) } });
  const firmware = {
    location: "https://files.invalid/image.raucb",
    retrieveDateTime: s.inSeconds(-1),
    signingCertificate: pki.get("MF_LEAF").certificate.pem,
    signature: signatureOf(s.server.image),
  };
  return Object.assign(s, {
    words,
    keys: keysIn(version, s.ask),
    /** From 2.0.1 on it takes a network profile, and a restart. */
    async upgradeTo(securityProfile: number) {
      if (version === "1.6") return await s.change("SecurityProfile", securityProfile);
      const link = { ocppVersion: "OCPP20", ocppTransport: "JSON", ocppInterface: "Wired0", messageTimeout: 30 };
      const connectionData = { ...link, ocppCsmsUrl: "csms.invalid/ocpp", securityProfile };
      await s.ask("SetNetworkProfile", { configurationSlot: 2, connectionData });
      const priority = { ...at("OCPPCommCtrlr.NetworkConfigurationPriority"), attributeValue: "2,1" };
      await s.ask("SetVariables", { setVariableData: [priority] });
      await s.restart();
    },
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
