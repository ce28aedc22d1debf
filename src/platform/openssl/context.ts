/** What one module's connections share: OpenSSL's context, its callbacks, and the parsed credentials. */

import type { TlsChain } from "../../contracts/ports/tls.ts";
import { Cache } from "./cache.ts";
import { loadChain, type LoadedChain, type LoadedRoots, loadRoots } from "./certificates.ts";
import { Extension } from "./extensions.ts";
import type { OpenSsl } from "./library.ts";
import { must, type Pointer, textAt } from "./native.ts";
import { handshakeProviders, type Providers } from "./providers.ts";

/** OpenSSL's questions to the connection that it is working on. None may throw. */
export interface Hooks {
  /** False refuses the handshake. */
  clientHello(): boolean;
  /** Whether a response has been set. */
  staple(): boolean;
  /** The data to send, if any. It must stay alive until OpenSSL's call has returned. */
  extension(type: number): Uint8Array<ArrayBuffer> | undefined;
  keyLine(line: string): void;
  keyIsInTpm(): boolean;
}

const CTRL = { mode: 33, sessionCacheMode: 44, statusCallback: 63 } as const;
const MODE_NO_AUTO_CHAIN = 0x8n;
const NO_TICKET = 1n << 14n;
const NO_COMPRESSION = 1n << 17n;
const SERVER_PREFERENCE = 1n << 22n;
const NO_RENEGOTIATION = 1n << 30n;
/** In the ClientHello and the ServerHello, up to TLS 1.2. */
const TLS12_HELLOS = 0x10 | 0x80 | 0x100;
const HANDSHAKE_FAILURE = 40;
const STATUS = { ok: 0, none: 3 } as const;

export class Context implements Disposable {
  readonly pointer: Pointer;
  readonly #providers: Providers;
  readonly #owned: DisposableStack;
  readonly #chains = new Cache<LoadedChain>();
  readonly #roots = new Cache<LoadedRoots>();
  #hooks: Hooks | undefined;

  constructor(readonly c: OpenSsl, readonly role: "server" | "client") {
    this.#providers = handshakeProviders(c);
    using owned = new DisposableStack();
    owned.use(this.#chains);
    owned.use(this.#roots);
    this.pointer = owned.adopt(
      must(c, c.SSL_CTX_new_ex(this.#providers.context, null, c.TLS_method())),
      c.SSL_CTX_free,
    );
    c.SSL_CTX_set_options(this.pointer, NO_TICKET | NO_COMPRESSION | NO_RENEGOTIATION | SERVER_PREFERENCE);
    c.SSL_CTX_set_num_tickets(this.pointer, 0n);
    c.SSL_CTX_ctrl(this.pointer, CTRL.sessionCacheMode, 0n, null);
    c.SSL_CTX_ctrl(this.pointer, CTRL.mode, MODE_NO_AUTO_CHAIN, null);
    this.#hookKeys(owned);
    this.#hookExtensions(owned);
    if (role === "server") this.#hookServer(owned);
    this.#owned = owned.move();
  }

  /** Makes a call into OpenSSL, whose callbacks go to `hooks`. */
  calling(hooks: Hooks, call: () => number): number {
    this.c.ERR_clear_error();
    this.#hooks = hooks;
    try {
      return call();
    } finally {
      this.#hooks = undefined;
      this.#providers.signInTpm(false);
    }
  }

  /** Frees every chain but these. */
  keepChains(chains: readonly TlsChain[]): void {
    this.#chains.keepOnly(chains.map(keyOf));
  }

  chain(chain: TlsChain): LoadedChain {
    return this.#chains.get(keyOf(chain), () => loadChain(this.c, chain));
  }

  /** Shows a chain to `look` without adding it to those that are kept. */
  inspect(chain: TlsChain, look: (loaded: LoadedChain) => void): void {
    const kept = this.#chains.peek(keyOf(chain));
    using passing = kept ? undefined : loadChain(this.c, chain);
    look(kept ?? passing!);
  }

  roots(pem: string): LoadedRoots {
    this.#roots.keepOnly([pem]);
    return this.#roots.get(pem, () => loadRoots(this.c, pem));
  }

  [Symbol.dispose](): void {
    this.#owned.dispose();
  }

  #hookKeys(owned: DisposableStack): void {
    const { c, pointer } = this;
    const keyLine = callback(owned, { parameters: ["pointer", "pointer"], result: "void" }, (_ssl, line) => {
      this.#hooks?.keyLine(textAt(line));
    });
    c.SSL_CTX_set_keylog_callback(pointer, keyLine);
    // From here to the end of its flight, either side makes one signature and checks none.
    const ownTurn = callback(owned, { parameters: [], result: "i32" }, () => {
      this.#providers.signInTpm(this.#hooks?.keyIsInTpm() ?? false);
      return 1;
    });
    c.SSL_CTX_set_cert_cb(pointer, ownTurn, null);
  }

  #hookExtensions(owned: DisposableStack): void {
    const { c, pointer } = this;
    const parameters = ["pointer", "u32", "u32", "pointer", "pointer"] as const;
    const add = callback(owned, { parameters, result: "i32" }, (_ssl, type, _message, out, outLength) => {
      const data = this.#hooks?.extension(type);
      if (data === undefined) return 0;
      new BigUint64Array(memoryAt(out, 8))[0] = Deno.UnsafePointer.value(Deno.UnsafePointer.of(data));
      new BigUint64Array(memoryAt(outLength, 8))[0] = BigInt(data.length);
      return 1;
    });
    for (const type of [Extension.trustedCaKeys, Extension.statusRequestV2]) {
      must(c, c.SSL_CTX_add_custom_ext(pointer, type, TLS12_HELLOS, add, null, null, null, null));
    }
  }

  #hookServer(owned: DisposableStack): void {
    const hello = callback(owned, { parameters: ["pointer", "pointer"], result: "i32" }, (_ssl, alert) => {
      if (this.#hooks?.clientHello()) return 1;
      new Int32Array(memoryAt(alert, 4))[0] = HANDSHAKE_FAILURE;
      return 0;
    });
    this.c.SSL_CTX_set_client_hello_cb(this.pointer, hello, null);
    const status = callback(owned, { parameters: [], result: "i32" }, () => {
      return this.#hooks?.staple() ? STATUS.ok : STATUS.none;
    });
    this.c.SSL_CTX_callback_ctrl(this.pointer, CTRL.statusCallback, status);
  }
}

/** A definition may leave out the last parameters of the C type: the caller clears them away. */
function callback<const Definition extends Deno.UnsafeCallbackDefinition>(
  owned: DisposableStack,
  definition: Definition,
  run: Deno.UnsafeCallbackFunction<Definition["parameters"], Definition["result"]>,
): Pointer {
  return owned.adopt(new Deno.UnsafeCallback(definition, run), (made) => made.close()).pointer;
}

function memoryAt(pointer: Deno.PointerValue, length: number): ArrayBuffer {
  return Deno.UnsafePointerView.getArrayBuffer(pointer!, length);
}

function keyOf({ certificatesPem, keyPem, keyPassword, rootPem }: TlsChain): string {
  return [certificatesPem, keyPem, keyPassword, rootPem].join("\0");
}
