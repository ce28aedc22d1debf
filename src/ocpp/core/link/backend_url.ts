/** Backend URLs as people write them. No message here quotes one, since it may hold a password. */

import type { BackendAddress } from "../../../contracts/ports/backend.ts";

const SCHEME = /^[a-z][a-z0-9+.-]*:\/\//i;

export interface BackendUrl {
  readonly stationId: string;
  readonly address: BackendAddress;
}

/**
 * Reads a URL, or says what is wrong with it. Without `stationId`, the URL's last segment is the id. With it, the id
 * is added unless the URL ends in it already. Without a scheme, `secure` chooses between `wss` and `ws`.
 */
export function parseBackendUrl(text: string, secure: boolean, stationId?: string): BackendUrl | string {
  const written = text.trim();
  const url = URL.parse(SCHEME.test(written) ? written : `${secure ? "wss" : "ws"}://${written}`);
  if (url === null) return "this is not a URL";
  if (url.protocol !== "ws:" && url.protocol !== "wss:") return "the URL must begin with ws:// or wss://";
  if (url.href.includes("#")) return "the URL has a # in it, which must be written as %23";
  // Such a password would be read as a port and a path, and be sent to the wrong host.
  if (/@.*\//.test(url.pathname + url.search)) return "a / or ? in the password must be written as %2F or %3F";
  const path = url.pathname.replace(/\/+$/, "");
  const lastSegment = decode(path.slice(path.lastIndexOf("/") + 1));
  const id = stationId ?? lastSegment;
  if (id === "") return "the URL must end in the station's id";
  url.pathname = id === lastSegment ? path : `${path}/${encodeURIComponent(id)}`;
  const credentials = url.username + url.password === ""
    ? undefined
    : { user: decode(url.username) || id, password: decode(url.password) };
  url.username = url.password = "";
  return { stationId: id, address: { url: url.href, ...(credentials && { credentials }) } };
}

/** A % that begins no escape stands for itself. */
function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}
