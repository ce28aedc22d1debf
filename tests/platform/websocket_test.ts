import assert from "node:assert/strict";
import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { type WebSocket, WebSocketServer } from "ws";
import type { Backend } from "../../src/contracts/ports/backend.ts";
import { webSocketBackend } from "../../src/platform/websocket.ts";
import { openPort } from "../support/port_user.ts";

/** All that the port tells of one connection to a server that does `script`, up to its end. */
async function converse(
  script: (peer: WebSocket, request: IncomingMessage) => unknown,
  options: object = {},
  address: object = {},
  firstFrames: string[] = [],
) {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0, ...options });
  await once(server, "listening");
  server.on("connection", script);
  const heard: string[] = [];
  {
    await using port = openPort<Backend>(webSocketBackend());
    const url = `ws://127.0.0.1:${(server.address() as AddressInfo).port}/cp1`;
    await new Promise((resolve) => {
      const socket = port.service.connect({ url, maxMessageBytes: 1000, ...address }, ["ocpp1.6"], {
        opened(subprotocol) {
          heard.push(subprotocol);
          for (const frame of firstFrames) socket.send(frame);
          socket.ping("there?");
        },
        received: (text) => heard.push(text),
        ponged: () => heard.push("pong"),
        closed: (reason) => resolve(heard.push(reason)),
      });
    });
  }
  for (const peer of server.clients) peer.terminate();
  await new Promise((resolve) => server.close(resolve));
  return heard;
}

Deno.test("case 43: the backend's ping is answered, and its pong is heard", async () => {
  const heard = await converse(async (peer) => {
    await once(peer, "ping");
    peer.ping();
    await once(peer, "pong");
    peer.close(1001);
  });
  assert.deepEqual(heard, ["ocpp1.6", "pong", "the connection was closed with code 1001"]);
});

Deno.test("case 44: a message in pieces is put together, and a partial one is thrown away", async () => {
  const heard = await converse((peer) => {
    peer.send('[2,"a",', { fin: false });
    peer.send('"Reset",{}]');
    peer.send(new Uint8Array(3));
    peer.send('[2,"b",', { fin: false }, () => peer.close(1001));
  }, { autoPong: false });
  assert.deepEqual(heard, ["ocpp1.6", '[2,"a","Reset",{}]', "the connection was closed with code 1001"]);
});

Deno.test("the first frames wait, in order, for a backend that begins to listen just after its handshake", async () => {
  const echo = (peer: WebSocket) =>
    peer.on("message", (data: object) => `${data}` === "bye" ? peer.close(1001) : peer.send(`${data}`));
  const heard = await converse(echo, {}, {}, ["first", "second", "bye"]);
  assert.deepEqual(heard.slice(1, -1), ["pong", "first", "second"]);
});

Deno.test("a message past the size limit ends the connection before it is complete", async () => {
  const heard = await converse((peer) => peer.send("x".repeat(1001), { fin: false }), { autoPong: false });
  assert.deepEqual(heard, ["ocpp1.6", "Max payload size exceeded"]);
});

Deno.test("a backend that does not read is hung up on", async () => {
  const heard = await converse((peer) => peer.pause(), {}, {}, Array(20).fill("x".repeat(1 << 20)));
  assert.deepEqual(heard, ["ocpp1.6", "it has left more than 4194304 bytes unread"]);
});

Deno.test("a handshake that fails says why", async () => {
  assert.deepEqual(await converse(() => {}, { verifyClient: () => false }), [
    "the backend answered HTTP 401: check the station's id and password",
  ]);
  assert.deepEqual(await converse(() => {}, { handleProtocols: () => false }), ["Server sent no subprotocol"]);
});

Deno.test("the connection leaves from the chosen interface under the chosen host name, or not at all", async () => {
  const tell = (peer: WebSocket, { headers, socket }: IncomingMessage) =>
    peer.send(`${headers.host} ${socket.remoteAddress}`, () => peer.close(1001));
  const heard = await converse(tell, { autoPong: false }, { networkInterface: "lo", hostName: "csms.invalid" });
  assert.equal(heard[1], "csms.invalid 127.0.0.1");
  assert.deepEqual(await converse(tell, {}, { networkInterface: "absent0" }), [
    "the interface absent0 is missing or has no address",
  ]);
});
