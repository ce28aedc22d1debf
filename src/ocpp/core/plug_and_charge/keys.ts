import { z } from "zod";
import { DAY_S } from "../../../runtime/durations.ts";
import { defineKeys, readOnly, writable } from "../config/key.ts";
import { count } from "../config/keys.ts";

/** Left out, such a key leaves the outlets as their own settings have them. */
const toggle = writable(z.boolean().optional());

export const PNC_KEYS = {
  ...defineKeys("PnC", {
    ISO15118PnCEnabled: toggle,
    ISO15118CertificateManagementEnabled: toggle,
    CentralContractValidationAllowed: toggle,
    ContractValidationOffline: writable(z.boolean().default(true)),
    CertSigningWaitMinimum: writable(count.optional()),
    CertSigningRepeatTimes: writable(count.optional()),
  }),
  ...defineKeys("Internal", {
    OcspRequestInterval: writable(count.min(DAY_S).default(7 * DAY_S)),
    SeccLeafSubjectCommonName: writable(z.string().min(7).max(64).optional()),
    SeccLeafSubjectCountry: writable(z.string().regex(/^[A-Za-z]{2}$/, "Write two letters, as in DE.").default("DE")),
    SeccLeafSubjectOrganization: writable(z.string().max(64).optional()),
    UseTPMSeccLeafCertificate: readOnly(z.boolean().default(false)),
  }),
};
