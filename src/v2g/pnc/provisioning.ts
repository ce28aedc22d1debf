/** The backend's side of CertificateInstallation and CertificateUpdate, played from the test hierarchy. */

import type { KeyObject } from "node:crypto";
import { decode, encode, ExiDecodeError, type Iso2, type Iso20Common, type Messages } from "../../exi/mod.ts";
import type { Random } from "../../runtime/random.ts";
import { type Certificate, type DevPki, keyTypeOf, type RoleName, verifyChain } from "../../security/mod.ts";
import {
  emaidOf,
  isOfDomain,
  type KeyedChain,
  readChain,
  signedPartsOf,
  writeChain,
  writeIso20Chain,
} from "./contract.ts";
import { sealIso20Key, sealKey } from "./key_transport.ts";
import { type Signable, type Signature, signatureFault, signElements } from "./signature.ts";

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
  const iso20 = readMessage("iso20-common", exiRequest)?.CertificateInstallationReq;
  if (iso20) return provisionIso20(iso20, provisioning);
  const message = readMessage("iso2", exiRequest)?.V2G_Message;
  const applicant = message && applicantOf(message.Body);
  if (!message || !applicant) return { refusal: "it is no request for a contract" };
  const { Header: { SessionID, Signature: carSignature }, Body: { CertificateUpdateReq: isUpdate } } = message;
  const car = identify(applicant, carSignature, provisioning);
  if (typeof car === "string") return { refusal: car };

  const response = deliver(car.publicKey!, provisioning);
  const Signature = signElements(signedPartsOf(response), provisioning.pki.get("CPS_LEAF").privateKey);
  const Body = isUpdate ? { CertificateUpdateRes: response } : { CertificateInstallationRes: response };
  return { exiResponse: encode("iso2", { V2G_Message: { Header: { SessionID, Signature }, Body } }).toBase64() };
}

function provisionIso20(
  request: Iso20Common.CertificateInstallationReqType,
  provisioning: Provisioning,
): ProvisioningResult {
  const { Header: { SessionID, Signature: carSignature }, OEMProvisioningCertificateChain: chain } = request;
  const { pki, random, atMs, contract = keyedChainOf(pki, "MO_LEAF_20") } = provisioning;
  const signed = { OEMProvisioningCertificateChain: chain };
  const car = identify(
    { signed, chain, root: "OEM_ROOT_CA_20", like: "OEM_LEAF_20", domain: "OEM" },
    carSignature,
    provisioning,
  );
  if (typeof car === "string") return { refusal: car };
  if (keyTypeOf(car.publicKey) !== "P-521") return { refusal: "its key is not on the curve P-521" };

  const { encrypted, senderPoint } = sealIso20Key(contract, car, random);
  const SignedInstallationData = {
    Id: "id1",
    ContractCertificateChain: writeIso20Chain(contract.chain),
    ECDHCurve: "SECP521",
    DHPublicKey: senderPoint.toBase64(),
    SECP521_EncryptedPrivateKey: encrypted.toBase64(),
  } as const;
  const Signature = signElements([{ SignedInstallationData }], pki.get("CPS_LEAF_20").privateKey);
  const CertificateInstallationRes: Iso20Common.CertificateInstallationResType = {
    Header: { SessionID, TimeStamp: Math.floor(atMs / 1000), Signature },
    ResponseCode: "OK",
    EVSEProcessing: "Finished",
    CPSCertificateChain: writeIso20Chain(pki.chainOf("CPS_LEAF_20")),
    SignedInstallationData,
    RemainingContractCertificateChains: 0,
  };
  return { exiResponse: encode("iso20-common", { CertificateInstallationRes }).toBase64() };
}

/** The leaf of a car of this hierarchy that has signed its request; or why it is none. */
function identify(
  applicant: Applicant,
  signature: Signature | undefined,
  { pki, atMs }: Provisioning,
): Certificate | string {
  const chain = readChain(applicant.chain);
  if (typeof chain === "string") return `its certificates cannot be read: ${chain}`;
  const authorities = [pki.get(applicant.root).certificate, ...pki.subCasOf(applicant.like)];
  return verifyChain(chain, { authorities, atMs }).reason ||
    (isOfDomain(chain[0], applicant.domain) ? undefined : `its certificate is not for DC=${applicant.domain}`) ||
    signatureFault(signature, [applicant.signed], chain[0].publicKey) || chain[0];
}

/** A role of the hierarchy, as its holder has it. */
export function keyedChainOf(pki: DevPki, role: RoleName): KeyedChain {
  return { chain: pki.chainOf(role), key: pki.get(role).privateKey };
}

function readMessage<S extends "iso2" | "iso20-common">(schema: S, exi: string): Messages[S] | undefined {
  try {
    return decode(schema, Uint8Array.fromBase64(exi));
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
