import type { AddressInfo } from "node:net";
import { setImmediate } from "node:timers";
import { createValidator, RPCServer } from "ocpp-rpc";
import schemas21 from "ocpp-rpc/lib/schemas/ocpp2_1.json" with { type: "json" };

type Payload = Record<string, unknown>;

export interface Client {
  protocol: string;
  handshake: { request: { socket: { pause(): void; resume(): void } } };
  handle(handler: (call: { method: string; params: Payload; messageId: string }) => object): void;
  on(event: string, listener: (detail: { error?: Error }) => void): void;
  call(action: string, payload: object): Promise<unknown>;
  _onMessage(frame: unknown): void;
}

/** An enum's `additionalProperties` has no effect, but for a warning each. */
function mended(field: string, value: { enum?: unknown }) {
  if (field === "$id") return String(value).replace(/Request$/, ".req").replace(/Response$/, ".conf");
  return value?.enum ? { ...value, additionalProperties: undefined } : value;
}

let validator21: ReturnType<typeof createValidator> | undefined;

/** ocpp-rpc 2.2.1 looks its own schemas of 2.1 up under other ids than they have, so it is given them renamed. */
const STRICT_21 = {
  subprotocol: "ocpp2.1",
  validate(id: string, payload: unknown) {
    validator21 ??= createValidator("ocpp2.1", JSON.parse(JSON.stringify(schemas21, mended)));
    return validator21.validate(id, payload);
  },
} as ReturnType<typeof createValidator>;

/** ocpp-rpc begins to listen in the next tick, and under Deno a frame can be read before that, and be lost. */
export function holdFirstFrame({ handshake: { request: { socket } } }: Client) {
  socket.pause();
  setImmediate(() => socket.resume());
}

/** ocpp-rpc has the schema of 2.1's one SEND, but does not know the frame. So it is handed the payload alone. */
function takeSends(client: Client, calls: { action: string; payload: Payload }[], faults: string[]) {
  const receive = client._onMessage.bind(client);
  client._onMessage = (frame) => {
    if (!String(frame).startsWith("[6,")) return receive(frame);
    const [, , action, payload] = JSON.parse(String(frame));
    try {
      STRICT_21.validate(`urn:${action}`, payload);
      calls.push({ action, payload });
    } catch (thrown) {
      faults.push(`${action}: ${thrown}`);
    }
  };
}

/**
 * A backend for OCPP 1.6, 2.0.1 and 2.1 on a free port of 127.0.0.1, built on ocpp-rpc in strict mode. It accepts every
 * token. `url` ends in the station's id; `faults` gathers each frame that ocpp-rpc has found fault with.
 */
export async function startStrictCsms(
  { stationId = "STATION-1", password, patienceMs }: { stationId?: string; password?: string; patienceMs?: number } =
    {},
) {
  const calls: { action: string; payload: Payload }[] = [];
  const faults: string[] = [];
  const stations = new Set<string>();
  const clients: Client[] = [];
  const waiting: { action: string; resolve(payload: Payload): void }[] = [];
  const answers = new Map<string, object>();
  let transactionId = 4710;

  const server = new RPCServer({
    protocols: ["ocpp1.6", "ocpp2.0.1", "ocpp2.1"],
    strictMode: true,
    strictModeValidators: [STRICT_21],
    ...patienceMs && { callTimeoutMs: patienceMs, pingIntervalMs: patienceMs },
  });
  server.auth((accept, reject, handshake) => {
    stations.add(handshake.identity);
    if (!new RegExp(`^${stationId}(-\\d+)?$`).test(handshake.identity)) reject(404, "Not Found");
    else if (password !== undefined && String(handshake.password) !== password) reject(401, "Unauthorized");
    else accept();
  });
  server.on("client", (client: Client) => {
    holdFirstFrame(client);
    clients.push(client);
    for (const event of ["strictValidationFailure", "badMessage"]) {
      client.on(event, ({ error }) => faults.push(`${event}: ${error?.message}`));
    }
    takeSends(client, calls, faults);
    client.handle(({ method: action, params: payload }) => {
      calls.push({ action, payload });
      for (const waiter of waiting) if (waiter.action === action) waiter.resolve(payload);
      const [currentTime, idTagInfo] = [new Date().toISOString(), { status: "Accepted" }];
      if (answers.has(action)) return answers.get(action)!;
      if (action === "BootNotification") return { status: "Accepted", currentTime, interval: 300 };
      if (action === "StartTransaction") return { transactionId: ++transactionId, idTagInfo };
      return {
        Heartbeat: { currentTime },
        Authorize: client.protocol === "ocpp1.6" ? { idTagInfo } : { idTokenInfo: idTagInfo },
        DataTransfer: idTagInfo,
        NotifyEVChargingNeeds: { status: "Processing" },
        NotifyEVChargingSchedule: idTagInfo,
        SignCertificate: idTagInfo,
      }[action] ?? {};
    });
  });
  const { port } = (await server.listen(0, "127.0.0.1")).address() as AddressInfo;
  const payloads = (action: string) => calls.filter((call) => call.action === action).map(({ payload }) => payload);

  return {
    url: `ws://127.0.0.1:${port}/ocpp/${stationId}`,
    calls,
    faults,
    /** The ids that have dialled. Those of a fleet have a number after `stationId`. */
    stations,
    payloads,
    /** The payload of the first call of `action`, once there has been one. */
    received(action: string, limitMs = 10_000) {
      return new Promise<Payload>((resolve, reject) => {
        if (payloads(action).length > 0) return resolve(payloads(action)[0]);
        const timer = setTimeout(() => reject(new Error(`No ${action} within ${limitMs} ms. ${faults}`)), limitMs);
        waiting.push({ action, resolve: (payload) => (clearTimeout(timer), resolve(payload)) });
      });
    },
    /** From now on, the station's calls of `action` get this result. */
    answer: (action: string, result: object) => void answers.set(action, result),
    /** Calls the station that connected last. */
    call: (action: string, payload: object) => clients.at(-1)!.call(action, payload),
    [Symbol.asyncDispose]: (): Promise<void> => server.close({ force: true }),
  };
}
