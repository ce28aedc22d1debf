import { z } from "zod";
import { defineKeys, readOnly, writable } from "../config/key.ts";
import { count } from "../config/keys.ts";

const MAX_CHAIN_CHARACTERS = 10_000;
/** RFC 5280, appendix A. */
const MAX_NAME_CHARACTERS = 64;

const suites = (...byDefault: string[]): z.ZodType<string[]> => z.array(z.string().min(1)).default(byDefault);

export const EVENT_KEYS = defineKeys("Security", {
  DisableSecurityEventNotifications: writable(z.boolean().default(false)),
});

export const CERTIFICATE_KEYS = {
  ...defineKeys("Security", {
    AdditionalRootCertificateCheck: readOnly(
      z.boolean().default(false).refine((wanted) => !wanted, {
        error: "a new root cannot be held to the signature of the old one",
        params: { fix: "Set it to false." },
      }),
    ),
    CertificateSignedMaxChainSize: readOnly(count.max(MAX_CHAIN_CHARACTERS).default(MAX_CHAIN_CHARACTERS)),
    CertificateStoreMaxLength: readOnly(count.default(100)),
    CpoName: writable(z.string().max(MAX_NAME_CHARACTERS).optional()),
  }),
  ...defineKeys("Internal", { UseTPM: readOnly(z.boolean().default(false)) }),
};

export const TLS_KEYS = defineKeys("Internal", {
  SupportedCiphers12: readOnly(
    suites(
      "ECDHE-ECDSA-AES128-GCM-SHA256",
      "ECDHE-ECDSA-AES256-GCM-SHA384",
      "ECDHE-RSA-AES128-GCM-SHA256",
      "ECDHE-RSA-AES256-GCM-SHA384",
      "AES128-GCM-SHA256",
      "AES256-GCM-SHA384",
    ),
  ),
  SupportedCiphers13: readOnly(suites("TLS_AES_256_GCM_SHA384", "TLS_AES_128_GCM_SHA256")),
  UseSslDefaultVerifyPaths: readOnly(z.boolean().default(true)),
  VerifyCsmsCommonName: readOnly(z.boolean().default(true)),
  VerifyCsmsAllowWildcards: writable(z.boolean().default(false)),
  EnableTLSKeylog: readOnly(z.boolean().default(false)),
});
