/** Requests to the station. The token travels in a header, so there is no cookie for another site to ride on. */

import { useEffect } from "preact/hooks";

const PATIENCE_MS = 30_000;

export class ApiError extends Error {
  /** `status` is 0 if there was no answer. */
  constructor(readonly status: number, message: string) {
    super(message);
  }
}

export function setToken(token: string): void {
  sessionStorage.setItem("token", token);
}

/** A link carries the token in its fragment, which a browser sends nowhere. It is kept out of the history too. */
export function takeTokenFromLink(): void {
  const [, token] = /^#token=([\w-]+)$/.exec(location.hash) ?? [];
  if (token === undefined) return;
  setToken(token);
  history.replaceState(null, "", location.pathname);
}

async function request(path: string, init: RequestInit = {}): Promise<Response> {
  const token = sessionStorage.getItem("token");
  const headers = { ...init.headers, ...token ? { authorization: `Bearer ${token}` } : {} };
  const response = await fetch(`api/${path}`, { ...init, headers }).catch(() => {
    throw new ApiError(0, "The station does not answer.");
  });
  if (response.ok) return response;
  const { error = response.statusText } = await response.json().catch(() => ({}));
  throw new ApiError(response.status, error);
}

export async function get<Answer>(path: string, patienceMs: number = PATIENCE_MS): Promise<Answer> {
  return (await request(path, { signal: AbortSignal.timeout(patienceMs) })).json();
}

export async function post<Answer>(path: string, body: object): Promise<Answer> {
  const isFile = body instanceof Blob;
  const headers = { "content-type": isFile ? "application/octet-stream" : "application/json" };
  return (await request(path, { method: "POST", headers, body: isFile ? body : JSON.stringify(body) })).json();
}

export async function download(path: string, name: string): Promise<void> {
  const href = URL.createObjectURL(await (await request(path)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Runs `ask` now, and again `periodMs` after each time that it has ended. A page that is hidden asks nothing. */
export function usePolling(ask: (isCurrent: () => boolean) => Promise<void>, periodMs: number, on: unknown[]): void {
  useEffect(() => {
    let current = true;
    (async () => {
      while (current) {
        if (!document.hidden) await ask(() => current);
        await new Promise((resolve) => setTimeout(resolve, periodMs));
      }
    })();
    return () => void (current = false);
  }, on);
}
