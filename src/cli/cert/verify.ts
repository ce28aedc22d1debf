import { LeafCertificateType } from "../../contracts/evse_security.ts";
import { stdout } from "../../platform/process.ts";
import { InputError } from "../../runtime/input_error.ts";
import { Certificate, pemOf } from "../../security/certificate.ts";
import { type ChainVerdict, verifyChain } from "../../security/chain.ts";
import { readOffered } from "../../security/store/offered.ts";
import { type Command, defineCommand, Exit, type ExitCode, type FlagValues } from "../command.ts";
import { looseChoice, readCertificateFile, timeOf } from "./arguments.ts";
import { openStore, STORE_FLAGS } from "./store.ts";

const FLAGS = {
  type: { value: "TYPES", help: "Whose roots to trust: V2G, MO, CSMS or MF. Otherwise MO,V2G, as for a contract." },
  roots: { value: "FILE", help: "Trusts the roots in this file, and opens no store." },
  at: { value: "DATE", help: "Judges validity as of then, not now." },
  ...STORE_FLAGS,
} as const;

export const verify: Command = defineCommand({
  usage: "cert verify CERT... [--type MO,V2G] [--store DIR | --roots FILE]",
  description: "Checks a chain, in one file or several and in any order, but not its revocation. Exit code 0 if valid.",
  flags: FLAGS,
  operands: { min: 1, max: Infinity },
  async run(flags, paths): Promise<ExitCode> {
    const chain = paths.flatMap((path) => readOffered(readCertificateFile(path), path));
    const { result, reason, path } = await judge(chain, flags);
    stdout.line(result === "Valid" ? result : `${result}: ${reason}`);
    path.forEach(({ subject }, index) => stdout.line(`  ${index === 0 ? "" : "issued by "}${subject.text}`));
    return result === "Valid" ? Exit.success : Exit.failed;
  },
});

async function judge(chain: readonly Certificate[], flags: FlagValues<typeof FLAGS>): Promise<ChainVerdict> {
  const atMs = timeOf("at", flags.at);
  if (flags.roots === undefined) {
    const types = (flags.type ?? "MO,V2G").split(",").map((type) =>
      looseChoice("type", type, LeafCertificateType.options)
    );
    return (await openStore(flags, { mustExist: true, atMs })).verify(types, pemOf(chain), "the chain");
  }
  const idle = Object.keys(flags).find((name) => name !== "roots" && name !== "at");
  if (idle) throw new InputError(`--${idle} is about a store, and --roots opens none. Give one of them.`);
  return verifyChain(chain, { authorities: Certificate.readAll(readCertificateFile(flags.roots), flags.roots), atMs });
}
