import { Buffer } from "node:buffer";
import { createReadStream } from "node:fs";
import { type IncomingMessage, request as plainRequest } from "node:http";
import { request as secureRequest } from "node:https";
import { pipeline } from "node:stream/promises";
import { AccessDenied } from "../../contracts/ports/transfer.ts";
import { type Intake, SILENCE_MS } from "./limits.ts";
import { loginOf, type OutgoingFile, type Protocol, type Route } from "./protocol.ts";

export const MAX_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];
const DENIALS = [401, 403];

interface Body {
  readonly type: string;
  readonly file: OutgoingFile;
  readonly before?: string;
  readonly after?: string;
}

export const HTTP: Protocol = {
  async fetch(route: Route, sink: Intake): Promise<void> {
    for (let hop = 0; hop <= MAX_REDIRECTS; hop++) {
      const response = await ask("GET", route);
      if (response.statusCode === 200) return await receive(response, sink);
      response.destroy();
      const { statusCode = 0, headers: { location } } = response;
      if (!REDIRECTS.includes(statusCode) || location === undefined) throw refusal(statusCode);
      route = { ...route, url: redirected(route.url, location) };
    }
    throw new Error(`the server has redirected more than ${MAX_REDIRECTS} times`);
  },

  /**
   * OCPP 1.6 names no method. Backends take either PUT or a form, and one that wants a form may just hang up on PUT.
   */
  async send(route: Route, file: OutgoingFile): Promise<void> {
    const url = new URL(route.url);
    if (url.pathname.endsWith("/")) url.pathname += file.name;
    try {
      await deliver("PUT", { ...route, url }, { type: "application/gzip", file });
    } catch (thrown) {
      if (route.signal.aborted) throw thrown;
      await deliver("POST", route, asForm(file)).catch((second) => {
        throw thrown instanceof AccessDenied ? thrown : second;
      });
    }
  },
};

async function receive(response: IncomingMessage, sink: Intake): Promise<void> {
  try {
    sink.expect(Number(response.headers["content-length"]));
    await pipeline(response, sink);
  } finally {
    response.destroy();
  }
}

/** The password stays with its own server, and TLS is never given up. */
function redirected(from: URL, location: string): URL {
  const to = URL.parse(location, from);
  if (to === null || ![from.protocol, "https:"].includes(to.protocol)) {
    throw new Error("the server has redirected to an address that is not as secure");
  }
  if (to.origin === from.origin) [to.username, to.password] = [from.username, from.password];
  return to;
}

function asForm(file: OutgoingFile): Body {
  const boundary = crypto.randomUUID();
  return {
    type: `multipart/form-data; boundary=${boundary}`,
    before: `--${boundary}\r\nContent-Disposition: form-data; name="uploadedfile"; filename="${file.name}"\r\n` +
      "Content-Type: application/gzip\r\n\r\n",
    file,
    after: `\r\n--${boundary}--\r\n`,
  };
}

async function deliver(method: string, route: Route, body: Body): Promise<void> {
  const { statusCode = 0 } = (await ask(method, route, body)).destroy();
  if (statusCode < 200 || statusCode > 299) throw refusal(statusCode);
}

function ask(method: string, { url, ca, signal }: Route, body?: Body): Promise<IncomingMessage> {
  const login = loginOf(url);
  const { before = "", after = "" } = body ?? {};
  const headers = {
    ...(login && { Authorization: `Basic ${Buffer.from(`${login.user}:${login.password}`).toString("base64")}` }),
    ...(body && { "Content-Type": body.type, "Content-Length": before.length + body.file.bytes + after.length }),
  };
  async function* pieces(): AsyncIterable<Uint8Array | string> {
    if (body === undefined) return;
    yield before;
    yield* createReadStream(body.file.path);
    yield after;
  }
  return new Promise((resolve, reject) => {
    const open = url.protocol === "https:" ? secureRequest : plainRequest;
    const options = { method, headers, ca, signal, agent: false, timeout: SILENCE_MS };
    const request = open(url.origin + url.pathname + url.search, options, resolve);
    request.on("error", reject);
    request.on("timeout", () => request.destroy(new Error(`the server has been silent for ${SILENCE_MS / 1000} s`)));
    pipeline(pieces(), request).catch(reject);
  });
}

function refusal(status: number): Error {
  return new (DENIALS.includes(status) ? AccessDenied : Error)(`the server has answered HTTP ${status}`);
}
