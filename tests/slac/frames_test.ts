import assert from "node:assert/strict";
import * as fc from "fast-check";
import { describeFrame } from "../../src/slac/homeplug/describe.ts";
import { BROADCAST, buildFrame, parseFrame } from "../../src/slac/homeplug/frame.ts";
import { type Format, FORMATS, MATCHING } from "../../src/slac/homeplug/messages.ts";
import { networkKey } from "../../src/slac/homeplug/network_key.ts";

const CAR = "02:00:00:00:00:CA";
const frameOf = (hex: string) => Uint8Array.fromHex(`ffffffffffff0200000000ca88e1${hex.replaceAll(" ", "")}`);

/** A header of one of the known types, and then anything. */
const plausibleFrames = fc.tuple(fc.constantFrom<Format>(...Object.values(FORMATS)), fc.uint8Array({ size: "large" }))
  .map(([{ type, oui }, body]) => {
    const typeHex = Uint8Array.of(type, type >> 8).toHex();
    return frameOf((oui ? `00${typeHex}${oui}` : `01${typeHex}0000`) + body.toHex());
  });

Deno.test("a request is laid out as the standard says, and padded to 60 bytes", () => {
  const message = { name: "CM_SLAC_PARM.REQ", ...MATCHING, runId: "0102030405060708" } as const;
  const bytes = buildFrame({ to: BROADCAST, from: CAR, message });
  assert.deepEqual(bytes, frameOf(`01 6460 0000 00 00 0102030405060708 ${"00".repeat(31)}`));
  assert.deepEqual(describeFrame(bytes), {
    name: "CM_SLAC_PARM.REQ",
    from: CAR,
    to: BROADCAST,
    status: "decoded",
    fields: { applicationType: 0, securityType: 0, runId: "0102030405060708" },
  });
});

Deno.test("the network id of HomePlug's default key is the well-known one", () => {
  assert.equal(networkKey(Uint8Array.fromHex("50d3e4933f855b7040784df815aa8db7")).nid, "b0f2e695666b03");
});

Deno.test("a maker's message is read with or without the fragmentation field, but only under its own OUI", () => {
  const linkUp = { name: "VS_PL_LINK_STATUS.CNF", linkStatus: 1 };
  assert.deepEqual(parseFrame(frameOf("00 b9a0 00b052 00 01"))?.message, linkUp);
  assert.deepEqual(parseFrame(frameOf("01 b9a0 0000 00b052 00 01"))?.message, linkUp);
  assert.equal(parseFrame(frameOf("00 b9a0 123456 00 01")), undefined);
  assert.equal(describeFrame(frameOf("00 b9a0 123456 00 01"))?.name, "VS_123456_A0B8.CNF");
});

Deno.test("a profile that announces more groups than it has is truncated, and other EtherTypes are not HomePlug", () => {
  const short = frameOf("01 8660 0000 0200000000ca 3a 00 1415");
  assert.equal(parseFrame(short), undefined);
  assert.equal(describeFrame(short)?.status, "truncated");
  assert.equal(describeFrame(short.with(13, 0)), undefined);
});

Deno.test("whatever parses is built again to the same message, and nothing throws", () => {
  let parsed = 0;
  fc.assert(
    fc.property(fc.oneof(plausibleFrames, fc.uint8Array().map((bytes) => frameOf(bytes.toHex()))), (bytes) => {
      const frame = parseFrame(bytes);
      assert.equal(describeFrame(bytes)?.status === "decoded", frame !== undefined);
      if (frame === undefined) return;
      parsed++;
      assert.deepEqual(parseFrame(buildFrame(frame)), frame);
    }),
    { seed: 1, numRuns: 1000 },
  );
  assert.ok(parsed > 100);
});
