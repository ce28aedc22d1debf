/** Josev's EVCC charges at `denali sil --external-ev`, over a veth pair between two namespaces. */

import assert from "node:assert/strict";
import type { MeterReading } from "../../src/contracts/powermeter.ts";
import { corpusPath } from "../support/corpus.ts";
import { chargerSideOf, LiveSil, type Story } from "../support/live_sil.ts";
import { Namespace } from "../support/namespace.ts";
import { installJosev, Josev, outline, OUTLINES } from "./josev/peer.ts";

const CAR_DEVICE = "inlet";
/** What Josev's simulated car asks for. */
const WANTS = { dcV: 500, dcA: 1, acA: 32 };

const CARS = {
  din: {
    settings: { supportedProtocols: ["DIN_SPEC_70121"], energyTransferMode: "DC_extended" },
    protocol: "DIN70121",
    assertPower: assertDcPower,
  },
  isoDc: {
    settings: { supportedProtocols: ["ISO_15118_2"], energyTransferMode: "DC_extended" },
    protocol: "ISO15118-2-2013",
    assertPower: assertDcPower,
  },
  isoAc: {
    settings: { supportedProtocols: ["ISO_15118_2"], energyTransferMode: "AC_three_phase_core" },
    protocol: "ISO15118-2-2013",
    assertPower: assertAcPower,
  },
};
type Kind = keyof typeof CARS;

function assertDcPower(story: Story) {
  const cableCheck = story.between("start_cable_check", "start_pre_charge");
  assert.deepEqual(cableCheck.values("self_test_result"), [true]);
  const insulation = cableCheck.values<{ voltage_V: number }>("isolation_measurement");
  assert.ok(insulation.some(({ voltage_V }) => voltage_V >= WANTS.dcV), "the insulation is measured at full voltage");

  // Josev does not wait for its voltage: it sends six PreChargeReq, whatever the answers.
  const precharge = story.between("start_pre_charge", "current_demand_started").output;
  assert.ok(precharge.some(({ voltage_V }) => voltage_V > 0), "precharge raises the voltage");
  assert.ok(precharge.every(({ current_A }) => current_A === 0), "no current flows ahead of the charge loop");

  const charge = story.between("current_demand_started", "current_demand_finished").output;
  assert.equal(Math.max(...charge.map(({ current_A }) => current_A)), WANTS.dcA);
  assert.ok(charge.every(({ voltage_V }) => voltage_V <= WANTS.dcV));
  assert.deepEqual(story.output.at(-1), { voltage_V: 0, current_A: 0 });
}

function assertAcPower(story: Story) {
  const readings = story.between("ac_close_contactor", "ac_open_contactor").values<MeterReading>("powermeter");
  const drawn = readings.map(({ current_A }) => Math.min(current_A!.L1!, current_A!.L2!, current_A!.L3!));
  assert.equal(Math.round(Math.max(...drawn)), WANTS.acA);
}

/** The transaction may have begun ahead of `story`, since the simulated body plugs in before its voice speaks. */
function billedWh(sil: LiveSil, story: Story) {
  const [ending, ...others] = story.sessionEvents.filter(({ event }) => event === "TransactionFinished");
  assert.deepEqual([ending.transaction_finished!.reason, others], ["EVDisconnected", []]);
  const beginning = sil.everything.sessionEvents.find((one) => one.uuid === ending.uuid && one.transaction_started)!;
  const readings = [beginning.transaction_started!.meter_value, ending.transaction_finished!.meter_value];
  return readings[1].energy_Wh_import.total - readings[0].energy_Wh_import.total;
}

/** Follows one conversation to its end, and holds both sides' accounts of it to a whole charge. */
async function assertCharges(sil: LiveSil, josev: Josev, kind: Kind) {
  const story = sil.fromNow();
  const hasLeft = () => story.sessionEvents.some(({ event }) => event === "SessionFinished");
  await sil.until(() => hasLeft() || josev.errors.length > 0, 90);
  assert.deepEqual(josev.errors, []);
  await josev.until(() => josev.exitCode === 0);

  assert.deepEqual(outline(josev.heard), OUTLINES[kind]);
  assert.deepEqual(josev.heard.filter(({ body }) => !/^OK/.test(body.ResponseCode as string)), []);
  assert.ok(story.values("selected_protocol").includes(CARS[kind].protocol));
  assert.deepEqual([...story.errors, ...story.values("hlc_session_failed")], []);
  assert.ok(story.has("dlink_terminate"));
  CARS[kind].assertPower(story);
  assert.ok(billedWh(sil, story) > 0, "the transaction has energy");
}

function cableTest(name: string, test: (carSide: Namespace, chargerSide: Namespace) => Promise<void>) {
  Deno.test(name, async () => {
    await installJosev();
    await using carSide = await Namespace.create();
    await using chargerSide = await chargerSideOf(carSide, CAR_DEVICE);
    await test(carSide, chargerSide);
  });
}

/** Each later car starts as soon as the one before it has left, whether or not the link is up again. */
function inTurn(name: string, kinds: Kind[], flags: () => string[]) {
  cableTest(name, async (carSide, chargerSide) => {
    await using sil = new LiveSil(chargerSide, "--json", ...flags());
    await sil.linked();
    for (const kind of kinds) {
      await using josev = Josev.evcc(carSide, CAR_DEVICE, CARS[kind].settings);
      await assertCharges(sil, josev, kind);
    }
    await sil.assertCleanExit();
  });
}

const everestConfig = (name: string) => ["--config", corpusPath("everest/config", name)];

inTurn("Josev charges by DIN 70121 and then by ISO 15118-2 at the demo's DC outlet", ["din", "isoDc"], () => []);

inTurn(
  "Josev charges AC by ISO 15118-2 twice over at EVerest's config-sil.yaml",
  ["isoAc", "isoAc"],
  () => everestConfig("config-sil.yaml"),
);

cableTest(
  "Josev, already searching, charges once EVerest's config-sil-dc.yaml starts",
  async (carSide, chargerSide) => {
    await using josev = Josev.evcc(carSide, CAR_DEVICE, CARS.isoDc.settings);
    await josev.says("Sending SDPRequest");
    await using sil = new LiveSil(chargerSide, "--json", ...everestConfig("config-sil-dc.yaml"));
    await assertCharges(sil, josev, "isoDc");
    await sil.assertCleanExit();
  },
);
