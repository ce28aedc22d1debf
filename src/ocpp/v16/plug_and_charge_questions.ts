/** The station's calls for Plug & Charge: messages of OCPP 2.0.1, each within a DataTransfer. */

import type * as V16 from "typed-ocpp/dist/ocpp16/types.js";
import { z } from "zod";
import { AuthorizationStatus, CertificateStatus, type ValidationResult } from "../../contracts/authorization.ts";
import type { OCSPRequestData } from "../../contracts/evse_security.ts";
import type { Log } from "../../runtime/log.ts";
import type { Exchange } from "../core/dialect.ts";
import type { ContractRequest } from "../core/plug_and_charge/cars.ts";
import type { Evidence } from "../core/plug_and_charge/contracts.ts";
import { hashDataOnWire } from "../core/security/hash_data.ts";
import { parseTime, timestampOf } from "../core/timestamps.ts";
import { unwrap, wrap } from "./vendor_messages.ts";

export const PNC_VENDOR = "org.openchargealliance.iso15118pnc";

const Authorized = z.object({
  idTokenInfo: z.object({
    status: AuthorizationStatus,
    cacheExpiryDateTime: z.string().transform(parseTime).pipe(z.number("not a time with a zone")).nullish(),
    groupIdToken: z.object({ idToken: z.string().max(36) }).nullish(),
  }),
  certificateStatus: CertificateStatus.nullish(),
});
const Answer = z.object({ status: z.string() });
const Contract = Answer.extend({ exiResponse: z.string().nullish() });
const Ocsp = Answer.extend({ ocspResult: z.string().nullish() });

export class Questions {
  constructor(private readonly log: Log) {}

  readonly authorize = ({ emaid, hashData, chainPem }: Evidence): Exchange<ValidationResult | undefined> => {
    const idToken = { idToken: emaid, type: "eMAID" };
    const request = { idToken, certificate: chainPem, iso15118CertificateHashData: hashData };
    return this.#ask("Authorize", request, Authorized, (answer) => answer && verdictOf(answer));
  };

  readonly contract = (request: ContractRequest): Exchange<string | undefined> => {
    const { iso15118_schema_version: iso15118SchemaVersion, certificate_action: action, exi_request } = request;
    const content = { iso15118SchemaVersion, action, exiRequest: exi_request };
    return this.#ask("Get15118EVCertificate", content, Contract, (answer) => ifAccepted(answer, answer?.exiResponse));
  };

  readonly ocsp = ({ certificate_hash_data, responder_url }: OCSPRequestData): Exchange<string | undefined> => {
    const content = { ocspRequestData: { ...hashDataOnWire(certificate_hash_data), responderURL: responder_url } };
    return this.#ask("GetCertificateStatus", content, Ocsp, (answer) => ifAccepted(answer, answer?.ocspResult));
  };

  readonly sign = (csr: string): Exchange<boolean> => {
    const content = { csr, certificateType: "V2GCertificate" };
    return this.#ask("SignCertificate", content, Answer, (answer) => answer?.status === "Accepted");
  };

  /** `understand` is given nothing if the backend has turned the message down, or has garbled its answer. */
  #ask<Content extends object, Result>(
    messageId: string,
    request: object,
    schema: z.ZodType<Content>,
    understand: (answer: Content | undefined) => Result,
  ): Exchange<Result> {
    const read = ({ status, data }: V16.DataTransferResponse): Result => {
      const answer = status === "Accepted" ? unwrap(schema, data) : `the DataTransfer is answered ${status}`;
      if (typeof answer !== "string") return understand(answer);
      this.log.warning(`${messageId} has failed: ${answer}.`);
      return understand(undefined);
    };
    return { ...wrap(PNC_VENDOR, messageId, request), read };
  }
}

function ifAccepted(answer: z.output<typeof Answer> | undefined, text: string | null | undefined): string | undefined {
  return answer?.status === "Accepted" && text ? text : undefined;
}

function verdictOf({ idTokenInfo, certificateStatus }: z.output<typeof Authorized>): ValidationResult {
  const { status, cacheExpiryDateTime: expiry, groupIdToken: group } = idTokenInfo;
  return {
    authorization_status: status,
    tariff_messages: [],
    ...(certificateStatus && { certificate_status: certificateStatus }),
    ...(expiry && { expiry_time: timestampOf(expiry) }),
    ...(group && { parent_id_token: { value: group.idToken, type: "Central" } }),
  };
}
