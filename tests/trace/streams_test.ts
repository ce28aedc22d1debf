import assert from "node:assert/strict";
import { encode } from "../../src/exi/mod.ts";
import { seededRandom } from "../../src/runtime/random.ts";
import { conversationsIn, folded, summarise, traceCapture } from "../../src/trace/mod.ts";
import { frame } from "../../src/v2g/v2gtp.ts";
import { CAR, CHARGER, join } from "../support/capture_builder.ts";
import { brief, demand, message, NAMESPACES, SESSION_ID, supply, talking, Wire } from "./wire.ts";

const request = message("din", "CurrentDemandReq", demand(125));
const answer = message("din", "CurrentDemandRes", { ResponseCode: "OK", ...supply("din", 120) });
const REQUEST = "CurrentDemandReq: SoC 41 %, target 125 A 400 V";
const ANSWER = "CurrentDemandRes: EVSE_Ready, present 380.5 V 120 A";
const hex = Uint8Array.fromHex;

const afterHandshake = (wire: Wire) => wire.entries().slice(4);

for (const [schema, title] of [["din", "DIN 70121"], ["iso2", "ISO 15118-2"]] as const) {
  Deno.test(`the charger's choice of ${title} picks the schema, whatever the car prefers`, () => {
    const entries = talking(schema).exchange(schema, "CurrentDemand", demand(125), supply(schema, 120)).entries();
    assert.deepEqual(entries.slice(3, 5).map(brief), [`protocol: ${title}`, REQUEST]);
    assert.partialDeepStrictEqual(entries[5], { schema, from: "evse", code: "OK", responseMs: 10, guessed: undefined });
  });

  Deno.test(`a capture that starts inside the charger's answer guesses ${title}, says so, and finds the car`, () => {
    const [opening, guess, skipped, ...rest] = new Wire().send("evse", answer.subarray(5))
      .exchange(schema, "CurrentDemand", demand(125), supply(schema, 120)).entries()
      .filter(({ name }) => name !== "CurrentDemandReq");
    assert.match(brief(opening), /opened before the capture began/);
    assert.match(brief(guess), new RegExp(`${title} is a guess`));
    assert.equal(brief(skipped), `skipped: ${answer.length - 5} bytes: the capture starts inside a message`);
    assert.partialDeepStrictEqual(rest, [{ name: "CurrentDemandRes", from: "evse", schema, guessed: true }]);
  });
}

Deno.test("each connection has the schema of its own handshake", () => {
  const wire = talking("din").exchange("din", "SessionStop", {})
    .connect().handshake(NAMESPACES.iso2).exchange("iso2", "SessionStop", { ChargingSession: "Pause" });
  const stops = wire.entries().filter(({ name }) => name === "SessionStopReq");
  assert.partialDeepStrictEqual(stops, [{ connection: 1, schema: "din" }, { connection: 2, schema: "iso2" }]);
});

Deno.test("a maker's own protocol is tried as DIN and ISO 15118-2, whatever its name", () => {
  for (const name of ["urn:tesla:din:2018:MsgDef", "constructor"]) {
    const entries = afterHandshake(new Wire().connect().handshake(name).send("ev", request));
    assert.match(brief(entries[0]), /DIN 70121 is a guess .* the chosen one is unknown/);
    assert.equal(brief(entries[1]), REQUEST);
  }
});

Deno.test("ISO 15118-20 is decoded by payload type, and its numbers get their units", () => {
  const Header = { SessionID: SESSION_ID, TimeStamp: 1 };
  const PreCharge = {
    EVPresentVoltage: { Exponent: -1, Value: 3995 },
    EVTargetVoltage: { Exponent: 2, Value: 8 },
  };
  const wire = new Wire().connect().handshake("urn:iso:std:iso:15118:-20:DC")
    .send("ev", frame(0x8002, encode("iso20-common", { SessionSetupReq: { Header, EVCCID: "WMI1" } })))
    .send(
      "ev",
      frame(0x8004, encode("iso20-dc", { DC_PreChargeReq: { Header, EVProcessing: "Ongoing", ...PreCharge } })),
    )
    .send("ev", frame(0x8006, hex("8000")));
  assert.deepEqual(wire.entries().slice(3).map(brief), [
    "protocol: ISO 15118-20 DC",
    `SessionSetupReq: session ${SESSION_ID}, EVCCID WMI1`,
    "DC_PreChargeReq: Ongoing, present 399.5 V, target 800 V",
    "undecodable: there is no schema for payload type 0x8006",
  ]);
});

Deno.test("messages are found wherever the segments are cut", () => {
  const stream = join(request, request, request);
  for (let size = 1; size <= stream.length; size++) {
    const wire = talking("din");
    for (let at = 0; at < stream.length; at += size) wire.send("ev", stream.subarray(at, at + size));
    assert.deepEqual(afterHandshake(wire).map(brief), [REQUEST, REQUEST, REQUEST], `${size} bytes each`);
  }
});

