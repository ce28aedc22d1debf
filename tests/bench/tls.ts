/** What a handshake costs, and whether 10,000 of them leave native memory behind. */

import assert from "node:assert/strict";
import type { Tls } from "../../src/contracts/ports/tls.ts";
import { LIBSSL } from "../../src/platform/openssl/library.ts";
import { cString } from "../../src/platform/libc.ts";
import { join, makeHierarchy, openTls, shakeHands } from "../platform/openssl/rig.ts";

const HANDSHAKES = 10_000;
const WARM_UP = 1000;
/** Each round has a port of its own, and ends as a station stops: with connections open. */
const PER_ROUND = 250;
/** The C library's smallest block is 32 bytes, and each case is played 1,000 times. */
const MOST_GROWTH_BYTES = 16_000;

const ocspResponses = [new Uint8Array(500).fill(1)];
const [iso2, other] = [makeHierarchy("ISO-2"), makeHierarchy("Other")];
const [iso20, vehicle] = [makeHierarchy("ISO-20", "P-521"), makeHierarchy("Vehicle", "P-521")];
const chains = [other.chain, { ...iso2.chain, ocspResponses }, iso20.chain];
const server = { chains, clientTrust: { ...vehicle.trust, required: true }, keyLog() {} };
const car2 = { trust: iso2.trust, requestStaple: true, nameRootsBy: "cert_sha1_hash" } as const;
const car20 = { trust: iso20.trust, versions: ["1.3"], nameRootsBy: "x509_name", chain: vehicle.chain } as const;

type Link = ReturnType<typeof join>;

function talk(link: Link) {
  link.car.say("request");
  assert.equal(link.settle().charger.heard, "request");
  link.car.stream.close();
  link.charger.stream.close();
}

function fail(link: Link) {
  assert.equal(link.settle().charger.log.at(-2), "failed");
  link.car.stream.close();
}

const CASES: Record<string, (tls: Tls) => void> = {
  "TLS 1.2, with a staple": (tls) => talk(join(tls, server, car2)),
  "TLS 1.3, P-521 on both sides": (tls) => talk(join(tls, server, car20)),
  "the car does not trust the chain": (tls) => fail(join(tls, server, { trust: iso2.trust })),
  "the car shows no certificate": (tls) => fail(join(tls, server, { ...car20, chain: undefined })),
  "the car hangs up after its hello": (tls) => {
    const link = join(tls, server, car2);
    link.car.stream.close();
    fail(link);
  },
  "the car sends rubbish": (tls) => {
    const link = join(tls, server, car2);
    link.carWire.outbox.unshift(new Uint8Array(100).fill(22));
    link.car.stream.close();
    fail(link);
  },
  "a record is replayed": (tls) => {
    const link = shakeHands(tls, server, car2);
    link.car.say("request");
    link.carWire.write(link.carWire.sent.at(-1)!);
    fail(link);
  },
  "the key is not the leaf's": (tls) =>
    fail(join(tls, { chains: [{ ...iso2.chain, keyPem: other.chain.keyPem }] }, car2)),
  "TLS 1.2, the chains parsed anew": (tls) => talk(join(tls, server, car2)),
  "left open until the station stops": (tls) => assert.ok(shakeHands(tls, server, car2).charger.session),
};

/** V8 takes its buffers and tables from `malloc` too, and gives them back only when the event loop has had a turn. */
async function collectGarbage() {
  Reflect.get(globalThis, "gc")();
  await new Promise((resolve) => setTimeout(resolve, 50));
}

/** Gives the time spent on each case. */
async function run(count: number) {
  const cases = Object.entries(CASES);
  const spentMs = new Map<string, number>();
  for (let done = 0; done < count;) {
    await collectGarbage();
    await using port = openTls();
    for (const end = done + PER_ROUND; done < end; done++) {
      const [name, play] = cases[done % cases.length];
      const startMs = performance.now();
      play(port.service);
      spentMs.set(name, (spentMs.get(name) ?? 0) + performance.now() - startMs);
    }
  }
  return spentMs;
}

const MALLINFO = { parameters: [], result: { struct: Array<"usize">(10).fill("usize") } } as const;

/**
 * V8 takes and returns hundreds of kilobytes of `malloc` as it likes, which would hide a small leak. So OpenSSL
 * gets a second copy of the C library, with a heap of its own. The result reads both heaps.
 */
function separateHeaps() {
  const NEW_NAMESPACE = -1n;
  const RTLD_NOW = 2;
  const { symbols: { dlmopen, dlsym, mallinfo2 } } = Deno.dlopen("libc.so.6", {
    dlmopen: { parameters: ["i64", "buffer", "i32"], result: "pointer" },
    dlsym: { parameters: ["pointer", "buffer"], result: "pointer" },
    mallinfo2: MALLINFO,
  });
  const { symbols: { CRYPTO_set_mem_functions } } = Deno.dlopen(LIBSSL, {
    CRYPTO_set_mem_functions: { parameters: ["pointer", "pointer", "pointer"], result: "i32" },
  });
  const copy = dlmopen(NEW_NAMESPACE, cString("libc.so.6"), RTLD_NOW);
  assert.ok(copy, "no second C library could be opened");
  const find = (name: string) => dlsym(copy, cString(name));
  assert.equal(CRYPTO_set_mem_functions(find("malloc"), find("realloc"), find("free")), 1);
  const ownInfo = new Deno.UnsafeFnPointer(find("mallinfo2") as Deno.PointerObject<typeof MALLINFO>, MALLINFO);
  return () => ({ openSsl: bytesInUse(ownInfo.call()), rest: bytesInUse(mallinfo2()) });
}

/** `hblkhd` and `uordblks`. */
function bytesInUse(mallinfo: Uint8Array) {
  const fields = new BigUint64Array(mallinfo.buffer);
  return Number(fields[4] + fields[7]);
}

async function measure() {
  const heaps = separateHeaps();
  await run(WARM_UP);
  await collectGarbage();
  const before = heaps();
  const spentMs = await run(HANDSHAKES);
  await collectGarbage();
  const after = heaps();
  await using port = openTls();
  shakeHands(port.service, server, car2);
  const withOneOpen = heaps();
  shakeHands(port.service, server, car2);
  const control = heaps().openSsl - withOneOpen.openSsl;
  console.log("TLS: both ends of a handshake, in one thread");
  for (const [name, ms] of spentMs) {
    console.log(`  ${name.padEnd(36)}${(ms * spentMs.size / HANDSHAKES).toFixed(2).padStart(7)} ms`);
  }
  console.log(`  OpenSSL's heap: ${before.openSsl} bytes before ${HANDSHAKES} handshakes, ${after.openSsl} after`);
  console.log(`  the rest of malloc, with V8's share: ${before.rest} before, ${after.rest} after`);
  console.log(`  as a control, one connection whose ends are not closed: ${control} more in OpenSSL's heap`);
  assert.ok(control > MOST_GROWTH_BYTES, "the gauge does not see OpenSSL's memory");
  assert.ok(after.openSsl - before.openSsl < MOST_GROWTH_BYTES, "the handshakes leak native memory");
}

/** In a process of its own, where OpenSSL has not allocated yet, and where `malloc` caches no freed blocks. */
export async function benchTls(): Promise<void> {
  const args = ["run", "-A", "--v8-flags=--expose-gc", import.meta.url];
  const env = { GLIBC_TUNABLES: "glibc.malloc.tcache_count=0" };
  const { success } = await new Deno.Command(Deno.execPath(), { args, env }).spawn().status;
  assert.ok(success, "the TLS benchmark has failed");
}

if (import.meta.main) await measure();
