/** The backend's side of CertificateInstallation and CertificateUpdate, played from the test hierarchy. */

import type { KeyObject } from "node:crypto";
import { decode, encode, ExiDecodeError, type Iso2 } from "../../exi/mod.ts";
import type { Random } from "../../runtime/random.ts";
import { type DevPki, type RoleName, verifyChain } from "../../security/mod.ts";
import { emaidOf, isOfDomain, type KeyedChain, readChain, signedPartsOf, writeChain } from "./contract.ts";
import { sealKey } from "./key_transport.ts";
import { type Signable, signatureFault, signElements } from "./signature.ts";

export interface Provisioning {
  readonly pki: DevPki;
  readonly random: Random;
  readonly atMs: number;
  /** What the car gets. The hierarchy's own contract, if left out. */
  readonly contract?: KeyedChain;
}

/** In base64, as OCPP and `iso15118_extensions` carry it. */
export type ProvisioningResult = { readonly exiResponse: string } | { readonly refusal: string };

/** Answers a car's whole message, in base64, if a car of this hierarchy has signed it. */
export function provisionContract(exiRequest: string, provisioning: Provisioning): ProvisioningResult {
  const message = readMessage(exiRequest);
  const applicant = message && applicantOf(message.Body);
  if (!message || !applicant) return { refusal: "it is no request for a contract" };
  const { Header: { SessionID, Signature: carSignature }, Body: { CertificateUpdateReq: isUpdate } } = message;
  const { pki, atMs } = provisioning;

  const chain = readChain(applicant.chain);
  if (typeof chain === "string") return { refusal: `its certificates cannot be read: ${chain}` };
  const authorities = [pki.get(applicant.root).certificate, ...pki.subCasOf(applicant.like)];
  const refusal = verifyChain(chain, { authorities, atMs }).reason ||
    (isOfDomain(chain[0], applicant.domain) ? undefined : `its certificate is not for DC=${applicant.domain}`) ||
    signatureFault(carSignature, [applicant.signed], chain[0].publicKey);
  if (refusal) return { refusal };

  const response = deliver(chain[0].publicKey!, provisioning);
  const Signature = signElements(signedPartsOf(response), pki.get("CPS_LEAF").privateKey);
  const Body = isUpdate ? { CertificateUpdateRes: response } : { CertificateInstallationRes: response };
  return { exiResponse: encode("iso2", { V2G_Message: { Header: { SessionID, Signature }, Body } }).toBase64() };
}

/** A role of the hierarchy, as its holder has it. */
export function keyedChainOf(pki: DevPki, role: RoleName): KeyedChain {
  return { chain: pki.chainOf(role), key: pki.get(role).privateKey };
}

function readMessage(exi: string): Iso2.Message["V2G_Message"] | undefined {
  try {
    return decode("iso2", Uint8Array.fromBase64(exi)).V2G_Message;
  } catch (thrown) {
    if (thrown instanceof ExiDecodeError || thrown instanceof SyntaxError) return undefined;
    throw thrown;
  }
}

interface Applicant {
  readonly signed: Signable;
  readonly chain: Iso2.CertificateChainType;
  readonly root: RoleName;
  readonly like: RoleName;
  readonly domain: string;
}

/** A car signs for its first contract with its maker's certificate, and for a later one with the contract before. */
function applicantOf({ CertificateInstallationReq, CertificateUpdateReq }: Iso2.BodyType): Applicant | undefined {
  if (CertificateInstallationReq) {
    const chain = { Certificate: CertificateInstallationReq.OEMProvisioningCert };
    return { signed: { CertificateInstallationReq }, chain, root: "OEM_ROOT_CA", like: "OEM_LEAF", domain: "OEM" };
  }
  if (!CertificateUpdateReq) return undefined;
  const chain = CertificateUpdateReq.ContractSignatureCertChain;
  return { signed: { CertificateUpdateReq }, chain, root: "MO_ROOT_CA", like: "MO_LEAF", domain: "MO" };
}

function deliver(carKey: KeyObject, provisioning: Provisioning): Iso2.CertificateInstallationResType {
  const { pki, random, contract: { chain, key } = keyedChainOf(pki, "MO_LEAF") } = provisioning;
  const { encrypted, senderPoint } = sealKey(key, carKey, random);
  return {
    ResponseCode: "OK",
    SAProvisioningCertificateChain: writeChain(pki.chainOf("CPS_LEAF")),
    ContractSignatureCertChain: writeChain(chain, "id1"),
    ContractSignatureEncryptedPrivateKey: { Id: "id2", value: encrypted.toBase64() },
    DHpublickey: { Id: "id3", value: senderPoint.toBase64() },
    eMAID: { Id: "id4", value: emaidOf(chain[0])! },
  };
}
