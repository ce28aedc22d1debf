/** All the parts of a store, and the questions that span them. */

import { dirname, join } from "node:path";
import {
  CaCertificateType,
  type CertificateHashDataChain,
  type CertificateInfo,
  type CertificateOCSP,
  type CertificateType,
} from "../../contracts/evse_security.ts";
import { type Certificate, pemOf } from "../certificate.ts";
import { verifyCertificate } from "../chain.ts";
import { Authorities } from "./authorities.ts";
import { hashDataOf, tailsOf, withIssuers } from "./hash_data.ts";
import { type Layout, OWN_LEAF_TYPES, type OwnLeafType } from "./layout.ts";
import { type Leaf, Leaves } from "./leaves.ts";
import { OcspCache } from "./ocsp_cache.ts";
import { type Held, isDerFile, itemsOf, OCSP_DIRECTORY, type Shelf } from "./shelf.ts";

/** OCPP's limit on `childCertificateHashData`. */
const MAX_CHILDREN = 4;

export interface LeafQuery {
  readonly encoding?: "PEM" | "DER";
  readonly includeOcsp?: boolean;
}

export class Contents {
  readonly authorities: Readonly<Record<CaCertificateType, Authorities>>;
  readonly leaves: Readonly<Record<OwnLeafType, Leaves>>;
  readonly ocsp: OcspCache;

  constructor(readonly shelf: Shelf, layout: Layout) {
    const open = (type: CaCertificateType): Authorities => new Authorities(shelf, layout.authorities[type]);
    const { V2G, CSMS } = this.authorities = { V2G: open("V2G"), MO: open("MO"), CSMS: open("CSMS"), MF: open("MF") };
    const isShared = layout.leaves.V2G.certificates === layout.leaves.CSMS.certificates;
    this.leaves = {
      V2G: new Leaves(shelf, layout.leaves.V2G, V2G, isShared ? CSMS : undefined, "P-256"),
      CSMS: new Leaves(shelf, layout.leaves.CSMS, CSMS, isShared ? V2G : undefined),
    };
    this.ocsp = new OcspCache(
      shelf,
      () =>
        [layout.leaves.V2G.certificates, ...V2G.files.map(({ path }) => dirname(path))]
          .map((directory) => join(directory, OCSP_DIRECTORY)),
    );
  }

  get certificateFiles(): Held<Certificate>[] {
    return [
      ...CaCertificateType.options.flatMap((type) => this.authorities[type].files),
      ...OWN_LEAF_TYPES.flatMap((type) => this.leaves[type].files),
    ];
  }

  /** The way up from every certificate that the store holds. */
  paths(atMs: number): (readonly Certificate[])[] {
    return [
      ...OWN_LEAF_TYPES.flatMap((type) => this.leaves[type].all(atMs)).flatMap(({ path }) => tailsOf(path)),
      ...CaCertificateType.options.flatMap((type) => this.authorities[type].paths(atMs)),
    ];
  }

  /** The way up from a certificate that the store holds, or from any other that one of its roots vouches for. */
  pathOf(certificate: Certificate, subCas: readonly Certificate[], atMs: number): readonly Certificate[] | undefined {
    const held = this.paths(atMs).find(([first]) => first.equals(certificate));
    if (held) return held;
    const authorities = CaCertificateType.options.flatMap((type) => this.authorities[type].all);
    const helpers = [...subCas, ...itemsOf(this.certificateFiles)];
    const { path, root } = verifyCertificate(certificate, { authorities, helpers, atMs });
    return root && path;
  }

  /** As OCPP lists them. A certificate whose issuer is not at hand has no hash, and so is left out. */
  hierarchies(certificate_type: CertificateType, atMs: number): CertificateHashDataChain[] {
    const families = certificate_type === "V2GCertificateChain"
      ? this.leaves.V2G.all(atMs).map(({ path, chain }) => tailsOf(path).slice(0, chain.length))
      : this.#families(CaCertificateType.parse(certificate_type.replace("RootCertificate", "")), atMs);
    return families.flatMap((paths): CertificateHashDataChain[] => {
      const [head, ...children] = paths.flatMap((path) => withIssuers(path).slice(0, 1))
        .map(({ certificate, issuer }) => hashDataOf(certificate, issuer));
      if (!head) return [];
      const entry = { certificate_type, certificate_hash_data: head };
      if (children.length === 0) return [entry];
      return Array.from({ length: Math.ceil(children.length / MAX_CHILDREN) }, (_, page) => ({
        ...entry,
        child_certificate_hash_data: children.slice(page * MAX_CHILDREN, (page + 1) * MAX_CHILDREN),
      }));
    });
  }

  /** For each root, its own path and then those of its sub-CAs, from the top down. */
  #families(type: CaCertificateType, atMs: number): (readonly Certificate[])[][] {
    const rooted = this.authorities[type].paths(atMs).filter((path) => path.at(-1)!.isRoot);
    return [...Map.groupBy(rooted, (path) => path.at(-1)!.fingerprint).values()]
      .map((family) => family.sort((a, b) => a.length - b.length));
  }

  /** Of a leaf that has its key. */
  infoOf(leaf: Leaf, { encoding = "PEM", includeOcsp = false }: LeafQuery, atMs: number): CertificateInfo {
    const { path: keyPath, items: [key] } = leaf.key!;
    const isWanted = ({ path }: Held<Certificate>): number => Number(isDerFile(path) === (encoding === "DER"));
    const files = leaf.files.toSorted((a, b) => isWanted(b) - isWanted(a) || b.items.length - a.items.length);
    const optional = {
      certificate_root: leaf.root?.pem,
      certificate: files.find(({ items }) => items.length > 1)?.path,
      certificate_single: files.find(({ items }) => items.length === 1)?.path,
      password: this.shelf.password || undefined,
      ocsp: includeOcsp ? this.#staples(leaf, atMs) : undefined,
    };
    return {
      key: keyPath,
      certificate_count: leaf.chain.length,
      ...Object.fromEntries(Object.entries(optional).filter(([, value]) => value !== undefined)),
      chain_pem: pemOf(leaf.chain),
      key_pem: key.pem,
      key_in_tpm: key.privateKey === undefined,
      key_type: leaf.keyType,
    };
  }

  #staples({ path, chain }: Leaf, atMs: number): CertificateOCSP[] {
    return withIssuers(path).slice(0, chain.length).map(({ certificate, issuer }, index) => {
      const hash = hashDataOf(certificate, issuer);
      const cached = this.ocsp.find(path.slice(index), atMs);
      return cached ? { hash, ocsp_path: cached.path, ocsp_response: cached.der.toBase64() } : { hash };
    });
  }
}
