/** MQTT 3.1.1 over TCP, TLS or a Unix socket. */

import { Buffer } from "node:buffer";
import { connect as connectPlain, isIP, type Socket } from "node:net";
import { Duplex } from "node:stream";
import { setImmediate as nextTurn } from "node:timers";
import { connect as connectTls } from "node:tls";
import { MqttClient } from "mqtt";
import { type BrokerAddress, type DialBroker, MAX_PAYLOAD_BYTES, MAX_UNSENT_BYTES } from "../contracts/ports/broker.ts";
import { describeThrown } from "../runtime/log.ts";
import { PacketClipper } from "./mqtt_clipper.ts";

const KEEP_ALIVE_S = 10;
const CONNECT_TIMEOUT_MS = 10_000;
/** The longest topic with its length, and one byte more than a payload may have. */
const MAX_PACKET_BYTES = 2 + 65_535 + MAX_PAYLOAD_BYTES + 1;
/** For each turn of the event loop. The library takes milliseconds over this many of the shortest packets. */
const SLICE_BYTES = 2048;
const SUBSCRIPTION_DENIED = 0x80;

export function dialMqtt(address: BrokerAddress): DialBroker {
  return (listener) => {
    let ended = false;
    const end = (): void => {
      ended = true;
      client.end(true);
      socket.destroy();
    };
    const fail = (thrown: unknown): void => {
      if (ended) return;
      end();
      listener.closed(describeThrown(thrown) || String((thrown as { code?: string }).code));
    };
    const socket = openSocket(address);
    socket.on("error", fail).on("close", () => fail("it has closed the connection"));
    const client = new MqttClient(() => clipped(socket), {
      protocolVersion: 4,
      clientId: `denali${crypto.randomUUID().replaceAll("-", "").slice(-16)}`,
      username: address.username,
      password: address.password,
      keepalive: KEEP_ALIVE_S,
      connectTimeout: CONNECT_TIMEOUT_MS,
      reconnectPeriod: 0,
      queueQoSZero: false,
      resubscribe: false,
      writeCache: false, // It would hold a buffer for each of 65,536 numbers.
    });
    client.on("error", fail).on("close", () => fail("it has closed the connection"));
    client.once("connect", () => ended || listener.opened());
    client.on("message", (topic, payload, { retain }) => ended || listener.received(topic, payload, retain));
    return {
      get unsentBytes(): number {
        return socket.writableLength;
      },
      publish: (topic, payload) => void client.publish(topic, payload),
      subscribe(filter): void {
        client.subscribe(filter, (error) => {
          const granted = (error as { packet?: { granted?: unknown[] } } | null)?.packet?.granted;
          if (!ended && granted?.includes(SUBSCRIPTION_DENIED)) listener.denied(filter);
        });
      },
      close: end,
    };
  };
}

function openSocket({ place, tls }: BrokerAddress): Socket {
  if ("path" in place) return connectPlain(place);
  if (tls === undefined) return connectPlain(place).setNoDelay();
  const servername = isIP(place.host) ? undefined : place.host;
  return connectTls({ ...place, ...tls, servername, minVersion: "TLSv1.2" }).setNoDelay();
}

/**
 * The library would gather a packet of 256 MB. All that it writes goes on at once, so the socket has the one backlog.
 */
function clipped(socket: Socket): Duplex {
  const clipper = new PacketClipper(MAX_PACKET_BYTES);
  const stream = new Duplex({
    read: () => void nextTurn(() => socket.resume()),
    writev(chunks, done): void {
      // The client looks at the backlog before it publishes. What the library adds by itself is only acknowledgements.
      if (socket.writableLength > 2 * MAX_UNSENT_BYTES) socket.destroy(new Error("it has stopped reading"));
      if (!socket.destroyed) socket.write(Buffer.concat(chunks.map(({ chunk }) => chunk)));
      done();
    },
  });
  socket.on("data", (chunk: Buffer) => {
    socket.pause();
    if (chunk.length > SLICE_BYTES) socket.unshift(chunk.subarray(SLICE_BYTES));
    const kept = clipper.pass(chunk.subarray(0, SLICE_BYTES));
    if (typeof kept === "string") socket.destroy(new Error(kept));
    else if (kept.length > 0) stream.push(Buffer.concat(kept)); // The library then asks for more.
    else nextTurn(() => socket.resume());
  });
  return stream;
}
