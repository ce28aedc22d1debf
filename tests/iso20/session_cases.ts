/**
 * What binds a session to its car and its bill, on the conversation's own machine: any certificate can be put to it.
 */

import assert from "node:assert/strict";
import { openConversation } from "../../src/v2g/charger/conversation.ts";
import { ISO_2 } from "../../src/v2g/charger/dialects/iso2.ts";
import { ISO_20 } from "../../src/v2g/charger/dialects/iso20.ts";
import { statusOf } from "../../src/v2g/charger/iso20/power_responses.ts";
import { SILENT_OUTLET } from "../../src/v2g/charger/outlet.ts";
import type { Conversation } from "../../src/v2g/charger/state.ts";
import { takeReceipt } from "../../src/v2g/charger/states/charge_loop.ts";
import { setUpSession } from "../../src/v2g/charger/states/setup.ts";
import { Turn } from "../../src/v2g/charger/turn.ts";
import { packetOf, REQUESTS } from "./requests.ts";

const [OWN, OTHER] = [Uint8Array.of(1), Uint8Array.of(2)];
const [PAUSED_ID, NEW_ID] = ["0102030405060708", "1112131415161718"];
const READING = { id: "M", energyWh: 0, exportWh: 500, timeS: 1 };

function turnOf(changes: object) {
  const paused = { sessionId: PAUSED_ID, evccId: "CAR", vehicle: OWN.toBase64(), service: { energy_transfer: "DC" } };
  const outlet = { ...SILENT_OUTLET, services: ["DC"], paused };
  const opening = openConversation({} as never, outlet as never, { sessionId: NEW_ID }, 0);
  return new Turn(
    { ...opening, protocol: { dialect: ISO_20[1] }, vehicleChain: [OWN], ...changes } as unknown as Conversation,
    0,
    0,
  );
}

Deno.test("a paused session is joined by no other certificate, EVCCID, SessionID or dialect", () => {
  const joins = (changes: object, evccId = "CAR", sessionId = PAUSED_ID) =>
    setUpSession(turnOf(changes), { type: "SessionSetup", evccId }, sessionId) === "OK_OldSessionJoined";
  assert.ok(joins({}));
  assert.ok(!joins({ vehicleChain: [OTHER] }) && !joins({}, "VAN") && !joins({}, "CAR", NEW_ID));
  assert.ok(!joins({ protocol: { dialect: ISO_2 } }) && !joins({ protocol: { dialect: ISO_20[0] } }));
});

Deno.test("a confirmation that changes the discharged energy is refused", () => {
  const codes = [500, 900].map((BPT_DischargedEnergyReadingWh) => {
    const sound = REQUESTS.MeteringConfirmation.SignedMeteringData;
    const SignedMeteringData = {
      ...sound,
      SessionID: NEW_ID,
      MeterInfo: { ...sound.MeterInfo, BPT_DischargedEnergyReadingWh },
    };
    const payload = packetOf("MeteringConfirmation", NEW_ID, { SignedMeteringData }).slice(8);
    return takeReceipt(
      turnOf({ owedReceipt: READING }),
      ISO_20[1].read(payload, "iso20-common")!.request as never,
      payload,
    );
  });
  assert.deepEqual(codes, ["OK", "FAILED_MeteringSignatureNotValid"]);
});

Deno.test("a confirmation that never comes does not hide a new schedule", () => {
  const asked = [false, true].map((outdated) =>
    statusOf(turnOf({ phase: { name: "charging" }, owedReceipt: READING, agreement: { outdated } }).state)
      ?.EVSENotification
  );
  assert.deepEqual(asked, ["MeteringConfirmation", "ScheduleRenegotiation"]);
});
