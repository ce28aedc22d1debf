/** TLS to the backend through OpenSSL, which has the suites that OCPP asks for, and keys in a TPM. */

import { connect, type TcpNetConnectOpts } from "node:net";
import { Duplex } from "node:stream";
import { getCACertificates } from "node:tls";
import type { BackendTls, DialFault } from "../contracts/ports/backend.ts";
import type { Stream } from "../contracts/ports/ip.ts";
import type { Tls } from "../contracts/ports/tls.ts";
import { bareHost } from "../runtime/bare_host.ts";
import { decodeLoosely } from "../runtime/text.ts";
import { fileExists, readUserFile } from "./files.ts";
import { environmentVariable } from "./process.ts";

const SYSTEM_BUNDLE = "/etc/ssl/certs/ca-certificates.crt";
const MAX_ROOTS_BYTES = 4 << 20;

/** OpenSSL's words for what a backend is to be told of. */
const FAULTS: readonly (readonly [RegExp, DialFault])[] = [
  [/certificate is not trusted/, "untrusted"],
  [/protocol version|unsupported protocol/i, "tls_version"],
  [/handshake failure|cipher/i, "cipher_suite"],
  [/HTTP 401|alert .*(certificate|unknown CA)/i, "unauthorized"],
];

export function dialFaultOf(reason: string): DialFault | undefined {
  return FAULTS.find(([words]) => words.test(reason))?.[1];
}

/** The roots that the operating system trusts, or else the runtime's; and those of `DENO_CERT`. */
function systemRootsPem(): string {
  const read = (path: string | undefined): string | undefined =>
    path !== undefined && fileExists(path) ? decodeLoosely(readUserFile(path, MAX_ROOTS_BYTES)) : undefined;
  const system = read(environmentVariable("SSL_CERT_FILE") ?? SYSTEM_BUNDLE) ?? getCACertificates("bundled").join("\n");
  return `${system}\n${read(environmentVariable("DENO_CERT")) ?? ""}\n`;
}

/** A connection on which `ws` can speak HTTP. */
export function connectSecurely(tls: Tls, options: BackendTls, url: URL, from: Partial<TcpNetConnectOpts>): Duplex {
  const host = bareHost(url);
  const tcp = connect({ ...from, host, port: Number(url.port || 443), noDelay: true });
  const wire: Stream = {
    read: (reader) => void tcp.on("data", (bytes: Uint8Array) => reader.data(bytes)).on("close", () => reader.ended()),
    write: (bytes) => void tcp.write(bytes),
    end: () => void tcp.end(),
    close: () => void (tcp.connecting ? tcp.destroy() : tcp.destroySoon()),
  };
  const secure = tls.connect(wire, {
    backendHost: host,
    backendPolicy: options.policy,
    trust: {
      rootsPem: options.rootsPem + (options.systemRoots ? systemRootsPem() : ""),
      wallTimeMs: options.wallTimeMs,
    },
    chain: options.chain,
    keyLog: options.keyLog,
    established(): void {},
    failed: (why) => plain.destroy(new Error(why)),
  });
  const plain: Duplex = new Duplex({
    read: () => void tcp.resume(),
    write(bytes: Uint8Array, _, done): void {
      secure.write(bytes);
      if (tcp.writableNeedDrain) tcp.once("drain", () => done());
      else done();
    },
    final: (done) => (secure.end(), done()),
    destroy: (error, done) => (secure.close(), tcp.destroy(), done(error)),
  });
  tcp.on("error", (error) => plain.destroy(error));
  secure.read({ data: (bytes) => plain.push(bytes) || tcp.pause(), ended: () => plain.push(null) });
  return plain;
}
