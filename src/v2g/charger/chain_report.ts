/** What the certificate store has to say of a contract's chain. */

import type { CertificateHashDataInfo } from "../../contracts/authorization.ts";
import type { CertificateValidationResult, EvseSecurity, OCSPRequestData } from "../../contracts/evse_security.ts";
import { CommandError, type Connection } from "../../runtime/interface.ts";

/** OCPP has room for no more. */
const MAX_HASHES = 4;
const MAX_SERIAL_LENGTH = 40;
const MAX_URL_LENGTH = 512;

export interface ChainReport {
  readonly result: CertificateValidationResult | "Revoked" | "NoAnswer";
  /** For a backend to ask the responders with. */
  readonly hashes?: CertificateHashDataInfo[];
}

export async function reportOnChain(security: Connection<typeof EvseSecurity>, pem: string): Promise<ChainReport> {
  const chain = { certificate_chain: pem };
  try {
    const result = await security.verify_certificate({ ...chain, certificate_types: ["MO", "V2G"] });
    if (result !== "Valid") return { result };
    if (await security.is_contract_revoked(chain)) return { result: "Revoked" };
    const { ocsp_request_data_list: requests } = await security.get_mo_ocsp_request_data(chain);
    const hashes = requests.map(hashDataInfo);
    // Of a chain that cannot be named in full, a backend gets the certificates alone.
    const fits = hashes.length > 0 && hashes.length <= MAX_HASHES &&
      hashes.every((hash) =>
        hash.serialNumber.length <= MAX_SERIAL_LENGTH && hash.responderURL.length <= MAX_URL_LENGTH
      );
    return fits ? { result, hashes } : { result };
  } catch (thrown) {
    if (!(thrown instanceof CommandError)) throw thrown;
    return { result: "NoAnswer" };
  }
}

function hashDataInfo({ certificate_hash_data: hash, responder_url }: OCSPRequestData): CertificateHashDataInfo {
  return {
    hashAlgorithm: hash.hash_algorithm,
    issuerNameHash: hash.issuer_name_hash,
    issuerKeyHash: hash.issuer_key_hash,
    serialNumber: hash.serial_number,
    responderURL: responder_url,
  };
}
