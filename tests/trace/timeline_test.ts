import assert from "node:assert/strict";
import { buildFrame } from "../../src/slac/homeplug/frame.ts";
import { MATCHING, type Message } from "../../src/slac/homeplug/messages.ts";
import { folded, summarise } from "../../src/trace/mod.ts";
import { encodeSdpRequest, encodeSdpResponse } from "../../src/v2g/sdp.ts";
import { CAR, CHARGER, tcpFrame, udpFrame } from "../support/capture_builder.ts";
import { brief, DC_EVSEStatus, DC_EVStatus, demand, message, supply, talking, Wire } from "./wire.ts";

const [car, charger, neighbour] = ["02:00:00:00:00:01", "02:00:00:00:00:02", "02:00:00:00:00:03"];
const run = { ...MATCHING, runId: "0102030405060708" };
const slac = (from: string, to: string, message: Message) => buildFrame({ from, to, message });

Deno.test("matching shows its attenuation and network id, but not its key", () => {
  const pairing = { ...run, length: 0, car, charger };
  const entries = new Wire()
    .packet(slac(charger, car, { name: "CM_ATTEN_CHAR.IND", ...run, car, sounds: 10, attenuationDb: [20, 21, 30] }))
    .packet(slac(car, charger, { name: "CM_SLAC_MATCH.REQ", ...pairing }))
    .packet(slac(charger, car, { name: "CM_SLAC_MATCH.CNF", ...pairing, nid: "11".repeat(7), nmk: "77".repeat(16) }))
    .entries();
  assert.match(brief(entries[0]), /sounds 10, attenuation 23.7 dB, 3 groups from 20 to 30 dB$/);
  assert.equal(brief(entries[2]), `CM_SLAC_MATCH.CNF: from ${charger}, run ${run.runId}, NID 11111111111111`);
});

Deno.test("of two chargers that hear a car, each is timed against its own message", () => {
  const result = { name: "CM_ATTEN_CHAR.IND", ...run, car, sounds: 10, attenuationDb: [20] } as const;
  const thanks = { name: "CM_ATTEN_CHAR.RSP", ...run, car, result: 0 } as const;
  const entries = new Wire().packet(slac(charger, car, result)).packet(slac(neighbour, car, result), 100)
    .packet(slac(car, charger, thanks), 5).packet(slac(car, neighbour, thanks), 5).entries();
  assert.deepEqual(entries.slice(2).map(({ responseMs, late }) => [responseMs, late]), [[105, "limit"], [
    10,
    undefined,
  ]]);
});

Deno.test("SDP shows what the car asked for and where it was sent, and a broken datagram is reported", () => {
  const options = { tls: false, transport: "tcp" } as const;
  const response = encodeSdpResponse({ ...options, address: Uint8Array.fromHex(CHARGER.ipv6), port: 61341 });
  const entries = new Wire().packet(udpFrame(CAR, CHARGER, encodeSdpRequest({ ...options, tls: true })))
    .packet(udpFrame({ ...CHARGER, port: 50000 }, CAR, response), 7).packet(udpFrame(CAR, CHARGER, "01fe9000"))
    .packet(udpFrame(CAR, { ...CHARGER, port: 53 }, "00")).entries();
  assert.deepEqual(entries.map(brief), [
    "SECCDiscoveryReq: TCP with TLS",
    "SECCDiscoveryRes: [fe80::2]:61341, TCP without TLS",
    "undecodable: the datagram is cut short",
  ]);
  assert.equal(entries[1].responseMs, 7);
});

Deno.test("DIN's limits are in real units, also when the car names no unit or counts in minutes", () => {
  const request = {
    ...demand(12.5),
    EVMaximumVoltageLimit: { Multiplier: -1, Value: 4705 },
    EVMaximumPowerLimit: { Multiplier: 2, Value: 1500 },
    RemainingTimeToFullSoC: { Multiplier: 0, Unit: "m", Value: 30 },
  };
  assert.equal(
    summarise(talking("din").send("ev", message("din", "CurrentDemandReq", request)).entries().at(-1)!.facts),
    "SoC 41 %, target 12.5 A 400 V, max 470.5 V 150 kW, full in 1800 s",
  );
});

