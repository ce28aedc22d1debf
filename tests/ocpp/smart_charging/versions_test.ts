/** The field cases of smart charging, from the same code for each version. */

import assert from "node:assert/strict";
import { eachVersion, SECOND, type Version } from "../bench.ts";
import { profileOf as profileOf201 } from "../v2/smart_charging/support.ts";
import { DEFAULT, ProfileBench } from "./support.ts";

async function booted(version: Version) {
  const bench = await new ProfileBench({ version }).boot();
  const is16 = version === "1.6";
  return Object.assign(bench, {
    async setDefault(outlet: number, amps: number, id = 1) {
      if (is16) return await bench.set(outlet, DEFAULT, amps, { id });
      const chargingProfile = profileOf201(bench.time.wallTime(), DEFAULT, amps, { id });
      assert.deepEqual(await bench.ask("SetChargingProfile", { evseId: outlet, chargingProfile }), {
        status: "Accepted",
      });
    },
    clearAt: (outlet: number) =>
      bench.clear(is16 ? { connectorId: outlet } : { chargingProfileCriteria: { evseId: outlet } }),
  });
}

eachVersion("case 54: no outlet is released until the sinks have the stored limits", async (version) => {
  const bench = await booted(version);
  await bench.setDefault(0, 7);
  await bench.powerCut();
  const released = () => bench.rig.seen("evse1.main.external_ready_to_start_charging").length > 0;
  bench.sinkFailures = 6;
  await bench.boot();
  assert.ok(!released());
  await bench.advance(10 * SECOND);
  assert.deepEqual([released(), bench.held(1), bench.held(2)], [true, "7 A", "7 A"]);
});

eachVersion(
  "case 55: clearing the station's default takes it from every outlet, also after a restart",
  async (version) => {
    const bench = await booted(version);
    await bench.setDefault(0, 10);
    assert.deepEqual([await bench.clearAt(1), bench.held(1), await bench.clearAt(0)], ["Unknown", "10 A", "Accepted"]);
    assert.deepEqual([bench.schedule(1), bench.schedule(2)], [[], []]);
    await bench.powerCut();
    await bench.boot();
    assert.deepEqual([await bench.clearAt(0), bench.held(1), bench.held(2)], ["Unknown", "", ""]);
  },
);

eachVersion("case 55: a profile that is replaced is gone, also after a restart", async (version) => {
  const bench = await booted(version);
  // Since 2.0.1 only its id replaces a profile. Another id at its level is refused (K01.FR.06).
  const id = version === "1.6" ? 2 : 1;
  await bench.setDefault(0, 10, 1);
  await bench.setDefault(0, 16, id);
  assert.deepEqual([bench.held(1), bench.held(2)], ["16 A", "16 A"]);
  await bench.clear(version === "1.6" ? { id } : { chargingProfileId: id });
  await bench.powerCut();
  await bench.boot();
  assert.deepEqual([await bench.clearAt(0), bench.held(1), bench.held(2)], ["Unknown", "", ""]);
});
