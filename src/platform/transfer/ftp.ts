import { posix } from "node:path";
import { unescape } from "node:querystring";
import { PassThrough } from "node:stream";
import { pipeline } from "node:stream/promises";
import { Client, FTPError } from "basic-ftp";
import { AccessDenied } from "../../contracts/ports/transfer.ts";
import { bareHost } from "../../runtime/bare_host.ts";
import { type Intake, SILENCE_MS } from "./limits.ts";
import { loginOf, type OutgoingFile, type Protocol, type Route } from "./protocol.ts";

const PORTS = { plain: 21, implicitTls: 990 };
const NOT_LOGGED_IN = 530;

export const FTP: Protocol = {
  fetch: (route: Route, sink: Intake) => session(route, (client, path) => download(client, path, sink)),
  send: (route: Route, file: OutgoingFile) =>
    session(route, (client, directory) => client.uploadFrom(file.path, posix.join(directory, file.name))),
};

/** Deno's TLS can miss the end of a data connection, so the file's size, where the server tells it, ends the stream. */
async function download(client: Client, path: string, sink: Intake): Promise<void> {
  let bytesLeft = await client.size(path).catch(() => NaN);
  sink.expect(bytesLeft);
  const counter = new PassThrough().on("data", ({ length }: Uint8Array) => {
    if ((bytesLeft -= length) === 0 && client.ftp.hasTLS) client.ftp.dataSocket?.push(null);
  });
  await Promise.all([client.downloadTo(counter, path), pipeline(counter, sink)]);
  if (bytesLeft > 0) throw new Error(`the last ${bytesLeft} bytes of the file have not come`);
}

/** `ftps://` begins with TLS on its own port, 990, and asks for it with AUTH TLS on any other. */
async function session(
  { url, ca, signal }: Route,
  work: (client: Client, path: string) => Promise<unknown>,
): Promise<void> {
  signal.throwIfAborted();
  const secure = url.protocol === "ftps:";
  const port = Number(url.port || (secure ? PORTS.implicitTls : PORTS.plain));
  const host = bareHost(url);
  // A server must not be able to send the station to some other host for the data.
  const client = new Client(SILENCE_MS, { allowSeparateTransferHost: false });
  const close = (): void => client.close();
  signal.addEventListener("abort", close);
  try {
    const mode = secure && port === PORTS.implicitTls ? "implicit" : secure;
    await client.access({ host, port, ...loginOf(url), secure: mode, secureOptions: { ca, host } });
    // RFC 1738, section 3.2.2: the path starts from the directory of the login.
    await work(client, unescape(url.pathname.slice(1)));
  } catch (thrown) {
    throw thrown instanceof FTPError && thrown.code === NOT_LOGGED_IN ? new AccessDenied(thrown.message) : thrown;
  } finally {
    signal.removeEventListener("abort", close);
    close();
  }
}
