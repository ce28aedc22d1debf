import * as fc from "fast-check";
import assert from "node:assert/strict";
import { type CaptureEvent, MAX_CONNECTIONS, MAX_HELD_SEGMENTS } from "../../src/capture/mod.ts";
import { CAR, CHARGER, type Packet, pcap, tcpFrame } from "../support/capture_builder.ts";
import { fuzzParameters } from "../support/mutations.ts";
import { outcome, readCapture } from "./outcome.ts";

const HEADER_BYTES = 74;
const encode = (text: string) => new TextEncoder().encode(text);

/** The two ends of a connection. They number their bytes from 0, whatever their initial sequence numbers. */
function connection(carInitial = 1000, chargerInitial = 5000, carHost = CAR) {
  const end =
    (from: typeof CAR, to: typeof CAR, own: number, other: number) =>
    (position: number, text = "", { ack = 0, flags = "" } = {}) =>
      tcpFrame(from, to, { sequence: own + 1 + position, ack: other + 1 + ack, flags, payload: encode(text) });
  const charger = end(CHARGER, carHost, chargerInitial, carInitial);
  const syn = tcpFrame(carHost, CHARGER, { sequence: carInitial, flags: "S" });
  const handshake = [syn, charger(-1, "", { flags: "S" })];
  return { car: end(carHost, CHARGER, carInitial, chargerInitial), charger, syn, handshake };
}

function describe(event: CaptureEvent) {
  if (!("connection" in event)) return event.kind;
  const { id, client, joinedLate } = event.connection;
  if (event.kind === "tcp-open") return `${id} ${joinedLate ? "joined" : "opened"} ${client.address}`;
  const start = `${id}${event.from === "client" ? ">" : "<"}`;
  if (event.kind === "tcp-data") return `${start} ${new TextDecoder().decode(event.bytes)}`;
  return event.kind === "tcp-gap" ? `${start} ${event.missingBytes} ${event.cause}` : `${start} ${event.how}`;
}

const story = (...packets: (Packet | Uint8Array)[]) => [...readCapture(pcap(packets))].map(describe).join(", ");
const { car, charger, syn, handshake } = connection();
const OPENED = "1 opened fe80::1";

Deno.test("a conversation is told once from SYN to FIN, even if every packet was captured twice", () => {
  const packets = [...handshake, car(0), car(0, "req"), charger(0, "res", { ack: 3, flags: "F" })];
  packets.push(car(3, "", { ack: 4, flags: "F" }), charger(4, "", { ack: 4 }));
  const expected = `${OPENED}, 1> req, 1< res, 1< fin, 1> fin`;
  assert.equal(story(...packets), expected);
  assert.equal(story(...packets.flatMap((packet) => [packet, packet])), expected);
});

Deno.test("bytes that came early wait for the hole, and keep their own packet number and time", () => {
  const events = [...readCapture(pcap([...handshake, car(2, "cd", { flags: "F" }), car(0, "ab")]))].slice(1);
  assert.deepEqual(events.map((event) => [describe(event), event.packet, event.seconds]), [
    ["1> ab", 4, 0.003],
    ["1> cd", 3, 0.002],
    ["1> fin", 3, 0.002],
  ]);
});

Deno.test("a retransmission adds only what is new, and a keep-alive adds nothing", () => {
  assert.equal(story(...handshake, car(0, "ab"), car(0, "abcd"), car(3, "?"), car(3)), `${OPENED}, 1> ab, 1> cd`);
});

Deno.test("a request that the capture missed is a gap, and the conversation goes on in order", () => {
  const packets = [charger(0, "one", { ack: 4 }), car(4, "next", { ack: 3 }), charger(3, "two", { ack: 8 })];
  assert.equal(story(...handshake, ...packets), `${OPENED}, 1< one, 1> 4 lost, 1> next, 1< two`);
});

Deno.test("bytes that are captured after their acknowledgement are not given up", () => {
  assert.equal(story(...handshake, charger(0, "", { ack: 4 }), car(2, "cd"), car(0, "ab")), `${OPENED}, 1> ab, 1> cd`);
});

Deno.test("a hole that is never filled is a gap at the reset, at the capture's end, or where it is cut off", () => {
  const packets = [...handshake, car(2, "cd")];
  const expected = `${OPENED}, 1> 2 lost, 1> cd`;
  const reset = charger(0, "why", { flags: "R" });
  assert.equal(story(...packets, reset, reset), `${expected}, 1< reset`);
  assert.equal(story(...packets), expected);
  const { events, error } = outcome(pcap([...packets, car(0, "ab")]).subarray(0, -1));
  assert.deepEqual([events.map(describe).join(", "), error?.code], [expected, "truncated"]);
});

Deno.test("a last message that was acknowledged but not captured is a gap, and a missed FIN is not", () => {
  assert.equal(story(...handshake, charger(0, "", { ack: 9 })), `${OPENED}, 1> 9 lost`);
  assert.equal(story(...handshake, charger(0, "", { ack: 1 })), OPENED);
});

Deno.test("what the snap length cut off is a gap of known size", () => {
  const snapped = { bytes: car(0, "abcde", { flags: "F" }), snapLength: HEADER_BYTES + 2 };
  assert.equal(story(...handshake, snapped), `${OPENED}, 1> ab, 1> 3 snapped, 1> fin`);
});

