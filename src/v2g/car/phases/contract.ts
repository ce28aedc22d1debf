/** Plug & Charge: getting a contract, showing it, and signing with it. */

import type { Iso2 } from "../../../exi/mod.ts";
import { type Certificate, verifyChain } from "../../../security/mod.ts";
import {
  emaidOf,
  isOfDomain,
  isSameEmaid,
  type KeyedChain,
  plainEmaid,
  readChain,
  signedPartsOf,
  writeChain,
} from "../../pnc/contract.ts";
import { unsealKey } from "../../pnc/key_transport.ts";
import { type Signable, type Signature, signatureFault, signElements } from "../../pnc/signature.ts";
import type { Conversation, Move, Phase, Situation } from "../conversation.ts";
import type { Answer } from "../messages.ts";

/** The `Id` of each request that the car signs. */
export const SIGNED_ID = "id1";

export const contractInstallation: Phase<"CertificateInstallation"> = {
  exchange: "CertificateInstallation",
  exit: () => "session_stop",
  request: ({ talk: { order: { wallet } } }) => ({
    Id: SIGNED_ID,
    OEMProvisioningCert: wallet.provisioning!.chain[0].der.toBase64(),
    ListOfRootCertificateIDs: listRoots(wallet.roots),
  }),
  signature: (CertificateInstallationReq, { order }) =>
    signElements([{ CertificateInstallationReq }], order.wallet.provisioning!.key),
  answered(answer, situation, signature): Move {
    const contract = unpackContract(answer, situation, signature);
    if (typeof contract === "string") return { next: "session_stop", failure: `the contract is no good: ${contract}` };
    const tell = `The contract ${emaidOf(contract.chain[0])} is installed`;
    return { next: "payment_details", learnt: { contract }, installed: contract, tell };
  },
};

export function listRoots(roots: readonly Certificate[]): Iso2.ListOfRootCertificateIDsType {
  return {
    RootCertificateID: roots.map(({ issuer, serial }) => (
      { X509IssuerName: issuer.text, X509SerialNumber: BigInt(`0x${serial.toHex()}`).toString() }
    )),
  };
}

/** The contract with its key, or why the car cannot trust it. */
function unpackContract(
  answer: Answer<"CertificateInstallation">,
  { talk, nowMs }: Situation,
  signature: Signature | undefined,
): KeyedChain | string {
  const { wallet, epochMs } = talk.order;
  const [sender, chain] = [answer.SAProvisioningCertificateChain, answer.ContractSignatureCertChain].map(readChain);
  if (typeof sender === "string") return sender;
  if (typeof chain === "string") return chain;
  const fault = senderFault(sender, wallet.roots, epochMs + nowMs) ??
    signatureFault(signature, signedPartsOf(answer), sender[0].publicKey);
  if (fault) return fault;
  if (!isSameEmaid(emaidOf(chain[0]), plainEmaid(answer.eMAID.value))) return "its eMAID is not its certificate's";

  const encrypted = Uint8Array.fromBase64(answer.ContractSignatureEncryptedPrivateKey.value);
  const sealed = { encrypted, senderPoint: Uint8Array.fromBase64(answer.DHpublickey.value) };
  const key = chain[0].publicKey && unsealKey(sealed, wallet.provisioning!.key, chain[0].publicKey);
  return key ? { chain, key } : "its key is for another car, or for another certificate";
}

export function senderFault(
  sender: Certificate[],
  authorities: readonly Certificate[],
  atMs: number,
): string | undefined {
  if (!isOfDomain(sender[0], "CPS")) return "its sender is no provisioning service";
  return verifyChain(sender, { authorities, atMs }).reason || undefined;
}

export const paymentDetails: Phase<"PaymentDetails"> = {
  exchange: "PaymentDetails",
  exit: () => "session_stop",
  request: ({ talk: { contract } }) => ({
    eMAID: emaidOf(contract!.chain[0]) ?? "",
    ContractSignatureCertChain: writeChain(contract!.chain),
  }),
  answered: ({ GenChallenge }) => ({ next: "authorization", learnt: { challenge: GenChallenge } }),
};

/** Nothing, for a request that has no `Id`: a car that pays externally gives it none. */
export function signedByContract(element: Signable, { contract }: Conversation): Signature | undefined {
  return contract && Object.values(element)[0].Id ? signElements([element], contract.key) : undefined;
}

/** A tariff for a contract is signed by the sub-CA that issued it. One without a signature is passed over. */
export function tariffFault(
  { SAScheduleList }: Answer<"ChargeParameterDiscovery">,
  { contract }: Conversation,
  signature: Signature | undefined,
): string | undefined {
  const tariffs = SAScheduleList?.SAScheduleTuple.flatMap(({ SalesTariff }) => SalesTariff ? [{ SalesTariff }] : []);
  if (!contract || !signature || !tariffs?.length) return undefined;
  return signatureFault(signature, tariffs, contract.chain[1]?.publicKey);
}
