/** The entry of the storage thread. It answers each request in turn, so a stalled disk holds up only this thread. */

import type { Statement } from "../../contracts/ports/storage.ts";
import { describeThrown } from "../../runtime/log.ts";
import { SqliteFile } from "./sqlite_file.ts";

export type StorageRequest =
  | { readonly type: "open"; readonly file: number; readonly path: string; readonly migrations: readonly string[] }
  | { readonly type: "write"; readonly file: number; readonly statements: readonly Statement[] }
  | { readonly type: "read"; readonly file: number; readonly statement: Statement }
  | { readonly type: "close"; readonly file: number };

export type StorageReply = { readonly result: unknown } | { readonly failure: string };

const files = new Map<number, SqliteFile>();
const scope = globalThis as unknown as Pick<Worker, "onmessage" | "postMessage">;

scope.onmessage = ({ data }: MessageEvent<StorageRequest>): void => scope.postMessage(reply(data));

function reply(request: StorageRequest): StorageReply {
  try {
    return { result: perform(request) };
  } catch (thrown) {
    return { failure: describeThrown(thrown) };
  }
}

function perform(request: StorageRequest): unknown {
  if (request.type === "open") {
    return void files.set(request.file, new SqliteFile(request.path, request.migrations, true));
  }
  const file = files.get(request.file);
  if (file === undefined) throw new Error("The database is not open.");
  if (request.type === "write") return file.write(request.statements);
  if (request.type === "read") return file.read(request.statement);
  files.delete(request.file);
  return file.close();
}
