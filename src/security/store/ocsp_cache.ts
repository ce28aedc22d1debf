/** OCSP responses on disk. One is found by the CertID inside it, so file names and order mean nothing. */

import { join } from "node:path";
import type { Certificate } from "../certificate.ts";
import type { OcspAnswer, OcspResponse } from "../ocsp.ts";
import type { Shelf } from "./shelf.ts";

export interface CachedResponse extends OcspAnswer {
  readonly path: string;
  readonly der: Uint8Array;
}

export class OcspCache {
  /** New responses go into the first directory. */
  constructor(private readonly shelf: Shelf, private readonly directories: () => readonly string[]) {}

  /** The newest that is in date and properly signed, about the first certificate of `path`. */
  find(path: readonly Certificate[], atMs: number): CachedResponse | undefined {
    return this.#all().flatMap(({ file, response }): CachedResponse[] => {
      const answer = response.about(path, atMs);
      return typeof answer === "string" ? [] : [{ ...answer, path: file, der: response.der }];
    }).sort((a, b) => b.thisUpdateMs - a.thisUpdateMs)[0];
  }

  /** Gives the reason, if the response is not believed. Of a visitor `onlyRevocation` is worth the flash it takes. */
  async put(
    path: readonly Certificate[],
    response: OcspResponse,
    atMs: number,
    { onlyRevocation }: { onlyRevocation: boolean },
  ): Promise<string | undefined> {
    const answer = response.about(path, atMs);
    if (typeof answer === "string") return answer;
    const cached = this.find(path, atMs);
    if (cached && answer.thisUpdateMs < cached.thisUpdateMs) return "a newer one is cached";
    if (onlyRevocation && !cached && answer.status !== "revoked") return undefined;
    await this.shelf.write(join(this.directories()[0], `${path[0].fingerprint.slice(0, 16)}_ocsp.der`), response.der);
  }

  /** Only from the store's own directory, with the `.hash` that EVerest keeps beside each. */
  async removeExpired(atMs: number): Promise<void> {
    for (const { path, items } of this.shelf.responsesIn(this.directories()[0])) {
      if (!(items[0]?.expiresMs < atMs)) continue;
      await this.shelf.remove(path.replace(/\.der$/i, ".hash"));
      await this.shelf.remove(path);
    }
  }

  #all(): { file: string; response: OcspResponse }[] {
    return [...new Set(this.directories())].flatMap((directory) => this.shelf.responsesIn(directory))
      .flatMap(({ path, items }) => items.map((response) => ({ file: path, response })));
  }
}
