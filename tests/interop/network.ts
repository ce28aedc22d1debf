/** The real frame and IP ports against the kernel and Python's sockets. Needs root and Python 3. */

import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { ALL_NODES, type IpInterface } from "../../src/contracts/ports/ip.ts";
import { openFrames } from "../../src/platform/network/frames.ts";
import { openIp } from "../../src/platform/network/ip.ts";
import type { PortUser } from "../../src/runtime/port.ts";
import { formatMac } from "../../src/slac/homeplug/fields.ts";
import { Namespace, testInNamespace } from "../support/namespace.ts";
import { portUser, sleep, until } from "./network/real_time.ts";

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));
const test = (name: string, body: (namespace: Namespace) => Promise<void>) =>
  testInNamespace(import.meta.url, name, body);
const text = (bytes: Uint8Array) => new TextDecoder().decode(bytes);
const bytesOf = (text: string) => new TextEncoder().encode(text);

/** Tells whoever calls on port 15118 where to connect, and there answers with `name` once the caller has finished. */
async function serve(ip: IpInterface, name: string) {
  const calls: string[] = [];
  const { port } = await ip.listen((stream) => {
    let heard = "";
    stream.read({
      data: (bytes) => heard += text(bytes),
      ended() {
        stream.write(bytesOf(`${heard} ${name}`));
        stream.close();
      },
    });
  });
  const udp = await ip.udp(15118, (datagram, from) => {
    calls.push(text(datagram));
    udp.send(Uint8Array.of(...ip.address()!, port >> 8, port), from);
  });
  return { calls, port };
}

async function visit(namespace: Namespace, device: string) {
  return (await namespace.run("python3", here("network/car.py"), device)).trim();
}

function watchFrames(device: string, user: PortUser) {
  const port = openFrames(device, user);
  const [news, frames]: [string[], Uint8Array[]] = [[], []];
  port.listen({
    up: (mac) => news.push(formatMac(mac)),
    down: (cause) => news.push(cause),
    frame: (bytes) => frames.push(bytes),
  });
  return { port, news, frames };
}

function frameOf(mark: number, etherType = [0x88, 0xe1]) {
  return Uint8Array.of(...new Array(6).fill(0xff), 2, 0, 0, 0, 0, 1, ...etherType, ...new Array(46).fill(mark));
}

test("two outlets with the same address both serve port 15118, each to its own car", async (namespace) => {
  await using cars = await Namespace.create();
  await using user = portUser();
  for (const outlet of [1, 2]) {
    await namespace.addCable(`plc${outlet}`, `car${outlet}`, cars);
    await namespace.run("ip", "-6", "address", "flush", "dev", `plc${outlet}`);
    await namespace.run("ip", "address", "add", "fe80::1/64", "dev", `plc${outlet}`, "nodad");
  }
  const outlets = await Promise.all([serve(openIp("plc1", user), "one"), serve(openIp("plc2", user), "two")]);
  assert.deepEqual(await Promise.all([visit(cars, "car1"), visit(cars, "car2")]), [
    "hello one from 15118",
    "hello two from 15118",
  ]);
  assert.deepEqual(outlets.map(({ calls }) => calls), [["car1"], ["car2"]]);
  assert.ok(outlets.every(({ port }) => port >= 49152));
});

test("the car's side calls all nodes and connects, on its own interface", async (namespace) => {
  await using user = portUser();
  await namespace.addCable("plc", "car");
  const [charger, car] = [openIp("plc", user), openIp("car", user)];
  const { port } = await serve(charger, "charger");
  const answer = Promise.withResolvers<Uint8Array>();
  (await car.udp(0, (_, from) => answer.resolve(from.address))).send(bytesOf("anyone"), {
    address: ALL_NODES,
    port: 15118,
  });
  const address = await answer.promise;
  assert.deepEqual(address, charger.address());
  assert.equal(formatMac(car.mac()!), await namespace.mac("car"));

  const stream = await car.connect({ address, port });
  const heard: string[] = [];
  stream.read({ data: (bytes) => heard.push(text(bytes)), ended: () => heard.push("ended") });
  stream.write(bytesOf("hello"));
  stream.end();
  await until(() => heard.length === 2);
  assert.deepEqual(heard, ["hello charger", "ended"]);
  await assert.rejects(car.connect({ address, port: 1 }), /refused/);
});

test("case 16: an interface and its address may come late", async (namespace) => {
  await using user = portUser();
  const ip = openIp("plc", user);
  assert.deepEqual([ip.mac(), ip.address()], [undefined, undefined]);
  await assert.rejects(ip.udp(15118, () => {}), /There is no network interface plc/);
  await namespace.run("ip", "link", "add", "plc", "type", "veth", "peer", "name", "car");
  await namespace.run("sh", "-c", "echo 1 > /proc/sys/net/ipv6/conf/plc/accept_dad");
  await namespace.run("ip", "link", "set", "plc", "up");
  await until(() => ip.mac());
  await assert.rejects(ip.listen(() => {}), /plc has no link-local IPv6 address/);
  await namespace.run("ip", "link", "set", "car", "up");
  await until(() => ip.address());
  await serve(ip, "late");
  assert.equal(await visit(namespace, "car"), "hello late from 15118");
});

