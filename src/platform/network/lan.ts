/** TCP to a device by its host name or address, plain or under TLS with a pinned certificate. */

import type { Stream } from "../../contracts/ports/ip.ts";
import type { Lan, LanAddress } from "../../contracts/ports/lan.ts";
import type { BackendPolicy, Tls } from "../../contracts/ports/tls.ts";
import { describeThrown } from "../../runtime/log.ts";
import type { PortUser } from "../../runtime/port.ts";
import { openSslTls } from "../openssl/mod.ts";
import { TcpStream } from "./tcp_stream.ts";

/** LEM's meters have an RSA key of 1024 bits, which OpenSSL takes only at level 1, and Deno's own TLS not at all. */
const DEVICE_POLICY: BackendPolicy = {
  checksName: false,
  allowsWildcards: false,
  suites12: ["DEFAULT", "@SECLEVEL=1"],
  suites13: ["TLS_AES_128_GCM_SHA256", "TLS_AES_256_GCM_SHA384"],
};

export function openLan(user: PortUser): Lan {
  const tls = openSslTls().open(user) as Tls;
  const open = new Set<() => Promise<void>>();
  user.onStop(() => Promise.all([...open].map((close) => close())));

  return (to, events) => {
    const cancel = new AbortController();
    const early: Uint8Array[] = [];
    let [socket, stream]: [TcpStream?, Stream?] = [];
    const close = async (): Promise<void> => {
      cancel.abort();
      stream?.close();
      await connecting;
      await socket?.released;
      open.delete(close);
    };
    const end = user.guard((cause: string) => {
      if (cancel.signal.aborted) return;
      close();
      events.ended(cause);
    });
    const connecting = Deno.connect({ hostname: to.host, port: to.port, signal: cancel.signal }).then((connection) => {
      if (cancel.signal.aborted) return connection.close();
      socket = new TcpStream(connection, user);
      stream = secured(socket, to, tls, (why) => end(`TLS has failed: ${why}`));
      stream.read({ data: (bytes) => events.data(bytes), ended: () => end("the device has closed the connection") });
      for (const bytes of early) stream.write(bytes);
    }, (thrown) => end(describeThrown(thrown).replace(/ \(os error \d+\)$/, "").toLowerCase()));
    open.add(close);
    return { write: (bytes) => stream ? stream.write(bytes) : void early.push(bytes), close };
  };
}

function secured(socket: Stream, { host, pinned }: LanAddress, tls: Tls, failed: (why: string) => void): Stream {
  if (pinned === undefined) return socket;
  const trust = { rootsPem: pinned.pem, wallTimeMs: pinned.validAtMs };
  return tls.connect(socket, {
    trust,
    backendHost: host,
    backendPolicy: DEVICE_POLICY,
    established(): void {},
    failed,
  });
}
