import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash, createPublicKey } from "node:crypto";
import * as fc from "fast-check";
import type { Tls, TlsChain } from "../../../src/contracts/ports/tls.ts";
import { asksForChainStatus, encodeChainStatus } from "../../../src/platform/openssl/extensions.ts";
import { accept, type ClientOptions, makeHierarchy, openTls, type ServerOptions, shakeHands, WireEnd } from "./rig.ts";

const [first, second] = [makeHierarchy("First"), makeHierarchy("Second")];
const [p521, ed448] = [makeHierarchy("P-521", "P-521"), makeHierarchy("Ed448", "Ed448")];

const hex = (value: number, bytes: number) => value.toString(16).padStart(2 * bytes, "0");
const sized = (bytes: number, body: string) => hex(body.length / 2, bytes) + body;
const sha1 = (bytes: Uint8Array) => createHash("sha1").update(bytes).digest("hex");
const [ECDH, ECDHE] = ["c025", "c023"];

/** The charger's first flight, in hex, for a ClientHello of TLS 1.2 that is written out here. */
function answerTo(tls: Tls, chains: TlsChain[], extensions: Record<number, string>, suites = ECDHE) {
  const all = { 10: sized(2, "0017"), 13: sized(2, "0403"), ...extensions };
  const list = Object.entries(all).map(([type, data]) => hex(Number(type), 2) + sized(2, data)).join("");
  const hello = `0303${"5a".repeat(32)}00${sized(2, suites)}0100${sized(2, list)}`;
  const wire = new WireEnd();
  accept(tls, wire, { chains });
  wire.reader!.data(Uint8Array.fromHex(`160301${sized(2, `01${sized(3, hello)}`)}`));
  const flight = Buffer.concat(wire.sent);
  const serverHello = flight.subarray(5, 5 + flight.readUInt16BE(3));
  return {
    suite: serverHello.subarray(39, 41).toHex(),
    extensions: serverHello.subarray(44).toHex(),
    served: [first, second].find(({ leaf }) => flight.includes(Buffer.from(leaf.der))),
    flight,
  };
}

Deno.test("case 17: a car that offers static ECDH first still gets ECDHE", async () => {
  await using port = openTls();
  assert.equal(answerTo(port.service, [first.chain], {}, ECDH + ECDHE).suite, ECDHE);
});

Deno.test("case 18: one port serves each version with its own chain, whatever their order", async () => {
  await using port = openTls();
  const rootsPem = first.trust.rootsPem + p521.trust.rootsPem + ed448.trust.rootsPem;
  const served = (server: ServerOptions, client: Partial<ClientOptions>) => {
    const { car, charger } = shakeHands(port.service, server, { trust: { ...first.trust, rootsPem }, ...client });
    return [car.session?.version, charger.session?.chain];
  };
  for (const chains of [[first.chain, p521.chain, ed448.chain], [p521.chain, ed448.chain, first.chain]]) {
    const both = { versions: ["1.2", "1.3"], nameRootsBy: "x509_name" } as const;
    assert.deepEqual(served({ chains }, { versions: ["1.2"] }), ["1.2", first.chain]);
    assert.deepEqual(served({ chains }, { versions: ["1.3"] }), ["1.3", p521.chain]);
    assert.deepEqual(served({ chains }, both), ["1.3", p521.chain]);
    assert.deepEqual(served({ chains }, { ...both, trust: ed448.trust }), ["1.3", ed448.chain]);
    assert.deepEqual(served({ chains }, { ...both, trust: first.trust }), ["1.2", first.chain]);
    assert.deepEqual(served({ chains, versions: ["1.2"] }, both), ["1.2", first.chain]);
  }
  assert.deepEqual(served({ chains: [first.chain] }, { versions: ["1.2", "1.3"] }), ["1.2", first.chain]);
  assert.deepEqual(served({ chains: [first.chain] }, { versions: ["1.3"] }), ["1.3", first.chain]);
});

