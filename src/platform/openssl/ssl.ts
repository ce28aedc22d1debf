/** One connection inside OpenSSL, between two memory BIOs: bytes in, bytes out. */

import type { TlsChain, TlsSession, TlsTrust, TlsVersion } from "../../contracts/ports/tls.ts";
import { describeThrown } from "../../runtime/log.ts";
import { cString } from "../libc.ts";
import { certificateDer, type LoadedChain, type LoadedRoots } from "./certificates.ts";
import { VERSION_CODES } from "./choice.ts";
import type { Context, Hooks } from "./context.ts";
import type { OpenSsl } from "./library.ts";
import { drain, must, newBio, type Pointer, takeReason, textAt } from "./native.ts";

/** What differs between the charger's end and the car's. */
export interface Side {
  /** Throws the reason to refuse. */
  clientHello?(): void;
  staple?(): boolean;
  extension(type: number): Uint8Array<ArrayBuffer> | undefined;
  credentials(): { readonly chain: TlsChain | undefined; readonly staple: Uint8Array | undefined };
}

/** The commands of `SSL_ctrl`. The last two are known only to a library that is patched for `status_request_v2`. */
export const Control = {
  serverName: 55,
  statusType: 65,
  getStatusResponse: 70,
  statusResponse: 71,
  groups: 92,
  signatures: 98,
  verifyStore: 106,
  minVersion: 123,
  maxVersion: 124,
  getStatusExpected: 270,
  statusExpected: 271,
} as const;

/** The most that one record carries. */
export const RECORD_BYTES = 16 * 1024;
const WANT_READ = 2;
const ZERO_RETURN = 6;
const VERIFY_PEER = 1;
const FAIL_WITHOUT_CERTIFICATE = 2;

const plaintext = new Uint8Array(RECORD_BYTES);

/** Its methods throw the reason for a failure, after which only `output` and disposal make sense. */
export class Ssl implements Disposable {
  readonly c: OpenSsl;
  readonly pointer: Pointer;
  /** For the key log. They wait here, so that no code of a module runs inside OpenSSL. */
  readonly keyLines: string[] = [];
  readonly #input: Pointer;
  readonly #output: Pointer;
  readonly #side: Side;
  #refusal: string | undefined;
  #keyIsInTpm = false;

