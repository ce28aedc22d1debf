import assert from "node:assert/strict";
import { linkLocalAddresses } from "../../src/platform/network/address_table.ts";
import { MOST_QUEUED_BYTES, TcpStream } from "../../src/platform/network/tcp_stream.ts";
import type { PortUser } from "../../src/runtime/port.ts";

const user: PortUser = { id: "test", guard: (callback) => callback, onStop() {} };

/** A stream on loopback, with what its reader has been told, and the peer's plain connection. */
async function connected() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const [peer, connection] = await Promise.all([
    Deno.connect({ hostname: "127.0.0.1", port: listener.addr.port }),
    listener.accept(),
  ]);
  const stream = new TcpStream(connection, user);
  const told: string[] = [];
  const ended = Promise.withResolvers<void>();
  stream.read({
    data: (bytes) => told.push(bytes.toHex()),
    ended() {
      told.push("ended");
      ended.resolve();
    },
  });
  return { stream, peer, told, ended: ended.promise };
}

Deno.test("what was written before a close arrives whole and in order, and the reader hears no more", async () => {
  const { stream, peer, told } = await connected();
  const pieces = Array.from({ length: 200 }, (_, index) => new Uint8Array(1000).fill(index));
  for (const piece of pieces) stream.write(piece);
  stream.close();
  stream.write(Uint8Array.of(1));
  assert.deepEqual(await new Response(peer.readable).bytes(), await new Blob(pieces).bytes());
  await stream.released;
  assert.deepEqual(told, []);
});

Deno.test("after its half-close a stream goes on reading, until the car closes too", async () => {
  const { stream, peer, told, ended } = await connected();
  stream.end();
  assert.equal(await peer.read(new Uint8Array(1)), null);
  await peer.write(Uint8Array.of(0xab));
  peer.close();
  await ended;
  assert.deepEqual(told, ["ab", "ended"]);
  stream.close();
  await stream.released;
});

Deno.test("a car that has stopped reading is cut off before much piles up", async () => {
  const { stream, peer, told, ended } = await connected();
  const piece = new Uint8Array(MOST_QUEUED_BYTES / 4);
  for (let pieces = 0; told.length === 0; pieces++) {
    assert.ok(pieces < 2000);
    stream.write(piece);
    await new Promise((resolve) => setTimeout(resolve));
  }
  await Promise.all([ended, stream.released]);
  assert.deepEqual(told, ["ended"]);
  peer.close();
});

Deno.test("link-local addresses come in the order of their interfaces, and a tentative one is not usable", () => {
  const table = [
    "fe800000000000000000000000000004 10 40 20 88     plc2",
    "00000000000000000000000000000001 01 80 10 80       lo",
    "fe800000000000000000000000000003 0a 40 20 c0     plc1",
    "20010db8000000000000000000000001 02 40 00 80     eth0",
    "fe800000000000000000000000000002 02 40 20 80     eth0",
    "",
  ].join("\n");
  assert.deepEqual(linkLocalAddresses(table).map(({ device, address, usable }) => [device, address[15], usable]), [
    ["eth0", 2, true],
    ["plc1", 3, false],
    ["plc2", 4, false],
  ]);
});
