/**
 * AuthorizationSetup, CertificateInstallation and Authorization. A contract that fails makes way for external payment.
 */

import { emaidOf, type KeyedChain, readChain, writeChain, writeIso20Chain } from "../../pnc/contract.ts";
import { unsealIso20Key } from "../../pnc/key_transport.ts";
import { type Signature, signatureFault, signElements } from "../../pnc/signature.ts";
import type { Conversation, Move, Situation } from "../conversation.ts";
import { listRoots, senderFault, SIGNED_ID, signedByContract } from "../phases/contract.ts";
import { noPayment, waitForDriver } from "../phases/setup.ts";
import type { Heard, Phase20 } from "./phase.ts";

export const authorizationSetup: Phase20<"AuthorizationSetup"> = {
  exchange: "AuthorizationSetup",
  exit: () => "session_stop",
  request: () => ({}),
  answered(answer, { talk: { order } }): Move {
    const { contract, provisioning } = order.wallet.iso20;
    const challenge = answer.PnC_ASResAuthorizationMode?.GenChallenge;
    const installs = provisioning !== undefined && answer.CertificateInstallationService;
    const payments = order.payments.filter((wanted) =>
      wanted === "Contract"
        ? answer.AuthorizationServices.includes("PnC") && challenge !== undefined && (installs || contract)
        : answer.AuthorizationServices.includes("EIM")
    );
    const [payment] = payments;
    if (payment === undefined) return { next: "session_stop", failure: noPayment(order.payments) };
    return {
      next: payment === "Contract" && installs ? "contract_installation" : "authorization",
      learnt: {
        payment,
        challenge,
        contract: payment === "Contract" ? contract : undefined,
        order: { ...order, payments },
      },
    };
  },
};

export const contractInstallation: Phase20<"CertificateInstallation"> = {
  exchange: "CertificateInstallation",
  exit: () => "session_stop",
  request: ({ talk: { order: { wallet } } }) => ({
    OEMProvisioningCertificateChain: { ...writeChain(wallet.iso20.provisioning!.chain), Id: SIGNED_ID },
    ListOfRootCertificateIDs: listRoots(wallet.roots),
    MaximumContractCertificateChains: 1,
  }),
  signature: ({ OEMProvisioningCertificateChain }, { order }) =>
    signElements([{ OEMProvisioningCertificateChain }], order.wallet.iso20.provisioning!.key),
  answered(answer, situation, signature): Move {
    const contract = answer.ResponseCode.startsWith("OK")
      ? unpackContract(answer, situation, signature)
      : answer.ResponseCode;
    if (typeof contract === "string") return payOtherwise(situation.talk, `the car gets no contract: ${contract}`);
    const tell = `The contract ${emaidOf(contract.chain[0])} is installed`;
    return { next: "authorization", learnt: { contract }, installed: contract, tell };
  },
};

/** The contract with its key, or why the car cannot trust it. */
function unpackContract(
  { CPSCertificateChain, SignedInstallationData }: Heard<"CertificateInstallation">,
  { talk: { order: { wallet, epochMs } }, nowMs }: Situation,
  signature: Signature | undefined,
): KeyedChain | string {
  const { ContractCertificateChain, DHPublicKey, SECP521_EncryptedPrivateKey = "" } = SignedInstallationData;
  const [sender, chain] = [CPSCertificateChain, ContractCertificateChain].map(readChain);
  if (typeof sender === "string") return sender;
  if (typeof chain === "string") return chain;
  const fault = senderFault(sender, wallet.roots, epochMs + nowMs) ??
    signatureFault(signature, [{ SignedInstallationData }], sender[0].publicKey);
  if (fault) return fault;
  const sealed = {
    encrypted: Uint8Array.fromBase64(SECP521_EncryptedPrivateKey),
    senderPoint: Uint8Array.fromBase64(DHPublicKey),
  };
  const key = unsealIso20Key(sealed, wallet.iso20.provisioning!, chain[0]);
  return key ? { chain, key } : "its key is for another car, or for another certificate";
}

export const authorization: Phase20<"Authorization"> = {
  exchange: "Authorization",
  exit: () => "session_stop",
  request: ({ talk: { contract, challenge } }) =>
    contract === undefined ? { SelectedAuthorizationService: "EIM", EIM_AReqAuthorizationMode: {} } : {
      SelectedAuthorizationService: "PnC",
      PnC_AReqAuthorizationMode: {
        Id: SIGNED_ID,
        GenChallenge: challenge!,
        ContractCertificateChain: writeIso20Chain(contract.chain),
      },
    },
  signature: ({ PnC_AReqAuthorizationMode }, talk) =>
    PnC_AReqAuthorizationMode && signedByContract({ PnC_AReqAuthorizationMode }, talk),
  answered({ ResponseCode, EVSEProcessing }, situation): Move {
    if (!ResponseCode.startsWith("OK")) return payOtherwise(situation.talk, `AuthorizationRes says ${ResponseCode}`);
    return EVSEProcessing === "Finished" ? { next: "service_discovery", tell: "Authorised" } : waitForDriver(situation);
  },
};

function payOtherwise({ payment, order }: Conversation, why: string): Move {
  if (payment !== "Contract" || !order.payments.includes("ExternalPayment")) {
    return { next: "session_stop", failure: why };
  }
  return {
    next: "authorization",
    learnt: { payment: "ExternalPayment", contract: undefined },
    tell: `Paying externally, since ${why}`,
  };
}
