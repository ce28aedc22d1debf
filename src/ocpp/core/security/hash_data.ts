/** How certificates are named in messages. OCPP 1.6's whitepapers have taken these shapes from 2.0.1. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type { CertificateHashData, CertificateHashDataChain } from "../../../contracts/evse_security.ts";
import type { CertificateStore } from "../equipment.ts";

/** The store's name for each type of root. */
export const ROOT_TYPES = {
  V2GRootCertificate: "V2G",
  MORootCertificate: "MO",
  CSMSRootCertificate: "CSMS",
  ManufacturerRootCertificate: "MF",
} as const;
/** As many as a message has room for. */
const MAX_CHILDREN = 4;

type ListedType = keyof typeof ROOT_TYPES | "V2GCertificateChain";

export function hashDataFrom(data: V2.CertificateHashDataType): CertificateHashData {
  return {
    hash_algorithm: data.hashAlgorithm,
    issuer_name_hash: data.issuerNameHash,
    issuer_key_hash: data.issuerKeyHash,
    serial_number: data.serialNumber,
  };
}

export function hashDataOnWire(data: CertificateHashData): V2.CertificateHashDataType {
  return {
    hashAlgorithm: data.hash_algorithm,
    issuerNameHash: data.issuer_name_hash,
    issuerKeyHash: data.issuer_key_hash,
    serialNumber: data.serial_number,
  };
}

/** The answer to GetInstalledCertificateIds. */
export async function listInstalled(store: CertificateStore, types: readonly ListedType[]): Promise<object> {
  if (types.length === 0) return { status: "NotFound" };
  const certificate_types = [...new Set(types)]
    .map((type) => type === "ManufacturerRootCertificate" ? "MFRootCertificate" : type);
  const { certificate_hash_data_chain: chains } = await store.get_installed_certificates({ certificate_types });
  if (chains.length === 0) return { status: "NotFound" };
  return { status: "Accepted", certificateHashDataChain: chains.map(chainOnWire) };
}

function chainOnWire(chain: CertificateHashDataChain): object {
  const children = chain.child_certificate_hash_data?.slice(0, MAX_CHILDREN).map(hashDataOnWire);
  return {
    certificateType: chain.certificate_type.replace(/^MF/, "Manufacturer"),
    certificateHashData: hashDataOnWire(chain.certificate_hash_data),
    childCertificateHashData: children?.length ? children : undefined,
  };
}
