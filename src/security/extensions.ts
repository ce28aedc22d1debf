/** The extensions of a certificate that Denali acts on (RFC 5280, 4.2). */

import { type Element, expect, readCount, readDer, readOid, Tag } from "./der.ts";
import { dotted } from "./names.ts";

export const ExtensionOid = {
  subjectKeyId: "551d0e",
  keyUsage: "551d0f",
  alternativeNames: "551d11",
  basicConstraints: "551d13",
  nameConstraints: "551d1e",
  crlDistributionPoints: "551d1f",
  certificatePolicies: "551d20",
  authorityKeyId: "551d23",
  extendedKeyUsage: "551d25",
  authorityInfoAccess: "2b06010505070101",
  ocspNoCheck: "2b0601050507300105",
} as const;

export const OCSP_ACCESS_OID = "2b06010505073001";

export const PurposeOid = {
  serverAuth: "2b06010505070301",
  clientAuth: "2b06010505070302",
  codeSigning: "2b06010505070303",
  ocspSigning: "2b06010505070309",
} as const;

/** In the order of their bits. */
export const KEY_USAGES = [
  "digitalSignature",
  "nonRepudiation",
  "keyEncipherment",
  "dataEncipherment",
  "keyAgreement",
  "keyCertSign",
  "cRLSign",
] as const;
export type KeyUsage = typeof KEY_USAGES[number];

/** The tags of a GeneralName's forms. */
export enum NameForm {
  Email = 0x81,
  Dns = 0x82,
  Uri = 0x86,
  Ip = 0x87,
  Directory = 0xa4,
}

export interface Extensions {
  readonly isCa: boolean;
  /** How many sub-CAs may follow. */
  readonly pathLength: number;
  /** Nothing, if the key is not restricted. */
  readonly keyUsage?: readonly KeyUsage[];
  readonly purposes?: readonly string[];
  readonly subjectKeyId?: string;
  readonly authorityKeyId?: string;
  readonly ocspUrl?: string;
  readonly alternativeNames: readonly Element[];
  readonly permittedNames: readonly Element[];
  readonly excludedNames: readonly Element[];
  /** The dotted OIDs of critical extensions that nothing here honours. */
  readonly unknownCritical: readonly string[];
}

/** Any policy is accepted, so `certificatePolicies` binds nothing. */
const UNDERSTOOD = new Set<string>(Object.values(ExtensionOid));

/** Throws if one that matters is malformed, or if any is there twice. */
export function readExtensions(list: readonly Element[]): Extensions {
  const values = new Map<string, Uint8Array>();
  const unknownCritical: string[] = [];
  for (const { children } of list) {
    const id = readOid(children[0]);
    if (values.has(id)) throw new Error(`the extension ${dotted(children[0].contents)} is there twice`);
    values.set(id, expect(children.at(-1), Tag.OctetString).contents);
    if (isTrue(children[1]) && !UNDERSTOOD.has(id)) unknownCritical.push(dotted(children[0].contents));
  }
  const read = (name: keyof typeof ExtensionOid, tag?: Tag): Element | undefined => {
    const value = values.get(ExtensionOid[name]);
    return value && readDer(value, tag);
  };
  const constraints = read("basicConstraints")?.children ?? [];
  const pathLength = constraints.find(({ tag }) => tag === Tag.Integer);
  const usage = read("keyUsage", Tag.BitString)?.contents;
  const subtrees = (number: number): Element[] =>
    tagged(read("nameConstraints"), Tag.Explicit + number)?.children.map(subtreeBase) ?? [];
  return {
    isCa: isTrue(constraints[0]),
    pathLength: pathLength ? readCount(pathLength) : Infinity,
    keyUsage: usage && KEY_USAGES.filter((_, bit) => usage[1] & (0x80 >> bit)),
    purposes: read("extendedKeyUsage")?.children.map(readOid),
    subjectKeyId: read("subjectKeyId", Tag.OctetString)?.contents.toHex(),
    authorityKeyId: tagged(read("authorityKeyId"), Tag.Implicit)?.contents.toHex(),
    ocspUrl: ocspUrlIn(read("authorityInfoAccess")),
    alternativeNames: read("alternativeNames")?.children ?? [],
    permittedNames: subtrees(0),
    excludedNames: subtrees(1),
    unknownCritical,
  };
}

function isTrue(element: Element | undefined): boolean {
  return element?.tag === Tag.Boolean && element.contents[0] > 0;
}

function tagged(parent: Element | undefined, tag: number): Element | undefined {
  return parent?.children.find((child) => child.tag === tag);
}

function subtreeBase({ children }: Element): Element {
  if (children.length !== 1) throw new Error("a name constraint that is empty or has a distance");
  return children[0];
}

function ocspUrlIn(access: Element | undefined): string | undefined {
  const found = access?.children
    .find(({ children: [method, place] }) => readOid(method) === OCSP_ACCESS_OID && place?.tag === NameForm.Uri);
  return found && new TextDecoder().decode(found.children[1].contents);
}
