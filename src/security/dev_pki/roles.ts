/** Who is who in the test hierarchy. The names and places are those that EVerest and Josev look for. */

import type { KeyType } from "../../contracts/evse_security.ts";
import type { Profile } from "../issuing.ts";

export interface Role extends Profile {
  /** The key in `ROLES` of its issuer, which comes earlier. A root has none. */
  readonly issuer?: string;
  /** Under `ca/` for a CA's certificate, and under `client/` for a leaf and for every key. */
  readonly folder: string;
  readonly commonName: string;
  readonly domainComponent?: string;
  readonly days: number;
  /** If left out, that of the whole hierarchy. */
  readonly keyType?: KeyType;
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

const USUAL_ROLES = {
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

type UsualName = keyof typeof USUAL_ROLES;
/** ISO 15118-20 has a twin on P-521 of all that car and charger show each other, under roots of its own. */
type Iso20Name = `${Exclude<UsualName, `${"CSMS" | "MF"}_${string}`>}_20`;
/** A certificate of the test hierarchy, such as `SECC_LEAF`. */
export type RoleName = UsualName | Iso20Name;

function twinOf(name: UsualName): Role {
  const role: Role = USUAL_ROLES[name];
  // Chains are built by name, so no two CAs may share one.
  const commonName = role.pathLength === undefined ? role.commonName : `${role.commonName} P-521`;
  return { ...role, commonName, issuer: role.issuer && `${role.issuer}_20`, keyType: "P-521" };
}

export const USUAL_NAMES = Object.keys(USUAL_ROLES) as readonly UsualName[];
const TWINS = USUAL_NAMES.filter((name) => !/^(CSMS|MF)_/.test(name)).map((name) =>
  [`${name}_20`, twinOf(name)] as const
);
export const ISO20_NAMES = TWINS.map(([name]) => name as Iso20Name);
export const ROLES = Object.fromEntries([...Object.entries(USUAL_ROLES), ...TWINS]) as Readonly<Record<RoleName, Role>>;

/** What ISO 15118-20 adds to the store's bundles. As in EVerest, that of the MO roots also vouches for vehicles. */
export const ISO20_ROOTS = {
  V2G: ["V2G_ROOT_CA_20"],
  MO: ["MO_ROOT_CA_20", "OEM_ROOT_CA", "OEM_ROOT_CA_20"],
} as const satisfies Record<string, readonly RoleName[]>;

/** The files that hold a leaf with its sub-CAs. */
export const CHAIN_FILES: Partial<Record<RoleName, string>> = {
  SECC_LEAF: "CPO_CERT_CHAIN.pem",
  CPS_LEAF: "CPS_CERT_CHAIN.pem",
  MO_LEAF: "MO_CERT_CHAIN.pem",
  OEM_LEAF: "OEM_CERT_CHAIN.pem",
  VEHICLE_LEAF: "VEHICLE_CERT_CHAIN.pem",
  SECC_LEAF_20: "CPO_CERT_CHAIN_20.pem",
  CPS_LEAF_20: "CPS_CERT_CHAIN_20.pem",
  MO_LEAF_20: "MO_CERT_CHAIN_20.pem",
  OEM_LEAF_20: "OEM_CERT_CHAIN_20.pem",
  VEHICLE_LEAF_20: "VEHICLE_CERT_CHAIN_20.pem",
};

export const STATION_ROLES: readonly RoleName[] = [
  "V2G_ROOT_CA",
  "MO_ROOT_CA",
  "CSMS_ROOT_CA",
  "MF_ROOT_CA",
  "SECC_LEAF",
  "CSMS_LEAF",
];
