import assert from "node:assert/strict";
import * as fc from "fast-check";
import { append, frame, MAX_PAYLOAD_BYTES, PayloadType, unframe } from "../../src/v2g/v2gtp.ts";

Deno.test("a V2GTP header is version, inverse, type and length, big-endian", () => {
  assert.equal(frame(PayloadType.exi, new Uint8Array(258)).subarray(0, 8).toHex(), "01fe800100000102");
});

Deno.test("packets come out whole and in order, wherever the stream is cut", () => {
  const property = fc.property(fc.array(fc.uint8Array()), fc.integer({ min: 1, max: 40 }), (payloads, pieceBytes) => {
    const stream = Uint8Array.from(payloads.flatMap((payload) => [...frame(PayloadType.exi, payload)]));
    const received = [];
    let pending: Uint8Array = new Uint8Array();
    for (let at = 0; at < stream.length; at += pieceBytes) {
      pending = append(pending, stream.subarray(at, at + pieceBytes));
      for (let next = unframe(pending); next.kind === "packet"; next = unframe(pending)) {
        received.push(next.packet);
        pending = next.rest;
      }
    }
    assert.deepEqual([received, pending.length], [payloads.map((payload) => ({ type: 0x8001, payload })), 0]);
  });
  fc.assert(property, { seed: 1 });
});

Deno.test("a wrong version is invalid from its second byte", () => {
  assert.deepEqual(["01", "01fe", "01fd", "02fd"].map((hex) => unframe(Uint8Array.fromHex(hex)).kind), [
    "incomplete",
    "incomplete",
    "invalid",
    "invalid",
  ]);
});

Deno.test("a length over the limit is refused before its payload has come", () => {
  const kindOf = (length: number) =>
    unframe(Uint8Array.fromHex(`01fe8001${length.toString(16).padStart(8, "0")}`)).kind;
  assert.equal(kindOf(MAX_PAYLOAD_BYTES), "incomplete");
  for (const length of [MAX_PAYLOAD_BYTES + 1, 2 ** 31, 2 ** 32 - 1]) assert.equal(kindOf(length), "invalid");
});
