/** The forms of the console's requests and answers. */

import type { z } from "zod";
import type { HttpRequest, HttpResponse } from "../contracts/ports/http.ts";
import { MAX_JSON_DEPTH, tryJson } from "../runtime/json.ts";
import { Refusal } from "./gate.ts";

const POLICY = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
  "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

const HEADERS = {
  "content-security-policy": POLICY,
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  "x-content-type-options": "nosniff",
  "referrer-policy": "same-origin",
  "cache-control": "no-store",
};

/** Routes by method and path, as in `GET /api/station`. */
export type Routes = Readonly<
  Record<string, (request: HttpRequest, query: URLSearchParams) => HttpResponse | Promise<HttpResponse>>
>;

export function answer(type: string, body: Uint8Array | string, status: number = 200): HttpResponse {
  return { status, headers: { ...HEADERS, "content-type": type }, body };
}

export function json(value: unknown, status: number = 200): HttpResponse {
  return answer("application/json", JSON.stringify(value ?? null), status);
}

/** A number in the query, or 0. */
export function count(query: URLSearchParams, name: string): number {
  return /^\d{1,15}$/.test(query.get(name) ?? "") ? Number(query.get(name)) : 0;
}

/** No form on another site can send either of the types that are taken here. */
export async function readBytes(request: HttpRequest, type: string, maxBytes: number): Promise<Uint8Array> {
  if (request.header("content-type")?.split(";")[0] !== type) throw new Refusal(415, `The body must be ${type}.`);
  const body = await request.body(maxBytes);
  if (body !== undefined) return body;
  const limit = maxBytes < 1 << 20 ? `${maxBytes >> 10} KiB` : `${maxBytes >> 20} MiB`;
  throw new Refusal(413, `This is larger than the limit of ${limit}, or does not state its length.`);
}

export async function readJson<Body>(request: HttpRequest, schema: z.ZodType<Body>, maxBytes: number): Promise<Body> {
  const value = tryJson(new TextDecoder().decode(await readBytes(request, "application/json", maxBytes)));
  if (value === undefined) throw new Refusal(400, `The body is not JSON of at most ${MAX_JSON_DEPTH} levels.`);
  const { data, error } = schema.safeParse(value);
  if (error === undefined) return data;
  const [{ path, message }] = error.issues;
  throw new Refusal(400, [path.join("."), message].filter(Boolean).join(": "));
}
