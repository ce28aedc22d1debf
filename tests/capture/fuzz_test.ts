import * as fc from "fast-check";
import assert from "node:assert/strict";
import type { CaptureEvent, TcpConnection } from "../../src/capture/mod.ts";
import {
  CAR,
  CHARGER,
  ethernet,
  ipv4,
  ipv6,
  join,
  pcap,
  pcapngBlocks,
  tcpFrame,
  udp,
} from "../support/capture_builder.ts";
import { fuzzParameters, mutationsOf } from "../support/mutations.ts";
import { outcome } from "./outcome.ts";

const frames = [
  ethernet(CAR, CHARGER, 0x88e1, "016460"),
  ethernet(
    CAR,
    CHARGER,
    0x8100,
    join("000586dd", ipv6(CAR, CHARGER, 0, join("1100000000000000", udp(CAR, CHARGER, "01")))),
  ),
  ethernet(CAR, CHARGER, 0x0800, ipv4(CAR, CHARGER, 17, udp(CAR, CHARGER, "01fe"))),
  tcpFrame(CAR, CHARGER, { sequence: 10, flags: "S" }),
  tcpFrame(CHARGER, CAR, { sequence: 50, ack: 11, flags: "S" }),
  tcpFrame(CAR, CHARGER, { sequence: 13, ack: 51, payload: "0304" }),
  tcpFrame(CAR, CHARGER, { sequence: 11, ack: 51, payload: "0102" }),
  tcpFrame(CHARGER, CAR, { sequence: 51, ack: 15, payload: "05", flags: "F" }),
];

function pcapng(littleEndian: boolean) {
  const ng = pcapngBlocks(littleEndian);
  const packets = frames.map((frame, index) => [ng.enhanced, ng.simple, ng.obsolete][index % 3](frame));
  return join(ng.section(), ng.interface({ resolution: 9, offsetSeconds: 1 }), ...packets);
}

const samples = [pcap(frames), pcap(frames, { littleEndian: false, nanoseconds: true }), pcapng(true), pcapng(false)];

/** What a reader of the events may rely on, whatever the capture held. */
function assertCoherent(events: CaptureEvent[], file: Uint8Array) {
  const opened = new Set<TcpConnection>();
  const finished = new Set<string>();
  let streamBytes = 0;
  for (const event of events) {
    assert.ok(event.packet >= 1 && Number.isFinite(event.seconds));
    if (!("connection" in event)) continue;
    assert.equal(opened.has(event.connection), event.kind !== "tcp-open");
    opened.add(event.connection);
    if (event.kind === "tcp-open" || (event.kind === "tcp-close" && event.how === "reset")) continue;
    const stream = `${event.connection.id} ${event.from}`;
    assert.ok(!finished.has(stream), "nothing follows a FIN");
    if (event.kind === "tcp-close") finished.add(stream);
    else assert.ok((event.kind === "tcp-gap" ? event.missingBytes : event.bytes.length) > 0);
    if (event.kind === "tcp-data") streamBytes += event.bytes.length;
  }
  assert.ok(streamBytes <= file.length);
}

Deno.test("a damaged capture gives coherent events, then at most a typed error, and loses nothing before it", () => {
  const check = (file: Uint8Array) => {
    const { events, error } = outcome(file);
    assertCoherent(events, file);
    if (!error) return;
    assert.ok(error.offset >= 0 && error.offset <= file.length);
    if (error.code !== "unsupported") assert.deepEqual(events, outcome(file.subarray(0, error.offset)).events);
  };
  fc.assert(fc.property(mutationsOf(samples), check), fuzzParameters(3000));
});

Deno.test("any sequence of TCP flags and numbers gives coherent events", () => {
  const number = fc.oneof({ weight: 9, arbitrary: fc.nat(30) }, fc.nat(2 ** 32 - 1));
  const packet = fc.record({
    fromCar: fc.boolean(),
    sequence: number,
    ack: fc.option(number, { nil: undefined }),
    flags: fc.constantFrom("", "", "", "", "", "S", "F", "R", "SF", "FR"),
    payload: fc.uint8Array({ maxLength: 8 }),
    snapLength: fc.integer({ min: 72, max: 90 }),
  }).map(({ fromCar, snapLength, ...fields }) => ({
    bytes: fromCar ? tcpFrame(CAR, CHARGER, fields) : tcpFrame(CHARGER, CAR, fields),
    snapLength,
  }));
  const property = fc.property(fc.array(packet, { maxLength: 30, size: "max" }), (packets) => {
    const file = pcap(packets);
    const { events, error } = outcome(file);
    assert.equal(error, undefined);
    assertCoherent(events, file);
  });
  fc.assert(property, fuzzParameters(500));
});
