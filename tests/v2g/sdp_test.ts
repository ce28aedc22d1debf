import assert from "node:assert/strict";
import { decodeSdpRequest, decodeSdpResponse, encodeSdpRequest, encodeSdpResponse } from "../../src/v2g/sdp.ts";

Deno.test("an SDP request says 0x00 for TLS and 0x10 for none", () => {
  for (const [tls, hex] of [[true, "01fe9000000000020000"], [false, "01fe9000000000021000"]] as const) {
    assert.equal(encodeSdpRequest({ tls, transport: "tcp" }).toHex(), hex);
    assert.deepEqual(decodeSdpRequest(Uint8Array.fromHex(hex)), { tls, transport: "tcp" });
  }
});

Deno.test("an SDP response is address, port, security and transport", () => {
  const address = "fe800000000000000000000000000001";
  const response = { address: Uint8Array.fromHex(address), port: 0xc123, tls: false, transport: "tcp" } as const;
  const hex = `01fe900100000014${address}c1231000`;
  assert.equal(encodeSdpResponse(response).toHex(), hex);
  assert.deepEqual(decodeSdpResponse(Uint8Array.fromHex(hex)), response);
});

Deno.test("a datagram that is short, of another type or length, or has unknown options is no SDP message", () => {
  const wrong = ["", "01fe90000000000210", "01fe9001000000021000", "01fe900000000003100000", "01fe9000000000022000"];
  for (const datagram of wrong.map((hex) => Uint8Array.fromHex(hex))) {
    assert.deepEqual([decodeSdpRequest(datagram), decodeSdpResponse(datagram)], [undefined, undefined]);
  }
});
