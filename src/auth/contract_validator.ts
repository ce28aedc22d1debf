import { z } from "zod";
import { AuthTokenValidator, type CertificateStatus, type ValidationResult } from "../contracts/authorization.ts";
import { type CertificateValidationResult, EvseSecurity } from "../contracts/evse_security.ts";
import { type ContextOf, defineManifest, defineModule, one } from "../runtime/module.ts";
import { foldCase, verdict } from "./token.ts";

const EMAID = /^[A-Z]{2}[A-Z\d]{12,13}$/;
/** Without the check digit, which either side may leave out. */
const EMAID_LENGTH = 14;

const Emaids = z.string().default("").superRefine((list, context) => {
  for (const emaid of emaidsIn(list).filter((emaid) => !EMAID.test(emaid))) {
    const fix = "Write eMAIDs as in DE-ABC-C12345678 or DEABCC123456789, with commas between them.";
    context.addIssue({ code: "custom", message: `"${emaid}" is not an eMAID`, params: { fix } });
  }
});

const manifest = defineManifest({
  name: "LocalContractValidator",
  summary: "Accepts the Plug & Charge contracts that the station's own roots vouch for.",
  config: z.object({
    emaids: Emaids.describe("The only contracts to accept, with commas between them. Empty is all."),
  }),
  provides: { main: AuthTokenValidator },
  requires: { security: one(EvseSecurity) },
});

const CERTIFICATE_STATUSES: Partial<Record<CertificateValidationResult, CertificateStatus>> = {
  Expired: "CertificateExpired",
  IssuerNotFound: "NoCertificateAvailable",
};

/** Validates contracts with no backend. Any other token is left to the next validator. */
export const LocalContractValidator = defineModule({
  ...manifest,
  start(context) {
    const listed = new Set(emaidsIn(context.config.emaids).map(accountOf));
    context.provides.main.serve({
      async validate_token({ provided_token: { id_token, certificate } }): Promise<ValidationResult> {
        if (certificate === undefined || id_token.type !== "eMAID") return verdict("Unknown");
        const certificate_status = await judgeChain(context, certificate);
        const isWelcome = certificate_status === "Accepted" &&
          (listed.size === 0 || listed.has(accountOf(id_token.value)));
        const refusal = certificate_status === "CertificateExpired" ? "Expired" : "Invalid";
        return { ...verdict(isWelcome ? "Accepted" : refusal), certificate_status };
      },
    });
  },
});

async function judgeChain(
  { requires: { security } }: ContextOf<typeof manifest>,
  certificate_chain: string,
): Promise<CertificateStatus> {
  const result = await security.verify_certificate({ certificate_chain, certificate_types: ["MO", "V2G"] });
  if (result !== "Valid") return CERTIFICATE_STATUSES[result] ?? "CertChainError";
  return await security.is_contract_revoked({ certificate_chain }) ? "CertificateRevoked" : "Accepted";
}

function emaidsIn(list: string): string[] {
  return list.split(/[\s,;]+/).filter(Boolean).map((emaid) => foldCase(emaid).replaceAll("-", ""));
}

function accountOf(emaid: string): string {
  return foldCase(emaid).replaceAll("-", "").slice(0, EMAID_LENGTH);
}
