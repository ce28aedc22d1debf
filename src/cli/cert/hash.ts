import { stderr, stdout } from "../../platform/process.ts";
import { InputError } from "../../runtime/input_error.ts";
import { readCertificates } from "../../security/certificate_file.ts";
import { type CertificateHashData, hashCertificate } from "../../security/certificate_hash.ts";
import { HASH_ALGORITHMS } from "../../security/digest.ts";
import { WrongIssuerError } from "../../security/errors.ts";
import { findIssuer, leafOf } from "../../security/issuer.ts";
import { certificateNames } from "../../security/names.ts";
import { type Command, defineCommand, Exit, type ExitCode } from "../command.ts";
import { looseChoice, readCertificateFile } from "./arguments.ts";

const OCPP_SERIAL_CHARACTERS = 40;

export const hash: Command = defineCommand({
  usage: "cert hash CERT --issuer CERT [--algorithm SHA256]",
  description: "Prints OCPP's CertificateHashData as JSON. Each file is PEM or DER. Of a chain, the leaf is hashed.",
  flags: {
    issuer: { value: "CERT", help: "The certificate that issued it, or a bundle with that in it. A root is its own." },
    algorithm: { value: "NAME", help: "SHA256 (the default), SHA384 or SHA512; or SHA1, as OCSP responders use." },
  },
  operands: { min: 1, max: 1 },
  run(flags, [path]): ExitCode {
    const algorithm = looseChoice("algorithm", flags.algorithm ?? "SHA256", HASH_ALGORITHMS);
    const certificate = certificateIn(path);
    const { hashData } = hashCertificate(certificate, issuerIn(flags.issuer, certificate, path), algorithm);
    warnIfUnfitForOcpp(hashData);
    stdout.line(JSON.stringify(hashData));
    return Exit.success;
  },
});

function readBundle(path: string): Uint8Array[] {
  return readCertificates(readCertificateFile(path), path);
}

function certificateIn(path: string): Uint8Array {
  const bundle = readBundle(path);
  const leaf = leafOf(bundle);
  if (bundle.length > 1) {
    stderr.line(`note: ${path} holds ${bundle.length} certificates. Hashing "${certificateNames(leaf).subject.text}".`);
  }
  return leaf;
}

function issuerIn(path: string | undefined, certificate: Uint8Array, certificatePath: string): Uint8Array {
  if (path === undefined) {
    const { subject, issuer } = certificateNames(certificate);
    const advice = subject.key === issuer.key
      ? `A root is its own issuer: --issuer ${certificatePath}`
      : `Name the file that holds "${issuer.text}".`;
    throw new InputError(`--issuer is missing. ${advice}`);
  }
  try {
    const { issuer, signatureChecked } = findIssuer(certificate, readBundle(path));
    if (!signatureChecked) {
      stderr.line(
        "warning: this kind of signature cannot be checked. The issuer is matched by name and key identifier.",
      );
    }
    return issuer;
  } catch (error) {
    if (!(error instanceof WrongIssuerError)) throw error;
    throw new InputError(`${path} is not the issuer of ${certificatePath}: ${error.message}.`);
  }
}

function warnIfUnfitForOcpp({ hashAlgorithm, serialNumber }: CertificateHashData): void {
  if (hashAlgorithm === "SHA1") stderr.line("warning: OCPP does not allow SHA1.");
  if (serialNumber.startsWith("-")) stderr.line("warning: the serial number is negative, which RFC 5280 forbids.");
  if (serialNumber.length > OCPP_SERIAL_CHARACTERS) {
    stderr.line(`warning: the serial number is longer than the ${OCPP_SERIAL_CHARACTERS} characters that OCPP allows.`);
  }
}
