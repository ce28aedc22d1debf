/** A Modbus TCP master. It keeps one connection, and makes another whenever that has given it cause for doubt. */

import type { Lan, LanAddress, LanConnection } from "../../contracts/ports/lan.ts";
import type { Clock } from "../../runtime/clock.ts";
import { decodeAnswer, encodeRequest, type Master, type Outcome, type Request } from "../framing/modbus.ts";
import { encodeTcpFrame, TcpFrameReader } from "../framing/modbus_tcp.ts";

/** Answers, late ones included, between two requests. A device that sends more is hung up on. */
export const MAX_FRAMES_PER_REQUEST = 16;

export function tcpMaster(lan: Lan, to: LanAddress, clock: Clock, timeoutMs: number, retries: number): Master {
  let connection: LanConnection | undefined;
  let transaction = 0;
  let framesHeard = 0;
  let pending: { readonly request: Request; settle(outcome: Outcome): void } | undefined;

  const drop = (status: "Error" | "Timeout", cause: string): void => {
    connection?.close();
    connection = undefined;
    pending?.settle({ status, cause: `${to.host}:${to.port}: ${cause}` });
  };
  const connect = (): LanConnection => {
    const reader = new TcpFrameReader();
    return lan(to, {
      data(bytes): void {
        const frames = reader.push(bytes);
        if (frames === undefined) return drop("Error", "the answer is not Modbus TCP");
        if ((framesHeard += frames.length) > MAX_FRAMES_PER_REQUEST) {
          return drop("Error", "it sends without being asked");
        }
        const answer = frames.find((frame) => frame.transaction === transaction);
        if (answer === undefined || pending === undefined || pending.request.quirk === "unanswered") return;
        const outcome = decodeAnswer(pending.request, answer.pdu);
        if (outcome === undefined) drop("Error", "the answer does not fit the request");
        else pending.settle(outcome);
      },
      ended: (cause) => drop("Error", cause),
    });
  };
  const attempt = (request: Request): Promise<Outcome> =>
    new Promise((resolve) => {
      const timer = clock.after(timeoutMs, () => {
        if (request.quirk === "unanswered") pending?.settle({ status: "Success", data: new Uint8Array() });
        else drop("Timeout", `device ${request.unit} does not answer`);
      });
      pending = {
        request,
        settle(outcome): void {
          timer.cancel();
          pending = undefined;
          resolve(outcome);
        },
      };
      transaction = (transaction + 1) & 0xffff;
      framesHeard = 0;
      (connection ??= connect()).write(
        encodeTcpFrame({ transaction, unit: request.unit, pdu: encodeRequest(request) }),
      );
    });

  return async (request) => {
    for (let left = retries;; left--) {
      const outcome = await attempt(request);
      if (outcome.status === "Success" || outcome.exception !== undefined || left === 0) return outcome;
    }
  };
}
