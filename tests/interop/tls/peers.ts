/** A charger on a loopback port, the hierarchies that it serves, and Debian's peers. */

import { join } from "node:path";
import type { TlsChain } from "../../../src/contracts/ports/tls.ts";
import { TcpStream } from "../../../src/platform/network/tcp_stream.ts";
import { systemRandom } from "../../../src/platform/random.ts";
import type { PortUser } from "../../../src/runtime/port.ts";
import { type Certificate, pemOf } from "../../../src/security/certificate.ts";
import { DevPki } from "../../../src/security/dev_pki/dev_pki.ts";
import type { RoleName } from "../../../src/security/dev_pki/roles.ts";
import {
  accept,
  type ClientOptions,
  connect,
  openTls,
  type Party,
  type ServerOptions,
} from "../../platform/openssl/rig.ts";

const SOCKET_USER: PortUser = { id: "socket", guard: (callback) => callback, onStop() {} };
/** What `openssl` offers by default depends on the system's settings. */
export const ISO20_OFFER = [
  ...["-sigalgs", "ecdsa_secp256r1_sha256:ecdsa_secp521r1_sha512:ed448"],
  ...["-groups", "X25519:X448:P-521:P-256"],
];
const PEER_DEADLINE_MS = 30_000;

/** A temporary directory. */
export class Scratch implements Disposable {
  readonly path = Deno.makeTempDirSync();
  #count = 0;

  file(contents: string | Uint8Array) {
    const path = join(this.path, `${++this.#count}`);
    Deno.writeFileSync(path, typeof contents === "string" ? new TextEncoder().encode(contents) : contents);
    return path;
  }

  /** The flags with which `openssl` shows this chain. */
  identity({ certificatesPem, keyPem }: TlsChain) {
    const [leaf, ...issuers] = certificatesPem.split(/(?=-----BEGIN)/);
    const chain = issuers.length > 0 ? ["-cert_chain", this.file(issuers.join(""))] : [];
    return ["-cert", this.file(leaf), "-key", this.file(keyPem), ...chain];
  }

  [Symbol.dispose]() {
    Deno.removeSync(this.path, { recursive: true });
  }
}

export function makePki(keyType: "P-256" | "P-521" | "Ed448") {
  const pki = DevPki.make({ random: systemRandom, atMs: Date.now(), keyType });
  const trust = (root: RoleName = "V2G_ROOT_CA") => ({
    rootsPem: pki.get(root).certificate.pem,
    wallTimeMs: Date.now(),
  });
  const chainWith = (role: RoleName, leaf: Certificate, keyPem: string): TlsChain => {
    const certificates = [leaf, ...pki.subCasOf(role)];
    return {
      certificatesPem: pemOf(certificates),
      keyPem,
      rootPem: trust().rootsPem,
      ocspResponses: certificates.map((certificate) =>
        pki.ocspResponse({ certificate, status: "good", atMs: Date.now() })
      ),
    };
  };
  const chain = (role: RoleName) => {
    const { certificate, privateKey } = pki.get(role);
    return chainWith(role, certificate, privateKey.export({ format: "pem", type: "pkcs8" }).toString());
  };
  return { pki, trust, chain, chainWith };
}

/** It answers the first data of each car with "welcome", and hangs up. */
export function startCharger(options: ServerOptions) {
  const port = openTls();
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const cars: Party[] = [];
  const wires: TcpStream[] = [];
  const serving = (async () => {
    for await (const connection of listener) {
      wires.push(new TcpStream(connection, SOCKET_USER));
      const party = accept(port.service, wires.at(-1)!, options);
      party.onData = () => {
        party.say("welcome\n");
        party.stream.close();
      };
      cars.push(party);
    }
  })();
  return {
    tls: port.service,
    port: listener.addr.port,
    cars,
    async [Symbol.asyncDispose]() {
      listener.close();
      await serving;
      await port[Symbol.asyncDispose]();
      await Promise.all(wires.map(({ released }) => released));
    },
  };
}

/** Types `input` into `openssl s_client`, and gives all that it has printed by the time the connection is over. */
export async function sClient(port: number, flags: string[], input = "hello\n") {
  const args = ["s_client", "-connect", `127.0.0.1:${port}`, "-verify_return_error", ...flags];
  const signal = AbortSignal.timeout(PEER_DEADLINE_MS);
  const child = new Deno.Command("openssl", { args, signal, stdin: "piped", stdout: "piped", stderr: "piped" }).spawn();
  const keyboard = child.stdin.getWriter();
  await keyboard.write(new TextEncoder().encode(input));
  const { stdout, stderr } = await child.output();
  await keyboard.close().catch(() => {});
  return new TextDecoder().decode(stdout) + new TextDecoder().decode(stderr);
}

/** Our client asks `openssl s_server` for its status page, which describes the connection. */
export async function callSServer(flags: string[], options: ClientOptions) {
  const args = ["s_server", "-accept", "127.0.0.1:0", "-naccept", "1", "-www", ...flags];
  const signal = AbortSignal.timeout(PEER_DEADLINE_MS);
  await using server = new Deno.Command("openssl", { args, signal, stdin: "null", stdout: "piped", stderr: "null" })
    .spawn();
  const address = Promise.withResolvers<number>();
  let printed = "";
  const reading = (async () => {
    for await (const text of server.stdout.pipeThrough(new TextDecoderStream())) {
      const port = /ACCEPT \S+:(\d+)\n/.exec(printed += text)?.[1];
      if (port) address.resolve(Number(port));
    }
    address.reject(new Error(`s_server has not started: ${printed}`));
  })();
  await using port = openTls();
  const wire = new TcpStream(await Deno.connect({ hostname: "127.0.0.1", port: await address.promise }), SOCKET_USER);
  const party = connect(port.service, wire, options);
  party.onEnded = () => party.stream.close();
  party.say("GET / HTTP/1.0\r\n\r\n");
  await Promise.all([wire.released, reading]);
  return { party, printed };
}
