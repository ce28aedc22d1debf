/** The field cases of firmware updates, certificates and security profiles, from the same code for each version. */

import assert from "node:assert/strict";
import { Certificate, readCsr } from "../../../src/security/mod.ts";
import { CHARGE_AC } from "../../support/simulated_station.ts";
import { eachVersion, type Version } from "../bench.ts";
import { DAY_S, pki } from "./support.ts";
import { INSTALLED, stationOf, VERIFIED } from "./versions.ts";

const SYSTEMS = [{ module: "System" }, { module: "Linux_Systemd_Rauc", config: { ProbationTime: 1 } }];

function eachSystem(name: string, test: (version: Version, system: typeof SYSTEMS[number]) => Promise<void>) {
  for (const system of SYSTEMS) eachVersion(`${name}, with ${system.module}`, (version) => test(version, system));
}

eachVersion(
  "case 37: a lone leaf that is valid only later is taken, and the old one serves until then",
  async (version) => {
    await using s = await stationOf(version, {}, { Security: { SecurityProfile: 3 } });
    await s.ask(s.words.sign[0], s.words.sign[1]);
    const request = readCsr(s.csms.payloads("SignCertificate")[0].csr as string);
    const [notBeforeMs, notAfterMs] = [600, 900 * DAY_S].map((seconds) => Date.parse(s.inSeconds(seconds)));
    const leaf = pki.issue("CSMS_LEAF", { ...request, notBeforeMs, notAfterMs });
    assert.equal(await s.status("CertificateSigned", { certificateChain: leaf.pem }), "Accepted");
    await s.pass(500);
    assert.equal(s.tap.dials.length, 1);
    await s.pass(3700);
    assert.ok(Certificate.readAll(s.tap.dials.at(-1)!.tls!.chain!.certificatesPem, "chain")[0].equals(leaf));
  },
);

eachVersion(
  "case 46: after an upgrade has connected, no outage or restart brings the old profile back",
  async (version) => {
    await using s = await stationOf(version, {}, { Security: { SecurityProfile: 1 } });
    await s.upgradeTo(2);
    await s.pass(2);
    s.tap.dials.length = 0;
    s.csms.setOnline(false);
    await s.pass(150);
    await s.restart();
    await s.pass(150);
    s.csms.setOnline(true);
    await s.pass(30);
    assert.deepEqual(new Set(s.tap.dials.map(({ url }) => url)), new Set(["wss://csms.invalid/ocpp/cp1"]));
    assert.equal(await s.keys.read("SecurityProfile"), "2");
  },
);

eachVersion(
  "case 45: a backend that looks invalid for long is one security event, and is dialled on",
  async (version) => {
    await using s = await stationOf(version, {}, { Security: { SecurityProfile: 2 } });
    s.tap.refuse = () => "untrusted";
    await s.restart();
    await s.pass(900);
    assert.ok(s.tap.dials.length > 25);
    s.tap.refuse = () => undefined;
    await s.pass(60);
    assert.deepEqual(s.events(), ["StartupOfTheDevice", s.words.untrusted]);
  },
);

eachSystem("case 67: a failed install gives back the earlier availability", async (version, system) => {
  const earlier = [
    ["Operative", 1, "Available", "Available"],
    ["Inoperative", 1, "Available", "Unavailable"],
    ["Inoperative", 0, "Unavailable", "Unavailable"],
  ] as const;
  for (const [type, connector, station, outlet] of earlier) {
    await using s = await stationOf(version, { system });
    s.host.fault = "install";
    await s.ask("ChangeAvailability", s.words.availability(type, connector));
    await s.update();
    await s.pass(4);
    s.assertStatuses("Unavailable", "Unavailable");
    await s.pass(10);
    assert.equal(s.progress().at(-1), "InstallationFailed");
    s.assertStatuses(station, outlet);
  }
});

eachSystem(
  "case 67: a power cut during the install leaves the outlets in service, and the update failed",
  async (version, system) => {
    await using s = await stationOf(version, { system });
    await s.update();
    await s.pass(4);
    await s.restart();
    assert.deepEqual(s.progress().slice(3), ["Installing", "InstallationFailed"]);
    s.assertStatuses("Available", "Available");
  },
);

eachSystem(
  "case 68: an update waits for the charge, whose outlet is not Available until the install is over",
  async (version, system) => {
    await using s = await stationOf(version, { system });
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

eachSystem(
  "case 68: with no charge running there is no InstallScheduled, and a reset must wait for the install",
  async (version, system) => {
    await using s = await stationOf(version, { system });
    await s.update();
    await s.pass(4);
    assert.deepEqual([await s.status("Reset", s.words.reset), await s.update()], ["Rejected", "Rejected"]);
    await s.pass(20);
    assert.deepEqual(s.progress(), [...VERIFIED, ...INSTALLED]);
  },
);

eachSystem(
  "case 69: after a rollback, or on an unhealthy image, neither Installed nor FirmwareUpdated is told",
  async (version, system) => {
    for (const fault of ["boot", "health"] as const) {
      await using s = await stationOf(version, { system: { ...system, connections: { store: undefined } } });
      s.host.fault = fault;
      await s.update();
      await s.pass(20);
      // Only RAUC's module can leave an unhealthy slot, with a second reboot.
      const reboots = fault === "health" && system.module !== "System" ? 2 : 1;
      assert.deepEqual(s.progress().slice(4), ["InstallRebooting", "InstallationFailed"]);
      assert.deepEqual(s.events(), Array(reboots).fill("ResetOrReboot"));
      await s.restart();
      assert.equal(s.progress().length, 6);
    }
  },
);
