import assert from "node:assert/strict";
import { setImmediate as breathe } from "node:timers/promises";
import type { Broker } from "../../src/contracts/ports/broker.ts";
import { dialMqtt } from "../../src/platform/mqtt.ts";
import { systemTime } from "../../src/platform/time.ts";
import { BrokerClient } from "../../src/remote/client.ts";
import { Log } from "../../src/runtime/log.ts";

const CONNACK = Uint8Array.of(0x20, 2, 0, 0);

/** Dials a server that says `greeting` and then reads nothing, and does `work` until the client complains. */
async function complaintOf(greeting: Uint8Array, work: (broker: Broker) => void = () => {}) {
  using server = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const [time, warnings, cleanUps] = [systemTime(), [] as string[], [] as (() => unknown)[]];
  const log = new Log("mqtt", "warning", time, ({ message }) => warnings.push(message));
  const broker = new BrokerClient(dialMqtt({ place: { host: "127.0.0.1", port: server.addr.port } }), time, log).binding
    .open({ id: "user", guard: (callback) => callback, onStop: (cleanUp) => cleanUps.push(cleanUp) }) as Broker;
  using connection = await server.accept();
  await connection.write(greeting);
  for (; warnings.length === 0; await breathe()) work(broker);
  for (const cleanUp of cleanUps) cleanUp();
  return warnings[0];
}

Deno.test("a broker that stops reading is hung up on once the socket's buffers and the backlog are full", async () => {
  const payload = "x".repeat(50_000);
  let sentBytes = 0;
  const complaint = await complaintOf(CONNACK, (broker) => {
    if (broker.connected) sentBytes += payload.length;
    broker.publish("topic", payload);
  });
  assert.match(complaint, /left more than 1048576 bytes unread/);
  assert.ok(sentBytes < 32 << 20, `${sentBytes}`);
});

Deno.test("a server that is no broker, or that refuses the login, is named as the cause", async () => {
  assert.match(await complaintOf(Uint8Array.of(0x20, 2, 0, 5)), /cannot be reached: .*Not authorized/);
  assert.match(await complaintOf(new Uint8Array(9).fill(255)), /cannot be reached: what it sends is not MQTT/);
});
