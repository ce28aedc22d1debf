import assert from "node:assert/strict";
import * as fc from "fast-check";
import * as cobs from "../../../src/drivers/framing/cobs.ts";
import { FROM_PHYVERSO } from "../../../src/drivers/framing/phyverso_messages.ts";
import * as pn532 from "../../../src/drivers/framing/pn532.ts";
import { FROM_YETI } from "../../../src/drivers/framing/yeti_messages.ts";

const SEEDED = { seed: 8, numRuns: 150 };
const cuts = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
/** With runs that are longer than a COBS block, and with many zeros. */
const payload = fc.oneof(
  fc.uint8Array({ max: 2 }),
  fc.uint8Array({ size: "medium" }),
  fc.integer({ min: 245, max: 520 }).map((length) => new Uint8Array(length).fill(7)),
);
const body = fc.array(fc.constantFrom(0, 0xff, 1, 0xd5, 0x4b), { minLength: 1, maxLength: 255, size: "medium" });

function inPieces<Frame>(reader: { read(bytes: Uint8Array): Frame[] }, parts: Uint8Array[], sizes: number[]) {
  const stream = Uint8Array.from(parts.flatMap((part) => [...part]));
  const frames: Frame[] = [];
  for (let at = 0, piece = 0; at < stream.length;) {
    frames.push(...reader.read(stream.subarray(at, at += sizes[piece++ % sizes.length])));
  }
  return frames;
}

Deno.test("a board's frame ends in the catalogued check value of CRC-32/JAMCRC, lowest byte first", () => {
  assert.equal(cobs.toFrame(new TextEncoder().encode("123456789")).toHex(), "0e313233343536373839d9c60b3400");
});

Deno.test("a board's frames come through however the stream is split and joined", () => {
  fc.assert(
    fc.property(fc.array(payload, { maxLength: 4 }), cuts, (payloads, sizes) => {
      assert.deepEqual(inPieces(new cobs.FrameReader(), payloads.map(cobs.toFrame), sizes), payloads);
    }),
    SEEDED,
  );
});

Deno.test("a board's frame with a flipped bit or a lost byte is told as damaged, and the next but one is read", () => {
  fc.assert(
    fc.property(payload, fc.nat(), fc.integer({ min: -1, max: 7 }), (sent, place, bit) => {
      const [frame, next] = [[...cobs.toFrame(sent)], Uint8Array.of(9)];
      if (bit < 0) frame.splice(place % frame.length, 1);
      else frame[place % frame.length] ^= 1 << bit;
      const read = inPieces(new cobs.FrameReader(), [Uint8Array.from(frame), ...[next, next].map(cobs.toFrame)], [50]);
      assert.deepEqual(read.at(-1), next);
      // Only the empty block that may follow a full one carries nothing.
      const sound = read.filter((item) => item !== "damaged").map(String).filter((item) => item !== "9");
      assert.deepEqual(sound, read.includes("damaged") ? [] : [String(sent)]);
    }),
    SEEDED,
  );
});

Deno.test("a flipped bit is mended, and two, or the head of a lost frame, never give another payload", () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 40 }), fc.nat(), fc.nat(), (sent, first, second) => {
      const stuffed = cobs.toFrame(sent).subarray(0, -1);
      const flipped = (bytes: Uint8Array, bit: number) =>
        bytes.map((byte, at) => at === (bit >> 3) % bytes.length ? byte ^ 1 << bit % 8 : byte);
      const [once, twice] = [flipped(stuffed, first), flipped(flipped(stuffed, first), second)];
      fc.pre(!once.includes(0) && !twice.includes(0));
      assert.deepEqual(cobs.mend(once), sent);
      assert.deepEqual(cobs.mend(twice) ?? sent, sent);
      assert.deepEqual(cobs.mend(Uint8Array.of(0xff, 0xf8, ...stuffed)), sent);
      assert.equal(cobs.mend(Uint8Array.of(...stuffed.subarray(0, 1 + first % 4), ...stuffed)), undefined);
    }),
    SEEDED,
  );
});

Deno.test("a stream without an end of frame is refused at the limit, once", () => {
  const reader = new cobs.FrameReader();
  assert.deepEqual(reader.read(new Uint8Array(cobs.LONGEST_FRAME_BYTES + 1).fill(1)), ["damaged"]);
  assert.deepEqual(reader.read(new Uint8Array(100_000).fill(1)), []);
  assert.deepEqual(reader.read(Uint8Array.of(0, ...cobs.toFrame(Uint8Array.of(5)))), [Uint8Array.of(5)]);
});

Deno.test("no bytes make a board's decoder throw, and a field of a later firmware is passed over", () => {
  fc.assert(
    fc.property(fc.uint8Array(), (bytes) => void [FROM_YETI.decode(bytes), FROM_PHYVERSO.decode(bytes)]),
    SEEDED,
  );
  assert.equal(FROM_YETI.decode(Uint8Array.fromHex("b00602" + "c03e01"))?.pilot, 2);
  assert.equal(FROM_YETI.decode(Uint8Array.fromHex("1a7f00")), undefined);
});

Deno.test("a PN532's frames are laid out as its manual shows them", () => {
  assert.equal(pn532.toFrame([0xd4, 0x02]).toHex(), "0000ff02fed4022a00");
  const answer = Uint8Array.fromHex("0000ff00ff00" + "0000ff06fad50332010607e800");
  assert.deepEqual(new pn532.FrameReader().read(answer), [[0xd5, 0x03, 0x32, 1, 6, 7]]);
});

Deno.test("a PN532's frames come through ACKs and noise, however the stream is split and joined", () => {
  const noise = fc.uint8Array({ max: 0xfe });
  fc.assert(
    fc.property(fc.array(fc.tuple(noise, body), { maxLength: 4 }), cuts, (items, sizes) => {
      const parts = items.flatMap(([stray, sent]) => [stray, pn532.ACK, pn532.toFrame(sent)]);
      assert.deepEqual(inPieces(new pn532.FrameReader(), parts, sizes), items.map(([, sent]) => sent));
    }),
    SEEDED,
  );
});

Deno.test("a PN532's frame with a flipped bit is never read as another card", () => {
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 4, maxLength: 10 }), fc.nat(), fc.nat(7), (id, place, bit) => {
      const sent = [0xd5, 0x4b, 1, 1, 0, 4, 8, id.length, ...id];
      const frame = pn532.toFrame(sent);
      frame[place % frame.length] ^= 1 << bit;
      for (const read of new pn532.FrameReader().read(frame)) assert.deepEqual(read, sent);
    }),
    SEEDED,
  );
});
