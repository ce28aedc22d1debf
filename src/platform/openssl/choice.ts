/** Which version and which chain a car gets, from its ClientHello. */

import type { TlsVersion } from "../../contracts/ports/tls.ts";
import {
  type Authority,
  decodeCertificateAuthorities,
  decodeCodes,
  decodeTrustedCaKeys,
  Extension,
} from "./extensions.ts";

export type KeyKind = "P-256" | "P-521" | "Ed448";

export interface Candidate {
  /** Missing for a key that ISO 15118 does not know. */
  readonly kind: KeyKind | undefined;
  readonly authorities: readonly Authority[];
}

export interface Choice<Chain> {
  readonly version: TlsVersion;
  readonly chain: Chain;
  /** The car would have got another chain, had it named no root. */
  readonly guided: boolean;
}

/** Gives the data of one of the hello's extensions. */
export type Hello = (extension: number) => Uint8Array | undefined;

export const VERSION_CODES: Readonly<Record<TlsVersion, number>> = { "1.2": 0x0303, "1.3": 0x0304 };
const SIGNATURE_CODES: Readonly<Record<KeyKind, number>> = { "P-256": 0x0403, "P-521": 0x0603, "Ed448": 0x0808 };
const SECP521R1 = 25;
const X448 = 30;

/** The best first. The last is not in the standard, but test hierarchies for ISO 15118-20 are often on P-256. */
const PAIRINGS: readonly (readonly [TlsVersion, readonly KeyKind[]])[] = [
  ["1.3", ["P-521", "Ed448"]],
  ["1.2", ["P-256"]],
  ["1.3", ["P-256"]],
];

/** A root that the car names counts for more than the version, since with any other chain it would give up. */
export function choose<Chain extends Candidate>(
  hello: Hello,
  chains: readonly Chain[],
  allowed: readonly TlsVersion[],
): Choice<Chain> | undefined {
  const offered = offeredVersions(hello).filter((version) => allowed.includes(version));
  const pairings = allowed[0] === "1.3" ? [PAIRINGS[0], PAIRINGS[2], PAIRINGS[1]] : PAIRINGS;
  const possible = pairings.filter(([version]) => offered.includes(version)).flatMap(([version, kinds]) =>
    chains
      .filter(({ kind }) => kind && kinds.includes(kind) && (version === "1.2" || canUseInTls13(hello, kind)))
      .map((chain) => ({ version, chain }))
  );
  const named = new Set(namedAuthorities(hello).map(({ type, hex }) => type + hex));
  const best = possible.find(({ chain }) => chain.authorities.some(({ type, hex }) => named.has(type + hex))) ??
    possible.at(0);
  return best && { ...best, guided: best.chain !== possible[0].chain };
}

/** Without the extension it is 1.2 at most, and OpenSSL refuses less. */
export function offeredVersions(hello: Hello): TlsVersion[] {
  const list = hello(Extension.supportedVersions);
  if (list === undefined) return ["1.2"];
  return (["1.2", "1.3"] as const).filter((version) => decodeCodes(list, 1).includes(VERSION_CODES[version]));
}

function canUseInTls13(hello: Hello, kind: KeyKind): boolean {
  const codes = (extension: number): number[] => decodeCodes(hello(extension) ?? new Uint8Array(), 2);
  return codes(Extension.signatureAlgorithms).includes(SIGNATURE_CODES[kind]) &&
    (kind === "P-256" || codes(Extension.supportedGroups).some((group) => group === SECP521R1 || group === X448));
}

function namedAuthorities(hello: Hello): Authority[] {
  return [
    ...decodeTrustedCaKeys(hello(Extension.trustedCaKeys) ?? new Uint8Array()),
    ...decodeCertificateAuthorities(hello(Extension.certificateAuthorities) ?? new Uint8Array()),
  ];
}
