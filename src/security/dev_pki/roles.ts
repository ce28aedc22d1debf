/** Who is who in the test hierarchy. The names and places are those that EVerest and Josev look for. */

import type { Profile } from "../issuing.ts";

export interface Role extends Profile {
  /** The key in `ROLES` of its issuer, which comes earlier. A root has none. */
  readonly issuer?: string;
  /** Under `ca/` for a CA's certificate, and under `client/` for a leaf and for every key. */
  readonly folder: string;
  readonly commonName: string;
  readonly domainComponent?: string;
  readonly days: number;
}

/** The eMAID of the contract in the test hierarchy. */
export const DEV_EMAID = "DEDNLC12345678";
/** In the subject of each of its certificates. */
export const DEV_ORGANIZATION = "Denali test PKI";
/** `.invalid` never resolves (RFC 2606): the answers come from `DevPki.ocspResponse`. */
const ocspUrl = "http://ocsp.denali.invalid/";
const YEAR = 365;
const CA: Profile = { keyUsage: ["keyCertSign", "cRLSign"] };
const TLS: Profile = { keyUsage: ["digitalSignature", "keyAgreement"] };
const SIGNER: Profile = { keyUsage: ["digitalSignature"] };

function root(folder: string, name: string, domainComponent?: string): Role {
  return { ...CA, pathLength: Infinity, folder, commonName: `${name} Root CA`, domainComponent, days: 40 * YEAR };
}

function subCa(level: 1 | 2, folder: string, name: string, issuer: string): Role {
  const commonName = `${name} Sub-CA ${level}`;
  const domainComponent = name === "Vehicle" ? "OEM" : name;
  return { ...CA, pathLength: 2 - level, issuer, folder, commonName, domainComponent, ocspUrl, days: 10 * YEAR };
}

function leaf(profile: Profile, folder: string, commonName: string, issuer: string, domainComponent?: string): Role {
  return { ...profile, issuer, folder, commonName, domainComponent, days: 2 * YEAR };
}

export const ROLES = {
  V2G_ROOT_CA: root("v2g", "V2G", "V2G"),
  CPO_SUB_CA1: subCa(1, "cso", "CPO", "V2G_ROOT_CA"),
  CPO_SUB_CA2: subCa(2, "cso", "CPO", "CPO_SUB_CA1"),
  SECC_LEAF: leaf({ ...TLS, ocspUrl }, "cso", "SECC", "CPO_SUB_CA2", "CPO"),

  CPS_SUB_CA1: subCa(1, "cps", "CPS", "V2G_ROOT_CA"),
  CPS_SUB_CA2: subCa(2, "cps", "CPS", "CPS_SUB_CA1"),
  CPS_LEAF: leaf(SIGNER, "cps", "CPS", "CPS_SUB_CA2", "CPS"),

  MO_ROOT_CA: root("mo", "MO", "MO"),
  MO_SUB_CA1: subCa(1, "mo", "MO", "MO_ROOT_CA"),
  // It also signs sales tariffs.
  MO_SUB_CA2: {
    ...subCa(2, "mo", "MO", "MO_SUB_CA1"),
    keyUsage: ["digitalSignature", "nonRepudiation", ...CA.keyUsage],
  },
  MO_LEAF: leaf(
    { keyUsage: ["digitalSignature", "nonRepudiation", "keyEncipherment", "keyAgreement"], ocspUrl },
    "mo",
    DEV_EMAID,
    "MO_SUB_CA2",
    "MO",
  ),

  OEM_ROOT_CA: root("oem", "OEM", "OEM"),
  OEM_SUB_CA1: subCa(1, "oem", "OEM", "OEM_ROOT_CA"),
  OEM_SUB_CA2: subCa(2, "oem", "OEM", "OEM_SUB_CA1"),
  OEM_LEAF: leaf(TLS, "oem", "DNL00000000000001", "OEM_SUB_CA2", "OEM"),

  VEHICLE_SUB_CA1: subCa(1, "vehicle", "Vehicle", "V2G_ROOT_CA"),
  VEHICLE_SUB_CA2: subCa(2, "vehicle", "Vehicle", "VEHICLE_SUB_CA1"),
  VEHICLE_LEAF: leaf({ ...TLS, purposes: ["clientAuth"] }, "vehicle", "Vehicle", "VEHICLE_SUB_CA2", "OEM"),

  CSMS_ROOT_CA: root("csms", "CSMS"),
  CSMS_LEAF: leaf({ ...TLS, purposes: ["clientAuth"] }, "csms", "Charging station", "CSMS_ROOT_CA"),
  // Not in `csms`, where the station would take it for its own.
  CSMS_SERVER: leaf(
    { ...TLS, purposes: ["serverAuth"], hosts: ["localhost", "127.0.0.1"] },
    "csms_server",
    "localhost",
    "CSMS_ROOT_CA",
  ),

  MF_ROOT_CA: root("mf", "MF"),
  MF_LEAF: leaf({ ...SIGNER, purposes: ["codeSigning"] }, "mf", "Firmware signer", "MF_ROOT_CA"),
} as const satisfies Record<string, Role>;

export type RoleName = keyof typeof ROLES;

/** The files that hold a leaf with its sub-CAs. */
export const CHAIN_FILES: Partial<Record<RoleName, string>> = {
  SECC_LEAF: "CPO_CERT_CHAIN.pem",
  CPS_LEAF: "CPS_CERT_CHAIN.pem",
  MO_LEAF: "MO_CERT_CHAIN.pem",
  OEM_LEAF: "OEM_CERT_CHAIN.pem",
  VEHICLE_LEAF: "VEHICLE_CERT_CHAIN.pem",
};

export const STATION_ROLES: readonly RoleName[] = [
  "V2G_ROOT_CA",
  "MO_ROOT_CA",
  "CSMS_ROOT_CA",
  "MF_ROOT_CA",
  "SECC_LEAF",
  "CSMS_LEAF",
];
