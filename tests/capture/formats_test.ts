import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { isCapture, MAX_CAPTURE_BYTES, MAX_INTERFACES } from "../../src/capture/mod.ts";
import { CAR, CHARGER, join, pcap, pcapngBlocks, udpFrame } from "../support/capture_builder.ts";
import { outcome, readCapture } from "./outcome.ts";

const frame = udpFrame(CAR, CHARGER, "c0ffee");
const stamps = (file: Uint8Array) => [...readCapture(file)].map((event) => [event.packet, event.seconds, event.unixNs]);
const payloads = (file: Uint8Array) =>
  [...readCapture(file)].map((event) => event.kind === "udp" ? event.payload.toHex() : event.kind);

for (const littleEndian of [true, false]) {
  const order = littleEndian ? "little-endian" : "big-endian";
  const ng = pcapngBlocks(littleEndian);

  Deno.test(`a ${order} pcap is read with microseconds and with nanoseconds, also after 2038`, () => {
    const times = [4_000_000_000_999_999_000n, 4_000_000_001_499_999_001n];
    const packets = times.map((unixNs) => ({ bytes: frame, unixNs }));
    assert.deepEqual(stamps(pcap(packets, { littleEndian })), [[1, 0, times[0]], [2, 0.5, times[1] - 1n]]);
    assert.deepEqual(stamps(pcap(packets, { littleEndian, nanoseconds: true }))[1], [2, 0.500000001, times[1]]);
    assert.deepEqual(payloads(pcap(packets, { littleEndian })), ["c0ffee", "c0ffee"]);
  });

  Deno.test(`each interface of a ${order} pcapng has its own time resolution and offset`, () => {
    const file = join(
      ng.section(),
      ng.interface(),
      ng.interface({ resolution: 9, offsetSeconds: 100 }),
      ng.interface({ resolution: 0x80 + 10, offsetSeconds: -1 }),
      ng.enhanced(frame, 2n ** 33n, 0),
      ng.enhanced(frame, 5n, 1),
      ng.obsolete(frame, 2560n, 2),
    );
    assert.deepEqual(stamps(file).map(([, , unixNs]) => unixNs), [2n ** 33n * 1000n, 100_000_000_005n, 1_500_000_000n]);
  });

  Deno.test(`a ${order} simple packet has no time of its own, and its padding is not data`, () => {
    const blocks = [ng.enhanced(frame, 0n), ng.enhanced(frame, 2_000_000n), ng.simple(frame, 63)];
    const file = join(ng.section(), ng.interface({ snapLength: 63 }), ...blocks);
    assert.deepEqual(stamps(file)[2], [3, 2, undefined]);
    assert.equal(payloads(file)[2], "c0");
  });
}

const ng = pcapngBlocks(true);
const ngStart = join(ng.section(), ng.interface(), ng.enhanced(frame));

Deno.test("a new section brings its own byte order and interfaces, and unknown blocks are passed over", () => {
  const big = pcapngBlocks(false);
  const second = join(big.section(), big.block(5, "0102"), big.interface({ linkType: 101 }), big.block(0x8000_0001));
  const file = join(ngStart, second, big.enhanced(frame.subarray(14), 1_000_000n));
  assert.deepEqual(payloads(file), ["c0ffee", "c0ffee"]);
  assert.deepEqual(stamps(file)[1], [2, 1, 1_000_000_000n]);
});

Deno.test("a capture without packets is empty, not faulty", () => {
  for (const file of [pcap([]), ng.section()]) {
    assert.deepEqual([isCapture(file), outcome(file)], [true, { events: [] }]);
  }
});

Deno.test("a capture that is cut off at any byte gives its whole packets, then says where it ends", () => {
  for (const [start, last] of [[pcap([frame]), pcap([frame]).subarray(24)], [ngStart, ng.enhanced(frame)]]) {
    for (let kept = 1; kept < last.length; kept++) {
      const { events, error } = outcome(join(start, last.subarray(0, kept)));
      assert.deepEqual([events.length, error?.code, error?.offset], [1, "truncated", start.length]);
    }
  }
});

Deno.test("damage is reported at its record or block, after the packets before it", () => {
  const packet = ng.enhanced(frame);
  const cases: [Uint8Array, Uint8Array, string, RegExp][] = [
    [pcap([frame]), join("00".repeat(8), "ff".repeat(8)), "too-large", /claims 4294967295 bytes/],
    [pcap([frame]), new Uint8Array(4096), "malformed", /power cut/],
    [ngStart, new Uint8Array(4096), "malformed", /cannot be 0 bytes long/],
    [ngStart, packet.with(7, 0x7f), "too-large", /a block claims/],
    [ngStart, packet.with(-1, 1), "malformed", /start and end differ/],
    [ngStart, packet.with(21, 1), "malformed", /too short for its contents/],
    [ngStart, ng.block(1), "malformed", /too short for its contents/],
    [ngStart, ng.enhanced(frame, 0n, 1), "malformed", /interface 1/],
    [ngStart, ng.section(2), "unsupported", /version 2/],
    [ngStart, ng.section().with(8, 0), "malformed", /byte order/],
    [join(ngStart, ...Array(MAX_INTERFACES - 1).fill(ng.interface())), ng.interface(), "too-large", /interfaces/],
  ];
  for (const [good, bad, code, message] of cases) {
    const { events, error } = outcome(join(good, bad));
    assert.deepEqual([events.length, error?.code, error?.offset], [1, code, good.length]);
    assert.match(error!.message, message);
  }
});

Deno.test("a file that is not a capture is told apart from one that is packed, empty or too large", () => {
  const session = new TextEncoder().encode('{"t":0}');
  assert.equal(isCapture(session), false);
  assert.throws(() => stamps(session), { code: "not-a-capture", offset: 0, message: /not a pcap or pcapng/ });
  assert.throws(() => stamps(gzipSync(pcap([frame]))), { message: /gzip file. Unpack/ });
  assert.throws(() => stamps(new Uint8Array()), { message: /empty/ });
  assert.throws(() => stamps(new Uint8Array(MAX_CAPTURE_BYTES + 1)), { code: "too-large" });
});

Deno.test("an unknown link type is an error only if the capture has no other", () => {
  assert.throws(() => stamps(pcap([frame], { linkType: 227 })), { code: "unsupported", message: /link type 227/ });
  const mixed = join(ngStart, ng.interface({ linkType: 227 }), ng.enhanced(frame, 0n, 1));
  assert.deepEqual(payloads(mixed), ["c0ffee", "skipped"]);
});
