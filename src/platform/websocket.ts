import { Buffer } from "node:buffer";
import type { EventEmitter } from "node:events";
import WebSocket from "ws";
import {
  type BackendAddress,
  type BackendListener,
  BackendPort,
  type BackendSocket,
} from "../contracts/ports/backend.ts";
import type { Tls } from "../contracts/ports/tls.ts";
import { bindPort, type PortBinding, type PortUser } from "../runtime/port.ts";
import { connectSecurely, dialFaultOf } from "./backend_tls.ts";
import { openSslTls } from "./openssl/mod.ts";

const DEFAULT_MAX_MESSAGE_BYTES = 2 << 20;
/** A backend that lets more pile up, beyond what the kernel holds, has stopped reading. */
export const MAX_UNSENT_BYTES = 4 << 20;
/** Some backends begin to listen only just after their handshake, and lose a frame that follows it at once. */
const FIRST_FRAME_WAIT_MS = 50;
const CLOSE_WAIT_MS = 500;
const NORMAL_CLOSURE = 1000;

/** What is used of a socket of `ws`, which ships no types. */
interface WsSocket extends EventEmitter {
  readonly readyState: number;
  readonly protocol: string;
  readonly bufferedAmount: number;
  send(text: string): void;
  ping(payload: string): void;
  close(code: number): void;
  terminate(): void;
}

/** Fills `BackendPort` with real sockets. */
export function webSocketBackend(): PortBinding {
  return bindPort(BackendPort, (user) => {
    const live = new Set<ClientSocket>();
    const openSsl = openSslTls().open(user) as Tls;
    user.onStop(() => {
      for (const socket of live) socket.close();
      return Promise.all([...live].map(({ ended }) => ended));
    });
    return {
      connect(address: BackendAddress, subprotocols: readonly string[], listener: BackendListener): BackendSocket {
        const source = sourceOf(address);
        if (typeof source === "string") return failedDial(source, listener, user);
        const maxPayload = address.maxMessageBytes ?? DEFAULT_MAX_MESSAGE_BYTES;
        const { tls, url } = address;
        const createConnection = tls && (() => connectSecurely(openSsl, tls, new URL(url), source));
        const options = {
          ...source,
          headers: headersFor(address),
          maxPayload,
          perMessageDeflate: false,
          // One frame for each turn of the event loop, while the rest waits in the kernel.
          allowSynchronousEvents: false,
          createConnection,
        };
        const socket = new ClientSocket(new WebSocket(address.url, [...subprotocols], options), listener, user);
        live.add(socket);
        socket.ended.then(() => live.delete(socket));
        return socket;
      },
    };
  });
}

function headersFor({ credentials, hostName }: BackendAddress): Record<string, string> {
  const basic = credentials && Buffer.from(`${credentials.user}:${credentials.password}`).toString("base64");
  return { ...(hostName && { Host: hostName }), ...(basic && { Authorization: `Basic ${basic}` }) };
}

/** The address to dial from, or why there is none. It is looked up for each dial: a modem's address comes and goes. */
function sourceOf(
  { networkInterface: name, url }: BackendAddress,
): { localAddress?: string; family?: number } | string {
  if (name === undefined) return {};
  const usable = Deno.networkInterfaces().filter((found) => found.name === name && !found.address.startsWith("fe80:"));
  const preferred = new URL(url).hostname.startsWith("[") ? "IPv6" : "IPv4";
  const source = usable.find(({ family }) => family === preferred) ?? usable.at(0);
  if (source === undefined) return `the interface ${name} is missing or has no address`;
  return { localAddress: source.address, family: source.family === "IPv6" ? 6 : 4 };
}

function failedDial(reason: string, listener: BackendListener, user: PortUser): BackendSocket {
  let closed = false;
  queueMicrotask(user.guard(() => closed || listener.closed(reason)));
  return { send(): void {}, ping(): void {}, close: () => void (closed = true) };
}

class ClientSocket implements BackendSocket {
  /** Resolves when the system's socket is gone. */
  readonly ended: Promise<void>;
  #listener: BackendListener | undefined;
  /** What is sent right after the handshake, until its wait is over. */
  #early: { readonly frames: string[]; readonly timer: ReturnType<typeof setTimeout> } | undefined;
  /** Why this side has ended the connection, if it has. */
  #grievance: string | undefined;

  constructor(private readonly socket: WsSocket, listener: BackendListener, user: PortUser) {
    this.#listener = listener;
    this.ended = new Promise((resolve) => socket.once("close", () => resolve()));
    const lost = (reason: string): void => {
      const listener = this.#listener;
      this.close();
      user.guard(() => listener?.closed(reason, dialFaultOf(reason)))();
    };
    socket.on(
      "open",
      () => this.#early = { frames: [], timer: setTimeout(() => this.#release(), FIRST_FRAME_WAIT_MS) },
    );
    socket.on("open", user.guard(() => this.#listener?.opened(socket.protocol)));
    socket.on("ping", () => this.#checkBacklog());
    socket.on("pong", user.guard(() => this.#listener?.ponged()));
    // OCPP-J knows only text messages.
    socket.on("message", user.guard((data: Buffer, binary: boolean) => binary || this.#listener?.received(`${data}`)));
    socket.on("error", (error: Error) => lost(this.#grievance ?? describeFailure(error)));
    socket.on("close", (code: number) => lost(this.#grievance ?? `the connection was closed with code ${code}`));
  }

  send(text: string): void {
    if (this.#early !== undefined) this.#early.frames.push(text);
    else if (this.socket.readyState === WebSocket.OPEN) this.socket.send(text);
    this.#checkBacklog();
  }

  ping(payload: string): void {
    if (this.socket.readyState === WebSocket.OPEN) this.socket.ping(payload);
  }

  close(): void {
    if (this.#listener === undefined) return;
    this.#listener = undefined;
    this.#release();
    this.socket.close(NORMAL_CLOSURE);
    // A dead peer never completes the closing handshake.
    const timer = setTimeout(() => this.socket.terminate(), CLOSE_WAIT_MS);
    this.ended.then(() => clearTimeout(timer));
  }

  #checkBacklog(): void {
    if (this.socket.readyState !== WebSocket.OPEN || this.socket.bufferedAmount <= MAX_UNSENT_BYTES) return;
    this.#grievance = `it has left more than ${MAX_UNSENT_BYTES} bytes unread`;
    this.socket.terminate();
  }

  #release(): void {
    const { frames = [], timer } = this.#early ?? {};
    clearTimeout(timer);
    this.#early = undefined;
    for (const frame of frames) this.send(frame);
  }
}

function describeFailure({ message, name }: Error): string {
  const status = /^Unexpected server response: (\d+)/.exec(message)?.[1];
  if (status === undefined) return message || name;
  const hint = { 401: ": check the station's id and password", 404: ": check the path and the station's id" }[status];
  return `the backend answered HTTP ${status}${hint ?? ""}`;
}
