/** PaymentDetails: the car shows its contract, and gets a challenge to sign. */

import { type Certificate, keyTypeOf, pemOf } from "../../../security/mod.ts";
import { emaidOf, isOfDomain, isSameEmaid, plainEmaid, readChain } from "../../pnc/contract.ts";
import { canSignIso20, isP256 } from "../../pnc/signature.ts";
import type { ChainReport } from "../chain_report.ts";
import type { Request, ResponseCode } from "../messages.ts";
import { speaksIso20 } from "../state.ts";
import type { Turn } from "../turn.ts";

const REFUSALS: Partial<Record<ChainReport["result"], readonly [ResponseCode, string]>> = {
  Expired: ["FAILED_CertificateExpired", "a certificate of its chain has expired, or is not valid yet"],
  Revoked: ["FAILED_CertificateRevoked", "a certificate of its chain is revoked"],
  IssuerNotFound: ["FAILED_NoCertificateAvailable", "it leads to no installed root, and central validation is off"],
  NoAnswer: ["FAILED", "the certificate store has not answered"],
};

/** What can be told from the message alone. The response then waits for the certificate store. */
export function takePaymentDetails(turn: Turn, { contract }: Request<"PaymentDetails">): ResponseCode {
  const { state, wallTimeMs } = turn;
  const code = takeContract(turn, readChain(contract!.ContractSignatureCertChain), contract!.eMAID);
  if (code !== "OK") return code;
  state.phase = { name: "verifyingContract", wallTimeMs };
  turn.effects.push({ type: "verifyChain", pem: state.contract!.token.certificate! });
  return "OK";
}

/** Notes a contract whose leaf is sound. ISO 15118-20 claims no eMAID beside the certificate's. */
export function takeContract(turn: Turn, chain: Certificate[] | string, claimedEmaid?: string): ResponseCode {
  const { state, wallTimeMs } = turn;
  if (typeof chain === "string") return refuse(turn, "FAILED_CertChainError", `its chain cannot be read: ${chain}`);
  const [leaf] = chain;
  const fault = leafFault(leaf, speaksIso20(state), claimedEmaid);
  if (fault) return refuse(turn, "FAILED_CertChainError", fault);
  if (!leaf.isValidAt(wallTimeMs)) return refuse(turn, ...REFUSALS.Expired!);

  const certificate = pemOf(chain);
  const id_token = { value: emaidOf(leaf)!, type: "eMAID" } as const;
  state.contract = { token: { id_token, authorization_type: "PlugAndCharge", certificate }, key: leaf.publicKey! };
  return "OK";
}

/** The code of the PaymentDetailsRes. */
export function judgeChain(turn: Turn, { result, hashes }: ChainReport): ResponseCode {
  const { state } = turn;
  const isForBackend = result === "IssuerNotFound" && state.outlet.validatesCentrally;
  if (result !== "Valid" && !isForBackend) {
    return refuse(turn, ...REFUSALS[result] ?? ["FAILED_CertChainError", `its chain is unsound (${result})`]);
  }
  const { token, key } = state.contract!;
  const known = isForBackend
    ? { certificate_unverified: true as const }
    : hashes && { iso15118CertificateHashData: hashes };
  state.contract = { token: { ...token, ...known }, key };
  state.phase = { name: "authorization" };
  return "OK";
}

/** Chargers, cars and services have certificates under the V2G root too, and none of those may pass for a contract. */
function leafFault(leaf: Certificate, iso20: boolean, claimedEmaid: string | undefined): string | undefined {
  const maySign = leaf.extensions.keyUsage?.includes("digitalSignature") ?? true;
  if (leaf.isCa || !maySign || isOfDomain(leaf, "CPO", "CPS", "OEM")) return "its certificate is for another purpose";
  if (iso20 && !canSignIso20(leaf.publicKey)) return `its key is of the kind ${keyTypeOf(leaf.publicKey)}`;
  if (!iso20 && !isP256(leaf.publicKey)) return "its key is not on the curve P-256";
  if (emaidOf(leaf) === undefined) return "its certificate's common name is no eMAID";
  if (claimedEmaid === undefined) return undefined;
  return isSameEmaid(emaidOf(leaf), plainEmaid(claimedEmaid)) ? undefined : "its eMAID is not that of its certificate";
}

function refuse(turn: Turn, code: ResponseCode, why: string): ResponseCode {
  turn.log("warning", `The car's contract is refused: ${why}.`);
  return code;
}
