/**
 * C07, M01, M02 and M06: cars that pay by contract, their new contracts, and the OCSP responses that they are shown.
 */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { z } from "zod";
import type { ValidationResult } from "../../contracts/authorization.ts";
import type { OCSPRequestData } from "../../contracts/evse_security.ts";
import type { Exchange } from "../core/dialect.ts";
import type { Feature, FeatureHost, FeatureLife } from "../core/feature.ts";
import { type ContractRequest, governOutlets, relayContractRequests } from "../core/plug_and_charge/cars.ts";
import { Contracts, type Evidence } from "../core/plug_and_charge/contracts.ts";
import { PNC_KEYS } from "../core/plug_and_charge/keys.ts";
import { OcspRefresh } from "../core/plug_and_charge/ocsp_refresh.ts";
import { hashDataOnWire } from "../core/security/hash_data.ts";
import { verdictOf } from "./id_tokens.ts";

/** Its keys come with the feature for certificates. */
export const PLUG_AND_CHARGE: Feature = {
  name: "plug_and_charge",
  fits: ({ security, cars }) => security !== undefined && cars !== undefined,
  create(host: FeatureHost): FeatureLife {
    const [store, cars] = [host.equipment.security!, host.equipment.cars!];
    new Contracts(host, store, authorize);
    new OcspRefresh(host, store, certificateStatus, PNC_KEYS.ISO15118PnCEnabled);
    relayContractRequests(host, cars, contract);
    return { ready: () => governOutlets(host, cars) };
  },
};

function authorize({ emaid, hashData, chainPem }: Evidence): Exchange<ValidationResult> {
  return {
    action: "Authorize",
    payload: {
      idToken: { idToken: emaid, type: "eMAID" },
      certificate: chainPem,
      iso15118CertificateHashData: hashData,
    },
    read: ({ idTokenInfo, certificateStatus }: V2.AuthorizeResponse) => (
      { ...verdictOf(idTokenInfo), ...(certificateStatus && { certificate_status: certificateStatus }) }
    ),
  };
}

function contract(request: ContractRequest): Exchange<string | undefined> {
  const payload: V2.Get15118EVCertificateRequest = {
    iso15118SchemaVersion: request.iso15118_schema_version,
    action: request.certificate_action,
    exiRequest: request.exi_request,
  };
  return { action: "Get15118EVCertificate", payload, ...fetching("exiResponse") };
}

function certificateStatus({ certificate_hash_data, responder_url }: OCSPRequestData): Exchange<string | undefined> {
  const ocspRequestData = { ...hashDataOnWire(certificate_hash_data), responderURL: responder_url };
  const payload: V2.GetCertificateStatusRequest = { ocspRequestData };
  return { action: "GetCertificateStatus", payload, ...fetching("ocspResult") };
}

/** Reads a signed document. With long chains it outgrows the schema, and whoever verifies it has a bound of its own. */
function fetching(field: string): Pick<Exchange<string | undefined>, "read" | "salvage"> {
  const Delivered = z.object({ status: z.literal("Accepted"), [field]: z.string().min(1) });
  const read = (result: unknown): string | undefined => Delivered.safeParse(result).data?.[field];
  return { read, salvage: read };
}