Deno.test("a car that nothing suits is refused, with what it offered and what there is", async () => {
  await using port = openTls();
  const { car, charger } = shakeHands(port.service, { chains: [p521.chain] }, { trust: p521.trust });
  assert.equal(
    charger.why,
    "nothing suits the car, which offers TLS 1.2: the charger has only P-521 for TLS 1.2 and 1.3",
  );
  assert.equal(car.why, 'the peer has sent the alert "handshake failure"');
});

Deno.test("the simulated car gets the chain of its root, however it names it", async () => {
  await using port = openTls();
  const served = (nameRootsBy: ClientOptions["nameRootsBy"], { trust }: typeof first) =>
    shakeHands(port.service, { chains: [first.chain, second.chain] }, { trust, nameRootsBy }).charger.session?.chain;
  for (const by of ["key_sha1_hash", "x509_name", "cert_sha1_hash"] as const) {
    assert.deepEqual([served(by, first), served(by, second)], [first.chain, second.chain]);
  }
  assert.deepEqual([served("pre_agreed", first), served("pre_agreed", second)], [first.chain, undefined]);
});

Deno.test("trusted_ca_keys is read as RFC 6066 writes it, and as cars get it wrong", async () => {
  await using port = openTls();
  const { root } = second;
  const stranger = `03${"ab".repeat(20)}`;
  const keyInfo = createPublicKey(root.privateKey).export({ format: "der", type: "spki" });
  const lists = {
    "by key": sized(2, `00${stranger}01${sha1(root.keyBits)}`),
    "by name": sized(2, `02${sized(2, "3000")}02${sized(2, root.name.toHex())}`),
    "by certificate": sized(2, `${stranger}03${sha1(root.der)}`),
    "by the whole key info": sized(2, `01${sha1(keyInfo)}`),
    "without the list's length": `01${sha1(root.keyBits)}${stranger}`,
    "cut short after the root": sized(2, `03${sha1(root.der)}03abab`),
  };
  for (const [how, list] of Object.entries(lists)) {
    const { served, extensions } = answerTo(port.service, [first.chain, second.chain], { 3: list });
    assert.deepEqual([served === second, extensions], [true, "00030000"], how);
  }
  const { served, extensions } = answerTo(port.service, [first.chain, second.chain], { 3: sized(2, stranger) });
  assert.deepEqual([served === first, extensions], [true, ""]);
});

Deno.test("no trusted_ca_keys or status_request_v2 is so malformed that it ends the handshake", async () => {
  await using port = openTls();
  const garbage = fc.array(fc.oneof(fc.nat(4), fc.nat(255)), { maxLength: 60 }).map((bytes) =>
    Buffer.from(bytes).toHex()
  );
  const list = fc.oneof(garbage, garbage.map((body) => sized(2, body)));
  fc.assert(
    fc.property(list, list, (keys, status) => {
      return answerTo(port.service, [first.chain, second.chain], { 3: keys, 17: status }).served === first;
    }),
    { seed: 6066, numRuns: 200 },
  );
});

Deno.test("status_request_v2 is answered only if the port says that the library can", async () => {
  await using port = openTls();
  const response = Buffer.from("the response for the leaf");
  const chains = [{ ...first.chain, ocspResponses: [response] }];
  const { served, extensions, flight } = answerTo(port.service, chains, { 17: sized(2, `02${sized(2, "00000000")}`) });
  const support = port.service.support();
  assert.ok(support.available && support.library.startsWith("OpenSSL 3.") && served === first);
  assert.deepEqual([extensions, flight.includes(response)], support.statusRequestV2 ? ["00110000", true] : ["", false]);
});

Deno.test("the responses of a whole chain keep their places, and go only to a car that asks for ocsp_multi", () => {
  assert.equal(
    encodeChainStatus([Uint8Array.of(1), undefined, Uint8Array.of(2, 3)]).toHex(),
    "000001010000000000020203",
  );
  const asks = (...types: string[]) =>
    asksForChainStatus(Uint8Array.fromHex(sized(2, types.map((type) => type + sized(2, "00020202")).join(""))));
  assert.deepEqual([asks("02"), asks("01", "02"), asks("01"), asks()], [true, true, false, false]);
});
