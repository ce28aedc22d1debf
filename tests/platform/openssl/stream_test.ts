import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { MOST_EARLY_BYTES, MOST_HANDSHAKE_BYTES } from "../../../src/platform/openssl/tls_stream.ts";
import { accept, connect, join, makeHierarchy, openTls, shakeHands, WireEnd } from "./rig.ts";

const { chain, trust } = makeHierarchy("Charger");
const [server, client] = [{ chains: [chain] }, { trust }];
const VERSIONS = ["1.2", "1.3"] as const;

Deno.test("what is written early arrives after the handshake, in order, in pieces of any size", async () => {
  await using port = openTls();
  const long = "0123456789".repeat(4000);
  for (const version of VERSIONS) {
    for (const pieceBytes of [1, 1460, Infinity]) {
      const link = join(port.service, server, { trust, versions: [version] });
      link.car.say("first ");
      link.car.say(long);
      link.car.stream.end();
      link.car.say("too late");
      const { heard, log } = link.settle(pieceBytes).charger;
      assert.equal(heard, `first ${long}`);
      assert.deepEqual([log[0], log.at(-1)], ["established", "ended"]);
    }
  }
});

Deno.test("after a half-close the other direction still works, and each side hears the end once", async () => {
  await using port = openTls();
  for (const version of VERSIONS) {
    const link = shakeHands(port.service, server, { trust, versions: [version] });
    link.charger.stream.end();
    link.settle().car.say("goodbye");
    link.car.stream.close();
    link.settle();
    assert.deepEqual([link.charger.log, link.car.log], [["established", "data", "ended"], ["established", "ended"]]);
  }
});

Deno.test("a car that hangs up without close_notify has ended, but in the handshake it has failed", async () => {
  await using port = openTls();
  const late = shakeHands(port.service, server, client);
  late.carWire.close();
  assert.deepEqual(late.settle().charger.log, ["established", "ended"]);
  const early = join(port.service, server, client);
  early.carWire.close();
  assert.equal(early.settle().charger.why, "the peer has closed the connection during the handshake");
});

Deno.test("nothing is heard after a close, even from inside a callback", async () => {
  await using port = openTls();
  const link = shakeHands(port.service, server, client);
  link.charger.onData = () => link.charger.stream.close();
  link.car.say("one");
  link.car.say("two");
  link.chargerWire.reader!.data(Buffer.concat(link.carWire.outbox.splice(0) as Uint8Array[]));
  link.charger.say("unsent");
  link.charger.stream.end();
  link.charger.stream.close();
  assert.deepEqual([link.settle().charger.heard, link.charger.log], ["one", ["established", "data"]]);
  assert.deepEqual(link.car.log, ["established", "ended"]);
});

Deno.test("a wire that delivers within the write carries a conversation", async () => {
  await using port = openTls();
  const wires = [new WireEnd(), new WireEnd()];
  for (const [index, wire] of wires.entries()) wire.write = (bytes) => wires[1 - index].reader?.data(bytes);
  const charger = accept(port.service, wires[0], server);
  charger.onData = () => charger.say("response");
  const car = connect(port.service, wires[1], client);
  car.say("request");
  assert.deepEqual([car.log, car.heard], [["established", "data"], "response"]);
});

Deno.test("a car that speaks plain V2GTP on the TLS port is told apart", async () => {
  await using port = openTls();
  const wire = new WireEnd();
  const charger = accept(port.service, wire, server);
  wire.reader!.data(Uint8Array.fromHex("01fe80010000000480400040"));
  assert.deepEqual([charger.why, wire.closed], ["the peer speaks V2GTP without TLS", true]);
});

Deno.test("a changed or replayed record ends the connection, and is not delivered", async () => {
  await using port = openTls();
  for (const spoil of [(record: Uint8Array) => record.with(30, record[30] ^ 1), (record: Uint8Array) => record]) {
    const link = shakeHands(port.service, server, client);
    link.car.say("request");
    link.settle().carWire.write(spoil(link.carWire.sent.at(-1)!));
    assert.deepEqual(link.settle().charger.log, ["established", "data", "failed", "ended"]);
    assert.match(link.charger.why!, /bad record mac/);
  }
});

Deno.test("no flipped bit in a car's handshake gets a request through changed, or spoils the next car", async () => {
  await using port = openTls();
  const flips = fc.record({ version: fc.constantFrom(...VERSIONS), flight: fc.nat(1), at: fc.nat(), bit: fc.nat(7) });
  fc.assert(
    fc.property(flips, ({ version, flight, at, bit }) => {
      const link = join(port.service, server, { trust, versions: [version] });
      link.car.say("request");
      if (flight === 1) {
        link.carWire.carryTo(link.chargerWire);
        link.chargerWire.carryTo(link.carWire);
      }
      const bytes = link.carWire.outbox[0] as Uint8Array;
      bytes[at % bytes.length] ^= 1 << bit;
      link.settle().car.stream.close();
      const { log, heard } = link.settle().charger;
      assert.match(`${log} ${heard}`, /^(established,data,ended request|failed,ended )$/);
    }),
    { seed: 15118, numRuns: 100 },
  );
  assert.deepEqual(shakeHands(port.service, server, client).charger.log, ["established"]);
});

Deno.test("a handshake that never ends is cut off, and so is a module that writes on meanwhile", async () => {
  await using port = openTls();
  const wire = new WireEnd();
  const charger = accept(port.service, wire, server);
  // A hello that claims 128 KiB, which OpenSSL would wait for, in records of one byte.
  let sent = 0;
  for (const start = [1, 2, 0, 0]; wire.reader; sent += 6) {
    wire.reader.data(Uint8Array.of(22, 3, 1, 0, 1, start.shift() ?? 0));
  }
  assert.match(charger.why!, /more than 65536 bytes without finishing the handshake/);
  assert.ok(sent <= MOST_HANDSHAKE_BYTES + 6);
  const { car } = join(port.service, server, client);
  car.stream.write(new Uint8Array(MOST_EARLY_BYTES + 1));
  await Promise.resolve();
  assert.match(car.why!, /too much has been written/);
});

Deno.test("the station's stop closes what is open, in silence, and nothing can be used after it", async () => {
  const port = openTls();
  const links = [shakeHands(port.service, server, client), join(port.service, server, client)];
  await port[Symbol.asyncDispose]();
  for (const { car, charger, carWire, chargerWire } of links) {
    charger.say("unsent");
    assert.ok(carWire.closed && chargerWire.closed);
    assert.deepEqual([car.why, charger.why], [undefined, undefined]);
  }
  assert.equal(port.service.faultOf(chain), "the station has stopped");
});