test("sockets that listen work again when their interface has gone and come back", async (namespace) => {
  await using user = portUser();
  await namespace.addCable("plc", "car");
  const ip = openIp("plc", user);
  await serve(ip, "again");
  await namespace.run("ip", "link", "delete", "plc");
  await until(() => ip.address() === undefined);
  await namespace.addCable("plc", "car");
  assert.equal(await visit(namespace, "car"), "hello again from 15118");
  await namespace.run("sh", "-c", "ip link set plc down; ip link set plc up");
  await Promise.all([namespace.address("plc"), namespace.address("car")]);
  assert.equal(await visit(namespace, "car"), "hello again from 15118");
});

test("auto takes the first interface with a link-local address, and stays with it", async (namespace) => {
  await using cars = await Namespace.create();
  await using user = portUser();
  const [ip, { news }] = [openIp("auto", user), watchFrames("auto", user)];
  await assert.rejects(ip.listen(() => {}), /No network interface has a link-local IPv6 address/);
  await namespace.addCable("plc", "car", cars);
  await namespace.addCable("uplink", "router", cars);
  const mac = await namespace.mac("plc");
  assert.deepEqual([formatMac(ip.mac()!), news.at(-1)], [mac, mac]);
  await namespace.run("ip", "link", "delete", "plc");
  await until(() => ip.mac() === undefined && news.at(-1) === "There is no network interface plc.");
});

test("a port in use is refused, and is free as soon as it is closed", async (namespace) => {
  await using user = portUser();
  await namespace.addCable("plc", "car");
  const ip = openIp("plc", user);
  for (let round = 0; round < 50; round++) {
    const socket = await ip.udp(15118, () => {});
    await assert.rejects(ip.udp(15118, () => {}), /UDP port 15118 cannot be opened on plc: Address already in use/);
    socket.close();
  }
});

test("a stop closes every descriptor, also with a connection being made", async (namespace) => {
  await namespace.addCable("plc", "car");
  const sockets = () =>
    [...Deno.readDirSync("/proc/self/fd")].flatMap(({ name }) => {
      try {
        return [Deno.readLinkSync(`/proc/self/fd/${name}`)].filter((target) => /socket|eventfd/.test(target));
      } catch {
        return []; // That of the listing itself.
      }
    });
  const before = sockets();
  let unanswered;
  {
    await using user = portUser();
    const [charger, car] = [openIp("plc", user), openIp("car", user)];
    const { port } = await serve(charger, "charger");
    watchFrames("plc", user);
    (await car.connect({ address: charger.address()!, port })).read({ data() {}, ended() {} });
    const nobody = Uint8Array.of(0xfe, 0x80, ...new Array(13).fill(0), 9);
    unanswered = assert.rejects(car.connect({ address: nobody, port }), /The station has stopped/);
    await sleep(50);
    assert.ok(sockets().length > before.length);
  }
  await unanswered;
  await until(() => sockets().length === before.length, 1000);
});

test("an interface hears only the HomePlug frames of its own cable", async (namespace) => {
  await using user = portUser();
  await namespace.addCable("plc1", "car1");
  await namespace.addCable("plc2", "car2");
  const [plc1, car1, plc2, car2] = ["plc1", "car1", "plc2", "car2"].map((device) => watchFrames(device, user));
  car1.port.send(frameOf(9, [0x08, 0x00]));
  for (let count = 0; count < 100; count++) car1.port.send(frameOf(count));
  car2.port.send(frameOf(200));
  await until(() => plc1.frames.length >= 100 && plc2.frames.length >= 1);
  assert.deepEqual(plc1.frames, Array.from({ length: 100 }, (_, count) => frameOf(count)));
  assert.deepEqual([plc2.frames, car1.frames, car2.frames], [[frameOf(200)], [], []]);
});

test("the frame port follows an interface that is missing, down, up and gone, but not its carrier", async (namespace) => {
  await using user = portUser();
  const [plc, car] = [watchFrames("plc", user), watchFrames("car", user)];
  assert.deepEqual(plc.news, ["There is no network interface plc."]);
  for (let round = 1; round <= 2; round++) {
    plc.port.send(frameOf(0));
    await namespace.addCable("plc", "car");
    assert.equal(plc.news.at(-1), await namespace.mac("plc"));
    const told = plc.news.length;
    await namespace.run("sh", "-c", "ip link set car down; ip link set car up");
    await namespace.address("car");
    car.port.send(frameOf(round));
    await until(() => plc.frames.length === round);
    assert.equal(plc.news.length, told);
    await namespace.run("ip", "link", "set", "plc", "down");
    await until(() => plc.news.at(-1)!.includes("plc is down"));
    await namespace.run("ip", "link", "delete", "plc");
    await until(() => plc.news.at(-1) === plc.news[0]);
  }
});

Deno.test("without CAP_NET_RAW the frame port says what is missing", async () => {
  await using namespace = await Namespace.create();
  await namespace.addCable("plc", "car");
  const program = [Deno.execPath(), "run", "-A", here("network/first_news.ts"), "plc"];
  assert.equal((await namespace.run(...program)).trim(), "up");
  const printed = await namespace.run("setpriv", "--bounding-set=-net_raw", "--inh-caps=-net_raw", ...program);
  assert.match(printed, /^SLAC on plc needs the capability CAP_NET_RAW/);
});