for (
  const [schema, name, responseMs, late] of [
    ["iso2", "CurrentDemand", 25, undefined],
    ["iso2", "CurrentDemand", 26, "limit"],
    ["iso2", "CurrentDemand", 251, "timeout"],
    ["din", "CurrentDemand", 250, undefined],
    ["din", "CurrentDemand", 251, "timeout"],
    ["iso2", "PowerDelivery", 4500, undefined],
    ["din", "PowerDelivery", 2001, "timeout"],
  ] as const
) {
  Deno.test(`${schema}: ${name} answered after ${responseMs} ms is ${late ? `over its ${late}` : "in time"}`, () => {
    const start = schema === "din" ? { ReadyToChargeState: true } : { ChargeProgress: "Start", SAScheduleTupleID: 1 };
    const [request, answer] = name === "CurrentDemand" ? [demand(1), supply(schema, 1)] : [start, { DC_EVSEStatus }];
    const entry = talking(schema).exchange(schema, name, request, answer, responseMs).entries().at(-1)!;
    assert.deepEqual([entry.responseMs, entry.late], [responseMs, late]);
  });
}

const rowsOf = (wire: Wire) =>
  folded(wire.entries()).slice(4).map((row) => row.kind === "fold" ? [...row.counts].flat().join(" ") : row.name);

Deno.test("a charge loop folds to its first and last round, with the span of what lies between", () => {
  const wire = talking("iso2");
  for (let round = 0; round < 10; round++) {
    wire.exchange("iso2", "CurrentDemand", demand(10 * round), supply("iso2", round), round === 4 ? 30 : 10);
  }
  const pair = ["CurrentDemandReq", "CurrentDemandRes"];
  assert.deepEqual(rowsOf(wire), [...pair, "CurrentDemandReq 8 CurrentDemandRes 8", ...pair]);
  const fold = folded(wire.entries()).find((row) => row.kind === "fold")!;
  assert.equal(summarise([fold.ranges.get("CurrentDemandReq EVTargetCurrent")!]), "target 10..80 A");
  assert.deepEqual([summarise([fold.responseMs!]), fold.late], ["answered in 10..30 ms", 1]);
});

for (
  const [what, answer, responseMs] of [
    ["a FAILED answer", { ResponseCode: "FAILED" }, 10],
    ["a change of status", { DC_EVSEStatus: { ...DC_EVSEStatus, EVSEIsolationStatus: "Fault" } }, 10],
    ["an answer past the car's timeout", {}, 2500],
  ] as const
) {
  Deno.test(`${what} in the middle of a run is never folded away`, () => {
    const wire = talking("din");
    const usual = { DC_EVSEStatus, EVSEProcessing: "Ongoing" };
    for (let round = 0; round < 21; round++) {
      if (round === 10) wire.exchange("din", "CableCheck", { DC_EVStatus }, { ...usual, ...answer }, responseMs);
      else wire.exchange("din", "CableCheck", { DC_EVStatus }, usual);
    }
    const entries = wire.entries();
    const rows = folded(entries).slice(4);
    assert.deepEqual(rows.slice(3, 5), entries.slice(24, 26));
    assert.equal(rows.length, 10);
  });
}

Deno.test("refused connections and a modem's chatter fold beside a charge loop, and do not break it up", () => {
  const wire = talking("din");
  const deadPort = { ...CHARGER, port: 60000 };
  for (let round = 0; round < 50; round++) {
    const dialler = { ...CAR, port: 50000 + round };
    wire.exchange("din", "CurrentDemand", demand(1), supply("din", 1))
      .packet(tcpFrame(dialler, deadPort, { sequence: 0, flags: "S" }))
      .packet(tcpFrame(deadPort, dialler, { sequence: 0, ack: 1, flags: "R" }))
      .packet(slac(neighbour, charger, { name: "VS_PL_LINK_STATUS.CNF", linkStatus: 1 }));
  }
  assert.deepEqual(rowsOf(wire).filter((row) => row.includes(" ")).sort(), [
    "CurrentDemandReq 48 CurrentDemandRes 48",
    "VS_PL_LINK_STATUS.CNF 48",
    "connect 48 refused 48",
  ]);
  assert.equal(rowsOf(wire).length, 13);
});
