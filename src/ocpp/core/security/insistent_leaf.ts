import type { Timer } from "../../../runtime/clock.ts";
import type { Exchange } from "../dialect.ts";
import type { CertificateStore } from "../equipment.ts";
import type { Core } from "../feature.ts";
import { PNC_KEYS } from "../plug_and_charge/keys.ts";
import { Leaf, type LeafKind } from "./leaf.ts";

/** A leaf whose request, if it is taken and never answered, is made again. */
export class InsistentLeaf {
  readonly #leaf: Leaf;
  #repeats = 0;
  #timer: Timer | undefined;

  constructor(private readonly core: Core, store: CertificateStore, kind: LeafKind) {
    this.#leaf = new Leaf(core, store, { ...kind, request: (csr) => this.#watched(kind.request(csr)) });
  }

  /** The work of asking for a new one, or nothing if no request can be made. */
  trigger(): (() => Promise<void>) | undefined {
    this.#stopRepeating();
    return this.#leaf.trigger();
  }

  /** Whether the chain is stored. */
  install(chainPem: string): Promise<boolean> {
    this.#stopRepeating();
    return this.#leaf.install(chainPem);
  }

  /** The wait begins with the request, since the certificate may overtake the answer to it. */
  #watched(exchange: Exchange<boolean>): Exchange<boolean> {
    this.#awaitCertificate();
    const read = (result: never): boolean => {
      const taken = exchange.read(result);
      if (!taken) this.#stopRepeating();
      return taken;
    };
    return { ...exchange, read };
  }

  #awaitCertificate(): void {
    const { config, clock, spawn } = this.core;
    const waitS = config.get(PNC_KEYS.CertSigningWaitMinimum);
    if (!waitS || this.#repeats >= (config.get(PNC_KEYS.CertSigningRepeatTimes) ?? 0)) return this.#stopRepeating();
    this.#timer?.cancel();
    this.#timer = clock.after(
      waitS * 1000 * 2 ** this.#repeats++,
      () => spawn(async () => await this.#leaf.trigger()?.()),
    );
  }

  #stopRepeating(): void {
    this.#timer?.cancel();
    this.#repeats = 0;
  }
}
