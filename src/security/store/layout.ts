import { z } from "zod";
import type { CaCertificateType, LeafCertificateType } from "../../contracts/evse_security.ts";

function place(path: string, meaning: string): z.ZodDefault<z.ZodString> {
  return z.string().min(1).default(path).describe(meaning);
}

/** Where a store keeps what, under EVerest's names and with its defaults. */
export const StoreSettings = z.object({
  csms_ca_bundle: place("ca/csms/CSMS_ROOT_CA.pem", "The file or directory of the CAs that vouch for the backend."),
  mf_ca_bundle: place("ca/mf/MF_ROOT_CA.pem", "The file or directory of the CAs that vouch for firmware."),
  mo_ca_bundle: place("ca/mo/MO_ROOT_CA.pem", "The file or directory of the mobility operators' CAs."),
  v2g_ca_bundle: place("ca/v2g/V2G_ROOT_CA.pem", "The file or directory of the V2G CAs."),
  csms_leaf_cert_directory: place("client/csms", "The certificates that the station shows to the backend."),
  csms_leaf_key_directory: place("client/csms", "Their private keys."),
  secc_leaf_cert_directory: place("client/cso", "The certificates that the station shows to cars."),
  secc_leaf_key_directory: place("client/cso", "Their private keys."),
  private_key_password: z.string().default("").describe("Opens encrypted keys, and encrypts new ones."),
});

/** The leaves for which the station holds the key. */
export const OWN_LEAF_TYPES = ["V2G", "CSMS"] as const;
export type OwnLeafType = typeof OWN_LEAF_TYPES[number];

export function isOwnLeafType(type: LeafCertificateType): type is OwnLeafType {
  return type === "V2G" || type === "CSMS";
}

export interface LeafPlace {
  readonly certificates: string;
  readonly keys: string;
  /** How the names of new files begin. */
  readonly prefix: string;
}

export interface Layout {
  readonly authorities: Readonly<Record<CaCertificateType, string>>;
  readonly leaves: Readonly<Record<OwnLeafType, LeafPlace>>;
}

export function layoutOf(settings: z.output<typeof StoreSettings>, locate: (path: string) => string): Layout {
  const leaves = (certificates: string, keys: string, prefix: string): LeafPlace => ({
    certificates: locate(certificates),
    keys: locate(keys),
    prefix,
  });
  return {
    authorities: {
      V2G: locate(settings.v2g_ca_bundle),
      MO: locate(settings.mo_ca_bundle),
      CSMS: locate(settings.csms_ca_bundle),
      MF: locate(settings.mf_ca_bundle),
    },
    leaves: {
      V2G: leaves(settings.secc_leaf_cert_directory, settings.secc_leaf_key_directory, "SECC_LEAF_"),
      CSMS: leaves(settings.csms_leaf_cert_directory, settings.csms_leaf_key_directory, "CSMS_LEAF_"),
    },
  };
}
