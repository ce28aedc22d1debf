import type { CertificateHashDataInfo, ProvidedIdToken, ValidationResult } from "../../../contracts/authorization.ts";
import type { Judge } from "../authorization/authorizer.ts";
import type { Exchange } from "../dialect.ts";
import type { CertificateStore } from "../equipment.ts";
import type { Core } from "../feature.ts";
import { PNC_KEYS } from "./keys.ts";

/** What the backend is given to judge a contract by. */
export interface Evidence {
  readonly emaid: string;
  readonly hashData?: readonly CertificateHashDataInfo[];
  readonly chainPem?: string;
}

/** Its answer is nothing if the backend has not judged. */
export type ContractQuestion = (evidence: Evidence) => Exchange<ValidationResult | undefined>;

/** Decides on cars that pay by contract: by the backend's word or, offline, by the station's roots and memory. */
export class Contracts {
  constructor(
    private readonly core: Core,
    private readonly store: CertificateStore,
    private readonly question: ContractQuestion,
  ) {
    core.authorizer.intercept((token, next) =>
      token.authorization_type === "PlugAndCharge" ? this.#judge(token, next) : next(token)
    );
  }

  async #judge(token: ProvidedIdToken, next: Judge): Promise<ValidationResult> {
    const { config, conversation } = this.core;
    if (config.get(PNC_KEYS.ISO15118PnCEnabled) === false) return this.#refuse("ISO15118PnCEnabled is false");
    const evidence = this.#evidenceFor(token);
    if (conversation.online && !hasAny(evidence)) {
      return this.#refuse("it has no OCSP data, and its chain may not be validated centrally");
    }
    const question = this.question(evidence);
    let answered = false;
    const read = (result: never): ValidationResult | undefined => {
      answered = true;
      const verdict = question.read(result);
      return verdict && this.#heedCertificate(verdict, !token.certificate_unverified && hasAny(evidence));
    };
    const verdict = await next(token, { ...question, read });
    return answered || verdict.authorization_status !== "Accepted" ? verdict : this.#vouchOffline(token, verdict);
  }

  /** The chain goes along wherever the hashes do not cover it: real contracts often name no OCSP responder. */
  #evidenceFor({ id_token, certificate, iso15118CertificateHashData: hashData }: ProvidedIdToken): Evidence {
    const covered = (hashData?.length ?? 0) >= (certificate?.match(/BEGIN CERTIFICATE/g)?.length ?? 1);
    const allowed = this.core.config.get(PNC_KEYS.CentralContractValidationAllowed) !== false;
    return { emaid: id_token.value, hashData, chainPem: allowed && !covered ? certificate : undefined };
  }

  /** A good account does not make up for a bad certificate, or for one that nobody has checked. */
  #heedCertificate(verdict: ValidationResult, checkedHere: boolean): ValidationResult {
    const { authorization_status, certificate_status = checkedHere ? "Accepted" : undefined } = verdict;
    if (authorization_status !== "Accepted" || certificate_status === "Accepted") return verdict;
    return {
      ...verdict,
      ...this.#refuse(`the backend's word on its certificate is ${certificate_status ?? "missing"}`),
    };
  }

  /** The eMAID has passed the usual rules for being offline. That leaves its certificate. */
  async #vouchOffline({ certificate = "" }: ProvidedIdToken, verdict: ValidationResult): Promise<ValidationResult> {
    const { store, core: { config } } = this;
    if (!config.get(PNC_KEYS.ContractValidationOffline)) {
      return { ...this.#refuse("ContractValidationOffline is false"), authorization_status: "NotAtThisTime" };
    }
    const result = await store.verify_certificate({ certificate_chain: certificate, certificate_types: ["MO", "V2G"] });
    if (result === "Expired") {
      const refusal = this.#refuse("it has expired");
      return { ...refusal, authorization_status: "Expired", certificate_status: "CertificateExpired" };
    }
    if (result !== "Valid") {
      return { ...this.#refuse(`its chain gives ${result}`), certificate_status: "CertChainError" };
    }
    return await store.is_contract_revoked({ certificate_chain: certificate })
      ? { ...this.#refuse("it is revoked"), certificate_status: "CertificateRevoked" }
      : { ...verdict, certificate_status: "Accepted" };
  }

  #refuse(reason: string): ValidationResult {
    this.core.log.warning(`A contract is not accepted: ${reason}.`);
    return { authorization_status: "Invalid", tariff_messages: [] };
  }
}

function hasAny({ hashData, chainPem }: Evidence): boolean {
  return hashData !== undefined || chainPem !== undefined;
}
