/** A `Stream` of plain text on a `Stream` of TLS records. Any call out of here may close it, or call back in. */

import type { Stream, StreamReader } from "../../contracts/ports/ip.ts";
import type { TlsEvents } from "../../contracts/ports/tls.ts";
import { describeThrown } from "../../runtime/log.ts";
import { RECORD_BYTES, type Ssl } from "./ssl.ts";

/** A handshake with the longest chains of ISO 15118-20 and their OCSP responses takes a fifth of this. */
export const MOST_HANDSHAKE_BYTES = 64 * 1024;
/** What may be written before the handshake is done. */
export const MOST_EARLY_BYTES = 256 * 1024;

export interface StreamHost {
  /** Throws the reason why there can be no TLS. */
  open(): Ssl;
  /** Runs `work` once the module's present call has returned. */
  later(work: () => void): void;
  /** The streams that hold native memory. */
  readonly live: Set<TlsStream>;
}

export class TlsStream implements Stream {
  #ssl: Ssl | undefined;
  /** Gone once it has heard `ended`, or has closed the stream. */
  #reader: StreamReader | undefined;
  #established = false;
  #sending = true;
  #over = false;
  #handshakeBytes = 0;
  #earlyBytes = 0;
  readonly #early: Uint8Array[] = [];
  readonly #inbox: (Uint8Array | "end")[] = [];
  #receiving = false;

  constructor(private readonly wire: Stream, private readonly events: TlsEvents, private readonly host: StreamHost) {}

  read(reader: StreamReader): void {
    if (this.#over) return;
    this.#reader = reader;
    try {
      this.#ssl = this.host.open();
      this.host.live.add(this);
    } catch (thrown) {
      this.wire.read({ data(): void {}, ended(): void {} });
      return this.#fail(describeThrown(thrown));
    }
    this.wire.read({ data: (bytes) => this.#receive(bytes), ended: () => this.#receive("end") });
    if (!this.#established) this.#shakeHands();
  }

  write(bytes: Uint8Array): void {
    if (this.#over || !this.#sending || bytes.length === 0) return;
    if (this.#established) return this.#attempt((ssl) => ssl.write(bytes));
    this.#early.push(bytes);
    this.#earlyBytes += bytes.length;
    if (this.#earlyBytes > MOST_EARLY_BYTES) this.#fail("too much has been written before the end of the handshake");
  }

  end(): void {
    if (this.#over || !this.#sending) return;
    this.#sending = false;
    if (this.#established) this.#finishSending();
  }

  close(): void {
    this.#reader = undefined;
    if (this.#established && this.#sending) this.#attempt((ssl) => ssl.finish());
    this.#release();
  }

  #receive(arrival: Uint8Array | "end"): void {
    this.#inbox.push(arrival);
    if (this.#receiving) return;
    this.#receiving = true;
    try {
      for (let next; (next = this.#inbox.shift()) !== undefined;) {
        if (next === "end") this.#wireEnded();
        else this.#take(next);
      }
    } finally {
      this.#receiving = false;
    }
  }

  /** A record's worth at a time, and nothing after `close_notify`, so that OpenSSL never holds more than two. */
  #take(bytes: Uint8Array): void {
    // OpenSSL would only call this a wrong version number.
    const isV2gtp = !this.#established && this.#handshakeBytes === 0 && bytes[0] === 0x01 && bytes[1] === 0xfe;
    if (isV2gtp) return this.#fail("the peer speaks V2GTP without TLS");
    for (let at = 0; at < bytes.length && this.#ssl && this.#reader; at += RECORD_BYTES) {
      const slice = bytes.subarray(at, at + RECORD_BYTES);
      this.#attempt((ssl) => ssl.input(slice));
      if (!this.#established) this.#shakeHands();
      if (this.#established) this.#deliver();
      else if ((this.#handshakeBytes += slice.length) > MOST_HANDSHAKE_BYTES) {
        this.#fail(`the peer has sent more than ${MOST_HANDSHAKE_BYTES} bytes without finishing the handshake`);
      }
    }
  }

  #shakeHands(): void {
    const session = this.#attempt((ssl) => ssl.handshake());
    if (session === undefined || this.#over) return;
    this.#established = true;
    const ending = !this.#sending;
    for (const bytes of this.#early.splice(0)) this.#attempt((ssl) => ssl.write(bytes));
    if (ending) this.#finishSending();
    if (!this.#over) this.events.established(session);
  }

  #deliver(): void {
    while (this.#reader) {
      const next = this.#attempt((ssl) => ssl.read());
      if (next === undefined || next === "waiting") return;
      if (next === "closed") this.#endReader();
      else this.#reader?.data(next);
    }
  }

  /** Cars often hang up without `close_notify`. That can cut nothing short unseen, as V2GTP states each length. */
  #wireEnded(): void {
    if (!this.#established) this.#fail("the peer has closed the connection during the handshake");
    else if (!this.#over) this.#endReader();
  }

  #endReader(): void {
    const reader = this.#reader;
    this.#reader = undefined;
    reader?.ended();
  }

  #finishSending(): void {
    this.#attempt((ssl) => ssl.finish());
    if (!this.#over) this.wire.end();
  }

  /** Does one thing in OpenSSL, and sends what that has produced: on a failure, the alert. */
  #attempt<Result>(work: (ssl: Ssl) => Result): Result | undefined {
    const ssl = this.#ssl;
    if (ssl === undefined) return undefined;
    let result: Result;
    try {
      result = work(ssl);
    } catch (thrown) {
      this.#logKeys(ssl);
      this.#fail(describeThrown(thrown));
      return undefined;
    }
    const output = ssl.output();
    if (output.length > 0) this.wire.write(output);
    this.#logKeys(ssl);
    return result;
  }

  #logKeys(ssl: Ssl): void {
    for (const line of ssl.keyLines.splice(0)) this.events.keyLog?.(line);
  }

  #fail(why: string): void {
    if (this.#over) return;
    this.#release();
    const tell = (): void => {
      if (this.#reader) this.events.failed(why);
      this.#endReader();
    };
    if (this.#receiving) tell();
    else this.host.later(tell);
  }

  #release(): void {
    if (this.#over) return;
    this.#over = true;
    const lastWords = this.#ssl?.output();
    this.#ssl?.[Symbol.dispose]();
    this.#ssl = undefined;
    this.#early.length = 0;
    this.host.live.delete(this);
    if (lastWords?.length) this.wire.write(lastWords);
    this.wire.close();
  }
}
