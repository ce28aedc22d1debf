/** The TLS port on the system's OpenSSL. Deno's own TLS lacks the suite of ISO 15118-2, OCSP stapling and TPM keys. */

import type { Stream } from "../../contracts/ports/ip.ts";
import {
  type Tls,
  type TlsChain,
  type TlsClientOptions,
  type TlsEvents,
  TlsPort,
  type TlsServerOptions,
  type TlsSupport,
} from "../../contracts/ports/tls.ts";
import { describeThrown } from "../../runtime/log.ts";
import { bindPort, type PortBinding, type PortUser } from "../../runtime/port.ts";
import { clientSide } from "./client.ts";
import { Context } from "./context.ts";
import { LIBSSL, openSsl } from "./library.ts";
import { textAt } from "./native.ts";
import { canStapleChain, requireVehicleKey, ServerSide } from "./server.ts";
import { type Side, Ssl } from "./ssl.ts";
import { TlsStream } from "./tls_stream.ts";

/** The same binding serves hardware and simulation. `library` is not opened until a module uses TLS. */
export function openSslTls(library: string = LIBSSL): PortBinding {
  return bindPort(TlsPort, (user) => new OpenSslTls(library, user));
}

class OpenSslTls implements Tls {
  readonly #contexts = new Map<Context["role"], Context>();
  readonly #live = new Set<TlsStream>();
  #stopped = false;

  constructor(private readonly library: string, private readonly user: PortUser) {
    user.onStop(() => {
      this.#stopped = true;
      for (const stream of this.#live) stream.close();
      for (const context of this.#contexts.values()) context[Symbol.dispose]();
    });
  }

  support(): TlsSupport {
    try {
      using ssl = new Ssl(this.#context("server"), (ssl) => new ServerSide(ssl, { chains: [] }));
      return { available: true, library: textAt(ssl.c.OpenSSL_version(0)), statusRequestV2: canStapleChain(ssl) };
    } catch (thrown) {
      return { available: false, why: describeThrown(thrown) };
    }
  }

  faultOf(chain: TlsChain): string | undefined {
    try {
      this.#context("server").inspect(chain, requireVehicleKey);
      return undefined;
    } catch (thrown) {
      return describeThrown(thrown);
    }
  }

  accept(stream: Stream, options: TlsServerOptions): Stream {
    return this.#wrap(stream, options, "server", (ssl) => new ServerSide(ssl, options));
  }

  connect(stream: Stream, options: TlsClientOptions): Stream {
    return this.#wrap(stream, options, "client", (ssl) => clientSide(ssl, options));
  }

  #wrap(stream: Stream, events: TlsEvents, role: Context["role"], makeSide: (ssl: Ssl) => Side): Stream {
    return new TlsStream(stream, events, {
      open: () => new Ssl(this.#context(role), makeSide),
      later: (work) => queueMicrotask(this.user.guard(work)),
      live: this.#live,
    });
  }

  #context(role: Context["role"]): Context {
    if (this.#stopped) throw new Error("the station has stopped");
    return this.#contexts.getOrInsertComputed(role, () => new Context(openSsl(this.library), role));
  }
}
