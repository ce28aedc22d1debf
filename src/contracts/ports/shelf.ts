/** Firmware that this station keeps, and serves over HTTP, for the other stations of its site. */

import { definePort } from "../../runtime/port.ts";
import type { UnpublishFirmwareResponse } from "../system.ts";
import type { DownloadedFile } from "./transfer.ts";

/** What is on it outlasts a restart. Each file goes by its MD5, in lower case. */
export interface Shelf {
  /** From now on each file is served at `baseUrl` and its name. After a rejection it may be tried again. */
  serve(baseUrl: string): Promise<void>;
  names(): Promise<string[]>;
  /** Durable once it resolves. `file` may then only be discarded. */
  put(name: string, file: DownloadedFile): Promise<void>;
  /** A file that is being fetched stays. */
  remove(name: string): Promise<UnpublishFirmwareResponse>;
}

export const ShelfPort = definePort<Shelf>("shelf");
