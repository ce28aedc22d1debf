import { CaCertificateType, CertificateType } from "../../contracts/evse_security.ts";
import { stdout } from "../../platform/process.ts";
import { type Certificate, showTime } from "../../security/certificate.ts";
import { keyTypeOf } from "../../security/keys.ts";
import type { Authorities } from "../../security/store/authorities.ts";
import { OWN_LEAF_TYPES } from "../../security/store/layout.ts";
import type { Leaf, Leaves } from "../../security/store/leaves.ts";
import { type Command, defineCommand, Exit, type ExitCode } from "../command.ts";
import { timeOf } from "./arguments.ts";
import { openStore, STORE_FLAGS } from "./store.ts";

export const list: Command = defineCommand({
  usage: "cert list [--store DIR] [--json]",
  description: "Shows a store's CAs as hierarchies, and the station's leaves. Exit code 1 if a file cannot be read.",
  flags: {
    ...STORE_FLAGS,
    at: { value: "DATE", help: "Judges validity as of then, not now." },
    json: { help: "Prints the hash data that the backend is given, as JSON." },
  },
  async run(flags): Promise<ExitCode> {
    const atMs = timeOf("at", flags.at);
    const store = await openStore(flags, { mustExist: true, atMs });
    const { authorities, leaves, certificateFiles } = store.contents;
    if (flags.json) stdout.line(JSON.stringify(store.list(CertificateType.options)));
    else {
      for (const type of CaCertificateType.options) section(`${type} CAs`, caLines(authorities[type], atMs));
      for (const type of OWN_LEAF_TYPES) section(`${type} leaves`, leafLines(leaves[type], atMs));
    }
    const files = [...certificateFiles, ...OWN_LEAF_TYPES.flatMap((type) => leaves[type].keys)];
    return files.some(({ problem }) => problem) ? Exit.failed : Exit.success;
  },
});

function section(title: string, lines: readonly string[]): void {
  stdout.line(lines.length === 0 ? `${title}: none` : [`${title}:`, ...lines].join("\n  "));
}

function caLines(authorities: Authorities, atMs: number): string[] {
  const ancestry = (path: readonly Certificate[]): string =>
    path.map(({ fingerprint }) => fingerprint).reverse().join();
  return authorities.paths(atMs).sort((a, b) => ancestry(a) < ancestry(b) ? -1 : 1).map((path) => {
    const note = path.at(-1)!.isRoot ? "" : "; no root, so not trusted";
    return "  ".repeat(path.length - 1) + describe(path[0], atMs, note);
  });
}

function leafLines(leaves: Leaves, atMs: number): string[] {
  const inUse = leaves.inUse(atMs).leaves;
  return leaves.all(atMs).flatMap((leaf) => {
    const isInUse = inUse.some(({ certificate }) => certificate.equals(leaf.certificate));
    return [
      describe(leaf.certificate, atMs, `${isInUse ? "; in use" : ""}${keyNote(leaf)}`),
      ...leaf.path.slice(1).map((issuer) => `  issued by ${describe(issuer, atMs)}`),
      ...leaf.result === "Valid" || leaf.result === "Expired" ? [] : [`  ${leaf.result}: ${leaf.reason}`],
    ];
  });
}

function keyNote({ key }: Leaf): string {
  return !key ? "; no private key" : key.items[0].privateKey ? "" : "; key in the TPM";
}

function describe(certificate: Certificate, atMs: number, note: string = ""): string {
  const { subject, publicKey, notBeforeMs, notAfterMs } = certificate;
  const validity = atMs < notBeforeMs
    ? `not valid before ${showTime(notBeforeMs)}`
    : `${certificate.hasExpiredAt(atMs) ? "expired" : "until"} ${showTime(notAfterMs).slice(0, 10)}`;
  return `${subject.text} (${keyTypeOf(publicKey)}; ${validity}${note})`;
}