Deno.test("a gap costs only the message that it falls in, and no answer is timed across it", () => {
  const wire = talking("din").send("ev", request).lose("evse", answer).send("ev", request.subarray(0, 10))
    .lose("ev", request.subarray(10, 12)).send("ev", request.subarray(12)).send("evse", answer)
    .send("ev", request).send("evse", answer);
  const entries = afterHandshake(wire);
  assert.deepEqual(entries.filter(({ kind }) => kind === "note").map(brief).sort(), [
    "gap: 2 bytes not captured",
    `gap: ${answer.length} bytes not captured`,
    "skipped: 10 bytes: the rest of their message is missing",
    `skipped: ${request.length - 12} bytes: the start of their message is missing`,
  ]);
  const messages = entries.filter(({ kind }) => kind === "v2g");
  assert.deepEqual(messages.map(brief), [REQUEST, ANSWER, REQUEST, ANSWER]);
  assert.deepEqual(messages.map(({ responseMs }) => responseMs), [undefined, undefined, undefined, 10]);
  assert.equal(conversationsIn(wire.entries())[0].hasGaps, true);
});

Deno.test("an undecodable message, a huge length and stray bytes are each reported, and the next message is read", () => {
  const wire = talking("din").send("ev", frame(0x8001, request.subarray(8, 14))).send("ev", request)
    .send("ev", hex("01fe8001ffffffff")).send("ev", request).send("ev", join("c0ffee", request))
    .send("ev", request.subarray(0, 9));
  const [undecodable, ...rest] = afterHandshake(wire);
  assert.partialDeepStrictEqual(undecodable, { name: "undecodable", from: "ev", hex: request.subarray(8, 14).toHex() });
  assert.match(undecodable.error!, /^at byte \d+: /);
  assert.deepEqual(rest.map(brief), [
    REQUEST,
    "skipped: 8 bytes: a payload of 4294967295 bytes is over the limit of 65536",
    REQUEST,
    "skipped: 3 bytes: the bytes do not start with a V2GTP header",
    REQUEST,
    "skipped: 9 bytes: the capture ends inside a message",
  ]);
});

Deno.test("a TLS stream is named once, from its hello or from its middle, and nothing in it is decoded", () => {
  const [hello, data] = [hex("16030100050100000100"), join("1703030040", request)];
  for (const wire of [new Wire().connect().send("ev", hello), new Wire().send("ev", hex("aabbcc"))]) {
    const entries = wire.send("ev", data).send("evse", data).entries();
    assert.deepEqual(entries.map(({ name }) => name), ["connect", "TLS"]);
    assert.partialDeepStrictEqual(conversationsIn(entries), [{ isTls: true }]);
  }
});

Deno.test("the host's other traffic stays out of the timeline, but V2G is found at any address", () => {
  const [laptop, server] = [CAR, CHARGER].map((host) => ({ ...host, ipv6: host.ipv6.replace("fe80", "2001") }));
  const wire = new Wire().connect(laptop, { ...server, port: 443 }).send("ev", hex("16030100050100000100"))
    .connect(laptop, { ...server, port: 8080 }).send("ev", new TextEncoder().encode("GET / HTTP/1.1\r\n\r\n"))
    .connect(laptop, server).send("ev", request);
  assert.deepEqual(wire.entries().map(({ name }) => name), ["connect", "protocol", "CurrentDemandReq"]);
});

Deno.test("a charger that hangs up on a request is shown to have left it unanswered", () => {
  const closing = talking("din").send("ev", request).send("evse", new Uint8Array(), 5, "F").entries().at(-1)!;
  assert.deepEqual([closing.from, brief(closing)], ["evse", "close: CurrentDemandReq is unanswered"]);
});

Deno.test("a capture with random bytes changed never throws, and never steers the terminal", () => {
  const file = talking("iso2").exchange("iso2", "SessionSetup", { EVCCID: "01" }, { EVSEID: "DE*OLD*E1" })
    .exchange("iso2", "CurrentDemand", demand(125), supply("iso2", 120)).file();
  const random = seededRandom(1, "trace");
  for (let round = 0; round < 2000; round++) {
    const changed = file.slice();
    const [high, low, value, other] = random.bytes(4);
    changed.set([value, other], (high << 8 | low) % (file.length - 1));
    for (const row of folded(traceCapture(changed, () => {}))) {
      if (row.kind !== "fold") {
        assert.doesNotMatch(row.name + summarise(row.facts) + row.error, /\p{C}(?<![\p{Cn}\p{Co}])/u);
      }
    }
  }
});
