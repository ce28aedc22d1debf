import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { z } from "zod";
import { chooseBroker } from "../../src/cli/station/broker.ts";
import { type Broker, json } from "../../src/contracts/ports/broker.ts";
import { PacketClipper } from "../../src/platform/mqtt_clipper.ts";
import { MESSAGE_RATE } from "../../src/remote/client.ts";
import { matches } from "../../src/remote/topics.ts";
import { planStation } from "../../src/runtime/config/plan.ts";
import { CATALOGUE } from "../../src/cli/catalogue.ts";
import { Wired } from "./wired.ts";

Deno.test("filters match as in section 4.7 of MQTT", () => {
  const fits = (filter: string, topic: string) => matches(filter.split("/"), topic.split("/"));
  assert.ok(fits("a/#", "a") && fits("a/#", "a/b/c") && fits("a/+", "a/") && fits("+/+", "/a") && fits("a/b", "a/b"));
  assert.ok(!fits("a/+", "a") && !fits("a/+", "a/b/c") && !fits("+", "/a") && !fits("a/b", "a/B"));
});

Deno.test("brackets in a string are not nesting", () => {
  const text = '\\"' + "[".repeat(100);
  assert.deepEqual(json(z.unknown()).parse(JSON.stringify([text])), [text]);
});

Deno.test("a flood on one topic is cut to the rate, starves no other, and does not flood the log", async () => {
  await using wired = new Wired();
  const broker = wired.port("station").open({ id: "user", guard: (callback) => callback, onStop() {} }) as Broker;
  const heard = { loud: 0, quiet: 0 };
  for (const topic of ["loud/+", "quiet/+"]) {
    broker.subscribe(topic, z.string(), () => heard[topic.slice(0, -2) as "loud"]++);
  }
  await wired.wait(1);
  for (let count = 0; count < 5000; count++) wired.broker.publish(`loud/${count}`, "");
  await wired.send("quiet/1");
  assert.deepEqual([heard, wired.warnings.length], [{ loud: MESSAGE_RATE.atOnce, quiet: 1 }, 20]);
});

Deno.test("packets are clipped to the limit, however the stream is split", () => {
  const packet = (size: number) => {
    const length = size < 128 ? [size] : [size % 128 + 128, size >> 7];
    return Buffer.from([0x30, ...length, ...Array.from({ length: size }, (_, index) => index)]);
  };
  const property = fc.property(fc.array(fc.nat(400)), fc.integer({ min: 1, max: 600 }), (sizes, step) => {
    const [stream, clipper, kept] = [Buffer.concat(sizes.map(packet)), new PacketClipper(130), [] as Uint8Array[]];
    for (let at = 0; at < stream.length; at += step) {
      kept.push(...clipper.pass(stream.subarray(at, at + step)) as Uint8Array[]);
    }
    assert.deepEqual(Buffer.concat(kept), Buffer.concat(sizes.map((size) => packet(Math.min(size, 130)))));
  });
  fc.assert(property, { seed: 1 });
  assert.equal(new PacketClipper(130).pass(Uint8Array.of(0x30, 255, 255, 255, 255)), "what it sends is not MQTT");
  assert.equal(new PacketClipper(130).pass(Uint8Array.of(0x3d, 0)), "it sends at QoS 2 unasked");
});

async function choose(settings: object, url?: string, environment: Record<string, string> = {}) {
  const text = JSON.stringify({ settings, active_modules: { store: { module: "Store" } } });
  const { broker } = await planStation(text, "station.yaml", CATALOGUE);
  const files = { resolve: (path: string) => path, exists: () => true, readText: () => "from a file\n" };
  return chooseBroker(url, broker, files, (name) => environment[name]);
}

Deno.test("the broker is the flag's, or else the environment's, or else the config's, or else there is none", async () => {
  const place = async (...given: Parameters<typeof choose>) => (await choose(...given))?.address.place;
  const [config, environment] = [{ mqtt_broker_host: "a.test", mqtt_broker_port: 1 }, {
    MQTT_SERVER_ADDRESS: "b.test",
  }];
  assert.equal(await place({ mqtt_external_prefix: "x/" }), undefined);
  assert.deepEqual(await place(config), { host: "a.test", port: 1 });
  assert.deepEqual(await place(config, undefined, environment), { host: "b.test", port: 1 });
  assert.deepEqual(await place(config, "mqtts://[::1]", environment), { host: "::1", port: 8883 });
  assert.deepEqual(await place({ mqtt_broker_socket_path: "/x" }), { path: "/x" });

  const login = { mqtt_broker_username: "me", mqtt_broker_password_file: "secret", mqtt_everest_prefix: "ev" };
  const { address, prefixes } = (await choose(login, "mqtt://a.test"))!;
  assert.deepEqual([address.username, address.password, prefixes], ["me", "from a file", {
    everest: "ev/",
    external: "",
  }]);
  assert.equal((await choose(login, "mqtt://you:p%40ss@a.test"))!.address.password, "p@ss");
});

Deno.test("a broker that is named wrongly is refused with the cause, and without its password", async () => {
  const tls = { mqtt_broker_host: "a.test", mqtt_broker_tls: true };
  for (
    const [given, cause] of [
      [[{}, "http://me:hunter2@a.test"], /not the URL of a broker/],
      [[{}, "a.test:1883"], /not the URL of a broker/],
      [[{}, "mqtt://me:hunter2%@a.test"], /%25/],
      [[tls, "mqtt://a.test"], /must begin with mqtts/],
      [[{ ...tls, mqtt_broker_ca_file: "ca.der" }], /ca.der: this is not a PEM file/],
      [[{ mqtt_broker_ca_file: "ca.pem" }], /station.yaml:1.*without "mqtt_broker_tls"/],
      [[{ mqtt_broker_host: "mqtt://a.test" }], /without scheme or port/],
      [[{ mqtt_broker_hots: "a.test" }], /Did you mean "mqtt_broker_host"/],
      [[{}, undefined, { MQTT_SERVER_PORT: "x" }], /MQTT_SERVER_PORT must be a number/],
    ] as [Parameters<typeof choose>, RegExp][]
  ) {
    await assert.rejects(choose(...given), ({ message }: Error) => cause.test(message) && !message.includes("hunter2"));
  }
});
