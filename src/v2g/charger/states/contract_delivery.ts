/**
 * CertificateInstallation and CertificateUpdate. Car and backend sign for each other, so both messages pass unchanged.
 */

import { decode, ExiDecodeError, type Iso2 } from "../../../exi/mod.ts";
import type { Request, ResponseCode } from "../messages.ts";
import { speaksIso20 } from "../state.ts";
import type { Turn } from "../turn.ts";

type Application = Request<"CertificateInstallation" | "CertificateUpdate">;

/** In characters of base64. The first are OCPP's; the last has room for the longest response of the schemas. */
const MAX_REQUEST_LENGTH = { iso2: 5600, iso20: 11_000 };
const MAX_RESPONSE_LENGTH = 20_480;
/** A backend is told the schema of the message, which in ISO 15118-20 is not the name in the handshake. */
const ISO20_COMMON = "urn:iso:std:iso:15118:-20:CommonMessages";

export function askForContract(turn: Turn, request: Application, payload: Uint8Array): ResponseCode {
  const exi_request = payload.toBase64();
  const iso20 = speaksIso20(turn.state);
  if (exi_request.length > MAX_REQUEST_LENGTH[iso20 ? "iso20" : "iso2"]) {
    turn.log("warning", `The car's request for a contract is too long for a backend, at ${payload.length} bytes.`);
    return "FAILED";
  }
  const value = {
    exi_request,
    iso15118_schema_version: iso20 ? ISO20_COMMON : turn.state.protocol!.dialect.namespace,
    certificate_action: request.type === "CertificateUpdate" ? "Update" : "Install",
  } as const;
  turn.effects.push({ type: "share", variable: "iso15118_certificate_request", value });
  turn.state.phase = { name: "fetchingContract", request };
  return "OK";
}

export interface Delivery {
  readonly payload: Uint8Array;
  readonly sessionId: string;
  readonly code: ResponseCode;
}

/** The backend's response to `request`, or why it is none. */
export function readDelivery(exi: string | undefined, request: Application, iso20: boolean): Delivery | string {
  if (exi === undefined) return "the backend has none for it";
  if (exi.length > MAX_RESPONSE_LENGTH) return `the backend's answer is too long, at ${exi.length} characters`;
  try {
    const payload = Uint8Array.fromBase64(exi);
    if (iso20) {
      const response = decode("iso20-common", payload).CertificateInstallationRes;
      if (response === undefined) return "the backend's answer is no CertificateInstallationRes";
      return { payload, sessionId: response.Header.SessionID, code: response.ResponseCode };
    }
    const { Header, Body } = decode("iso2", payload).V2G_Message;
    const response: Iso2.CertificateInstallationResType | undefined = Body[`${request.type}Res`];
    if (response === undefined) return `the backend's answer is no ${request.type}Res`;
    return { payload, sessionId: Header.SessionID, code: response.ResponseCode };
  } catch (thrown) {
    if (!(thrown instanceof ExiDecodeError || thrown instanceof SyntaxError)) throw thrown;
    return `the backend's answer cannot be decoded, ${thrown.message}`;
  }
}
