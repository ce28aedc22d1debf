import type { Lan, LanAddress } from "../../contracts/ports/lan.ts";
import type { Clock } from "../../runtime/clock.ts";
import { encodeHttp, HttpError, type HttpMessage, HttpReader } from "../framing/http.ts";
import { DeviceError } from "../polling.ts";

export interface HttpAnswer {
  readonly status: number;
  readonly body: string;
}

/** Throws a `DeviceError` if no answer comes within `timeoutMs`. */
export type HttpClient = (method: string, path: string, json: unknown, timeoutMs: number) => Promise<HttpAnswer>;

/** Each request has a connection of its own, so a late answer can never be taken for another's. */
export function httpClient(lan: Lan, to: LanAddress, clock: Clock): HttpClient {
  const authority = `${to.host.includes(":") ? `[${to.host}]` : to.host}:${to.port}`;
  return (method, path, json, timeoutMs) =>
    new Promise((resolve, reject) => {
      const reader = new HttpReader();
      const settle = (outcome: HttpMessage | string): void => {
        timer.cancel();
        connection.close();
        if (typeof outcome === "string") reject(new DeviceError(`${authority}: ${outcome}`));
        else resolve({ status: Number(outcome.start.split(" ")[1]), body: outcome.body });
      };
      const read = (step: () => HttpMessage | string | undefined): void => {
        try {
          const outcome = step();
          if (outcome !== undefined) settle(outcome);
        } catch (thrown) {
          if (!(thrown instanceof HttpError)) throw thrown;
          settle(`the answer is refused, as ${thrown.message}`);
        }
      };
      const timer = clock.after(timeoutMs, () => settle("no answer in time"));
      const connection = lan(to, {
        data: (bytes) => read(() => reader.push(bytes)),
        ended: (cause) => read(() => reader.end() ?? cause),
      });
      const request = { start: `${method} ${path} HTTP/1.1`, body: json === undefined ? "" : JSON.stringify(json) };
      connection.write(encodeHttp(request, { "Host": authority, "Content-Type": "application/json" }));
    });
}
