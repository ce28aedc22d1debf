/** The field cases of firmware updates and of a backend's certificate, from the same code for each version. */

import assert from "node:assert/strict";
import { type Changes, CHARGE_AC } from "../../support/simulated_station.ts";
import { eachVersion, type Version } from "../bench.ts";
import { OCPP201 } from "../v2/security_support.ts";
import { pki, securedStation, signatureOf } from "./support.ts";

const VERIFIED = ["Downloading", "Downloaded", "SignatureVerified"];
const INSTALLED = ["Installing", "InstallRebooting", "Installed"];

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

async function stationOf(version: Version, changes: Changes = {}, keys: Record<string, object> = {}) {
  const words = WORDS[version];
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

eachVersion(
  "case 45: a backend that looks invalid for an hour is one security event, and is dialled on",
  async (version) => {
    await using s = await stationOf(version, {}, { Security: { SecurityProfile: 2 } });
    s.tap.refuse = () => "untrusted";
    await s.restart();
    await s.pass(3600);
    assert.ok(s.tap.dials.length > 100);
    s.tap.refuse = () => undefined;
    await s.pass(60);
    assert.deepEqual(s.events(), ["StartupOfTheDevice", s.words.untrusted]);
  },
);

eachVersion("case 67: a failed install gives back the earlier availability", async (version) => {
  for (const [type, expected] of [["Operative", "Available"], ["Inoperative", "Unavailable"]]) {
    await using s = await stationOf(version);
    s.host.fault = "install";
    await s.ask("ChangeAvailability", s.words.availability(type));
    await s.update();
    await s.pass(4);
    s.assertStatuses("Unavailable", "Unavailable");
    await s.pass(10);
    assert.equal(s.progress().at(-1), "InstallationFailed");
    s.assertStatuses("Available", expected);
  }
});

eachVersion(
  "case 67: a power cut during the install leaves the outlets in service, and the update failed",
  async (version) => {
    await using s = await stationOf(version);
    await s.update();
    await s.pass(4);
    await s.restart();
    assert.deepEqual(s.progress().slice(3), ["Installing", "InstallationFailed"]);
    s.assertStatuses("Available", "Available");
  },
);

eachVersion(
  "case 68: an update waits for the charge, whose outlet is not Available until the install is over",
  async (version) => {
    await using s = await stationOf(version);
    await s.station.charge(`${CHARGE_AC};sleep 300;unplug`);
    await s.update();
    await s.pass(200);
    assert.deepEqual(s.progress(), [...VERIFIED, "InstallScheduled"]);
    s.assertStatuses("Unavailable", version === "1.6" ? "Charging" : "Occupied");
    await s.pass(200);
    const steps = ["Ended", "Installing", "BootNotification", "Available"];
    const order = s.csms.received.map(({ action, payload }) =>
      action === "StopTransaction" ? "Ended" : payload.eventType ?? payload.status ?? payload.connectorStatus ?? action
    );
    assert.deepEqual([...new Set(order.filter((step) => steps.includes(step as string)))], steps);
    assert.deepEqual(s.progress().slice(4), INSTALLED);
    s.assertStatuses("Available", "Available");
  },
);

eachVersion(
  "case 68: with no charge running there is no InstallScheduled, and a reset must wait for the install",
  async (version) => {
    await using s = await stationOf(version);
    await s.update();
    await s.pass(4);
    assert.deepEqual([await s.status("Reset", s.words.reset), await s.update()], ["Rejected", "Rejected"]);
    await s.pass(20);
    assert.deepEqual(s.progress(), [...VERIFIED, ...INSTALLED]);
  },
);

eachVersion(
  "case 69: after a rollback, or on an unhealthy image, neither Installed nor FirmwareUpdated is told",
  async (version) => {
    for (const fault of ["boot", "health"] as const) {
      await using s = await stationOf(version, { system: { connections: { store: undefined } } });
      s.host.fault = fault;
      await s.update();
      await s.pass(20);
      assert.deepEqual([s.progress().slice(4), s.events()], [["InstallRebooting", "InstallationFailed"], [
        "ResetOrReboot",
      ]]);
      await s.restart();
      assert.equal(s.progress().length, 6);
    }
  },
);
