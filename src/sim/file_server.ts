import { Buffer } from "node:buffer";
import { type TransferOrder, TransferPort } from "../contracts/ports/transfer.ts";
import type { TimeSource } from "../runtime/clock.ts";
import { bindPort, type PortBinding, type PortUser } from "../runtime/port.ts";
import { RecentMap } from "../runtime/recent_map.ts";

const TRANSFER_MS = 2000;
const KEPT = { attempts: 1000, uploads: 8 };

/** Fills `TransferPort` in memory. Whatever URL the station names, it arrives here. */
export class SimulatedFileServer {
  readonly binding: PortBinding;
  /** What every download brings. */
  image: Uint8Array = new TextEncoder().encode("A simulated firmware image.\n");
  /** The next attempts fail with these, in order. */
  readonly failures: Error[] = [];
  /** The latest. */
  readonly attempts: { readonly atMs: number; readonly url: string }[] = [];
  /** The latest, by file name. */
  readonly uploads = new RecentMap<string, Uint8Array>(KEPT.uploads);

  constructor(private readonly time: TimeSource) {
    this.binding = bindPort(TransferPort, (user) => ({
      download: async (order) => {
        await this.#carry(order, user);
        const { image } = this;
        if (image.length > order.maxBytes) {
          throw new Error(`the file is larger than the limit of ${order.maxBytes} bytes`);
        }
        return {
          path: "firmware",
          readInPieces: (take) => Promise.resolve(take(image)),
          discard: () => Promise.resolve(),
        };
      },
      upload: async (order, contents) => {
        await this.#carry(order, user);
        this.uploads.set(order.fileName, Buffer.concat(await Array.fromAsync(contents)));
      },
    }));
  }

  async #carry({ url, signal }: TransferOrder, user: PortUser): Promise<void> {
    if (this.attempts.push({ atMs: this.time.now(), url }) > KEPT.attempts) this.attempts.shift();
    await new Promise<void>((resolve) => this.time.after(TRANSFER_MS, user.guard(resolve)));
    signal.throwIfAborted();
    if (this.failures.length > 0) throw this.failures.shift();
  }
}