Deno.test("a capture that starts mid-connection says so, and starts at the first data", () => {
  assert.equal(story(car(69), charger(40, "res"), car(69), car(70, "req")), "1 joined fe80::2, 1> res, 1< req");
});

Deno.test("half a handshake is enough to tell the client from the server", () => {
  assert.equal(story(handshake[1], car(2, "cd"), car(0, "ab")), `${OPENED}, 1> ab, 1> cd`);
  assert.equal(story(syn, car(0, "req"), charger(0, "res")), `${OPENED}, 1> req, 1< res`);
});

Deno.test("a repeated SYN is one attempt until it is refused", () => {
  const refusal = tcpFrame(CHARGER, CAR, { sequence: 0, ack: 1001, flags: "R" });
  assert.equal(story(syn, syn, refusal, ...handshake, car(0, "a")), `${OPENED}, 1< reset, 2 opened fe80::1, 2> a`);
});

Deno.test("a charger that answers a SYN from a connection it never closed does not make a gap", () => {
  const stale = charger(70, "", { ack: 4387 });
  const reset = tcpFrame(CAR, CHARGER, { sequence: 5388, flags: "R" });
  assert.equal(story(syn, stale, reset, ...handshake, car(0, "a")), `${OPENED}, 1> reset, 2 opened fe80::1, 2> a`);
});

Deno.test("a port pair that is used again is a new connection, and stragglers of the old stay out of it", () => {
  const next = connection(900_000_000, 700_000_000);
  const packets = [...handshake, car(0, "old"), ...next.handshake, car(0, "old", { flags: "F" }), next.car(0, "new")];
  assert.equal(story(...packets), `${OPENED}, 1> old, 2 opened fe80::1, 1> fin, 2> new`);
  assert.equal(story(...handshake, car(0, "old"), next.car(0, "new")), `${OPENED}, 1> old, 2 joined fe80::1, 2> new`);
});

Deno.test("a car that restarts with the same port and sequence number is not taken for a retransmission", () => {
  const first = [...handshake, car(0, "old")];
  const second = [handshake[1], car(0, "new")];
  const later = { bytes: syn, unixNs: 1_700_000_030_000_000_000n };
  assert.equal(story(...first, later, ...second), `${OPENED}, 1> old, 2 opened fe80::1, 2> new`);
  assert.equal(
    story(...first, car(3, "", { flags: "F" }), syn, ...second),
    `${OPENED}, 1> old, 1> fin, 2 opened fe80::1, 2> new`,
  );
  assert.equal(story(...first, ...handshake, car(3, "more")), `${OPENED}, 1> old, 1> more`);
});

Deno.test("no more segments wait behind a hole than the limit", () => {
  const early = Array.from({ length: MAX_HELD_SEGMENTS + 1 }, (_, index) => car(1 + index, "x"));
  assert.doesNotMatch(story(...handshake, ...early.slice(0, -1), car(0, "a")), /lost/);
  assert.match(story(...handshake, ...early, car(0, "a")), /^1 opened fe80::1, 1> 1 lost(, 1> x)+$/);
});

Deno.test("a flood of connections pushes out the idlest, with what it held, and not the busy one", () => {
  const idle = connection(1, 2, { ...CAR, port: 1 });
  const flood = Array.from(
    { length: MAX_CONNECTIONS },
    (_, index) => connection(1, 2, { ...CAR, port: 2 + index }).syn,
  );
  const told = story(
    ...handshake,
    idle.syn,
    idle.car(1, "held"),
    ...flood.toSpliced(MAX_CONNECTIONS / 2, 0, car(0)),
    car(0, "busy"),
  );
  assert.match(told, /2> 1 lost, 2> held, .*1> busy$/);
});

const initial = fc.oneof(fc.nat(2 ** 32 - 1), ...[2 ** 31, 2 ** 32].map((edge) => fc.nat(40).map((n) => edge - 1 - n)));
const piece = fc.record({
  fromCar: fc.boolean(),
  start: fc.nat(51),
  length: fc.integer({ min: 1, max: 20 }),
  ack: fc.nat(52),
});

Deno.test("segments may be shuffled, repeated, overlapped or lost: each byte comes once, in its place", () => {
  const letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
  const property = fc.property(
    initial,
    initial,
    fc.array(piece, { maxLength: 40, size: "max" }),
    (one, other, pieces) => {
      const { car, charger, handshake } = connection(one, other);
      const expected = { client: Array(52).fill("_"), server: Array(52).fill("_") };
      const packets = pieces.map(({ fromCar, start, length, ack }) => {
        const text = letters.slice(start, start + length);
        expected[fromCar ? "client" : "server"].splice(start, text.length, ...text);
        return (fromCar ? car : charger)(start, text, { ack });
      });
      const streams = { client: "", server: "" };
      const fins = [car, charger].map((end) => end(52, "", { flags: "F" }));
      for (const event of readCapture(pcap([...handshake, ...packets, ...fins]))) {
        if (event.kind === "tcp-data") streams[event.from] += new TextDecoder().decode(event.bytes);
        if (event.kind === "tcp-gap") streams[event.from] += "_".repeat(event.missingBytes);
        if (event.kind === "tcp-close") streams[event.from] += ".";
      }
      assert.deepEqual(streams, { client: expected.client.join("") + ".", server: expected.server.join("") + "." });
    },
  );
  fc.assert(property, fuzzParameters(500));
});
