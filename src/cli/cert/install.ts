import { CaCertificateType } from "../../contracts/evse_security.ts";
import { stderr, stdout } from "../../platform/process.ts";
import { InputError } from "../../runtime/input_error.ts";
import { OWN_LEAF_TYPES } from "../../security/store/layout.ts";
import { type Command, defineCommand, Exit, type ExitCode } from "../command.ts";
import { looseChoice, readCertificateFile } from "./arguments.ts";
import { openStore, STORE_FLAGS } from "./store.ts";

export const install: Command = defineCommand({
  usage: "cert install FILE (--ca TYPE | --leaf TYPE) [--store DIR]",
  description: "Adds certificates to a store, all or none. A running station needs no restart. Exit code 1 if refused.",
  flags: {
    ca: { value: "TYPE", help: "The file holds CAs to be trusted for V2G, MO, CSMS or MF." },
    leaf: { value: "TYPE", help: "The file holds the station's own V2G or CSMS leaf, alone or with its sub-CAs." },
    ...STORE_FLAGS,
  },
  operands: { min: 1, max: 1 },
  async run(flags, [path]): Promise<ExitCode> {
    if ((flags.ca === undefined) === (flags.leaf === undefined)) {
      throw new InputError("say what the file holds, with one of --ca V2G|MO|CSMS|MF and --leaf V2G|CSMS.");
    }
    const [store, contents] = [await openStore(flags), readCertificateFile(path)];
    const { result, reason } = flags.ca === undefined
      ? await store.installLeaf(looseChoice("leaf", flags.leaf, OWN_LEAF_TYPES), contents, path)
      : await store.installCa(looseChoice("ca", flags.ca, CaCertificateType.options), contents, path);
    if (result === "InvalidFormat") throw new InputError(reason);
    if (result === "Accepted") stdout.line(result);
    else stderr.line(`error: ${path} is refused (${result}): ${reason}.`);
    return result === "Accepted" ? Exit.success : Exit.failed;
  },
});
