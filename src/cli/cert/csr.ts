import { stderr, stdout } from "../../platform/process.ts";
import { InputError } from "../../runtime/input_error.ts";
import { OWN_LEAF_TYPES } from "../../security/store/layout.ts";
import { type Command, defineCommand, Exit, type ExitCode } from "../command.ts";
import { looseChoice } from "./arguments.ts";
import { KEY_TYPE_FLAG, keyTypeNamed } from "./key_type.ts";
import { openStore, STORE_FLAGS } from "./store.ts";

export const csr: Command = defineCommand({
  usage: "cert csr --leaf TYPE --common-name NAME [--organization NAME] [--country XX] [--store DIR]",
  description: "Makes a key in the store and prints its request as PEM. `cert install --leaf` takes the CA's answer.",
  flags: {
    "leaf": { value: "TYPE", help: "V2G for the certificate that cars see, CSMS for the one that the backend sees." },
    "common-name": { value: "NAME", help: "The CN: for V2G the station's id, for CSMS its serial number." },
    "organization": { value: "NAME", help: "The O: the operator." },
    "country": { value: "XX", help: "The C: two letters." },
    "key-type": KEY_TYPE_FLAG,
    "tpm": { help: "Makes the key in the TPM." },
    ...STORE_FLAGS,
  },
  async run(flags): Promise<ExitCode> {
    const type = looseChoice("leaf", flags.leaf, OWN_LEAF_TYPES);
    const { "common-name": commonName, organization, country } = flags;
    if (commonName === undefined) throw new InputError("--common-name is missing.");
    const options = { keyType: keyTypeNamed(flags["key-type"]), inTpm: flags.tpm };
    const store = await openStore(flags);
    const { result, reason, csr } = await store.makeCsr(type, { commonName, organization, country }, options);
    if (result === "GenerationError") throw new InputError(`${reason}.`);
    if (csr) stdout.line(csr.trimEnd());
    else stderr.line(`error: no key was made: ${reason}.`);
    return csr ? Exit.success : Exit.failed;
  },
});
