import { Buffer } from "node:buffer";
import { ShelfPort } from "../contracts/ports/shelf.ts";
import { bindPort, type PortBinding } from "../runtime/port.ts";

/** Fills `ShelfPort` in memory. Nothing listens at the address that it is given. */
export class SimulatedShelf {
  readonly #files = new Map<string, Uint8Array>();
  #baseUrl: string | undefined;

  readonly binding: PortBinding = bindPort(ShelfPort, (user) => {
    user.onStop(() => this.#baseUrl = undefined);
    return {
      serve: (baseUrl) => Promise.resolve(void (this.#baseUrl = baseUrl)),
      names: () => Promise.resolve([...this.#files.keys()]),
      put: async (name, file) => {
        const pieces: Uint8Array[] = [];
        await file.readInPieces((piece) => pieces.push(new Uint8Array(piece)));
        this.#files.set(name, Buffer.concat(pieces));
      },
      remove: (name) => Promise.resolve(this.#files.delete(name) ? "Unpublished" : "NoFirmware"),
    };
  });

  /** What another station would get from `url`. */
  fetch(url: string): Uint8Array | undefined {
    const base = this.#baseUrl;
    return base !== undefined && url.startsWith(base) ? this.#files.get(url.slice(base.length)) : undefined;
  }
}