  readonly #hooks: Hooks = {
    clientHello: (): boolean => {
      try {
        this.#side.clientHello?.();
      } catch (thrown) {
        this.#refusal = describeThrown(thrown);
      }
      // A chain that was passed over has left errors, which would pass for the handshake's.
      this.c.ERR_clear_error();
      return this.#refusal === undefined;
    },
    staple: (): boolean => this.#side.staple?.() ?? false,
    extension: (type) => this.#side.extension(type),
    keyLine: (line): void => void this.keyLines.push(line),
    keyIsInTpm: (): boolean => this.#keyIsInTpm,
  };

  constructor(readonly context: Context, makeSide: (ssl: Ssl) => Side) {
    const c = this.c = context.c;
    using owned = new DisposableStack();
    this.pointer = owned.adopt(must(c, c.SSL_new(context.pointer)), c.SSL_free);
    [this.#input, this.#output] = [newBio(c), newBio(c)];
    c.SSL_set_bio(this.pointer, this.#input, this.#output);
    (context.role === "server" ? c.SSL_set_accept_state : c.SSL_set_connect_state)(this.pointer);
    this.#side = makeSide(this);
    owned.move();
  }

  control(command: number, number: number, pointer: Deno.PointerValue = null): number {
    return Number(this.c.SSL_ctrl(this.pointer, command, BigInt(number), pointer));
  }

  controlText(command: number, text: string): void {
    must(this.c, this.c.controlWithBytes(this.pointer, command, 0n, cString(text)), `OpenSSL refuses ${text}`);
  }

  allowVersions(versions: readonly TlsVersion[]): void {
    if (versions.length === 0) throw new Error("no version of TLS is allowed");
    const codes = versions.map((version) => VERSION_CODES[version]);
    must(this.c, this.control(Control.minVersion, Math.min(...codes)));
    must(this.c, this.control(Control.maxVersion, Math.max(...codes)));
  }

  present({ leaf, key, issuers, inTpm }: LoadedChain): void {
    this.#keyIsInTpm = inTpm;
    must(this.c, this.c.SSL_use_cert_and_key(this.pointer, leaf, key, issuers, 1), "the chain cannot be used");
  }

  verifyPeer({ rootsPem, wallTimeMs }: TlsTrust, required: boolean): LoadedRoots {
    const { c, pointer } = this;
    const roots = this.context.roots(rootsPem);
    must(c, this.control(Control.verifyStore, 1, roots.store));
    c.X509_VERIFY_PARAM_set_time(c.SSL_get0_param(pointer), BigInt(Math.floor(wallTimeMs / 1000)));
    c.SSL_set_verify(pointer, VERIFY_PEER | (required ? FAIL_WITHOUT_CERTIFICATE : 0), null);
    return roots;
  }

  /** Lists the roots in `certificate_authorities`. */
  nameRoots({ certificates }: LoadedRoots): void {
    for (const root of certificates) must(this.c, this.c.SSL_add1_to_CA_list(this.pointer, root));
  }

  input(bytes: Uint8Array): void {
    must(this.c, this.c.BIO_write(this.#input, bytes, bytes.length));
  }

  output(): Uint8Array {
    return drain(this.c, this.#output);
  }

  /** Goes as far as the input allows, and gives the session once there is one. */
  handshake(): TlsSession | undefined {
    const result = this.#call(() => this.c.SSL_do_handshake(this.pointer));
    if (result === "closed") throw new Error("the peer has given up the handshake");
    return result === "waiting" ? undefined : this.#session();
  }

  read(): Uint8Array | "waiting" | "closed" {
    const result = this.#call(() => this.c.SSL_read(this.pointer, plaintext, plaintext.length));
    return typeof result === "number" ? plaintext.slice(0, result) : result;
  }

  write(bytes: Uint8Array): void {
    const result = this.#call(() => this.c.SSL_write(this.pointer, bytes, bytes.length));
    if (result !== bytes.length) throw new Error("the peer has stopped in the middle of a handshake message");
  }

  /** Sends `close_notify`, and waits for no answer. */
  finish(): void {
    this.context.calling(this.#hooks, () => this.c.SSL_shutdown(this.pointer));
    this.c.ERR_clear_error();
  }

  [Symbol.dispose](): void {
    this.c.SSL_free(this.pointer);
  }

  #call(call: () => number): number | "waiting" | "closed" {
    const result = this.context.calling(this.#hooks, call);
    if (result > 0) return result;
    const error = this.c.SSL_get_error(this.pointer, result);
    if (error === WANT_READ) return "waiting";
    if (error === ZERO_RETURN) return "closed";
    throw new Error(this.#reason());
  }

  #reason(): string {
    const { c } = this;
    const reason = takeReason(c);
    const verdict = c.SSL_get_verify_result(this.pointer);
    if (verdict === 0n) return this.#refusal ?? reason;
    return `the peer's certificate is not trusted: ${textAt(c.X509_verify_cert_error_string(verdict))}`;
  }

  #session(): TlsSession {
    const { c, pointer } = this;
    const verified = c.SSL_get0_verified_chain(pointer);
    const length = verified === null ? 0 : c.OPENSSL_sk_num(verified);
    return {
      version: c.SSL_version(pointer) === VERSION_CODES["1.3"] ? "1.3" : "1.2",
      cipher: textAt(c.SSL_CIPHER_get_name(c.SSL_get_current_cipher(pointer))),
      peerCertificates: Array.from({ length }, (_, index) => certificateDer(c, c.OPENSSL_sk_value(verified, index))),
      ...this.#side.credentials(),
    };
  }
}
