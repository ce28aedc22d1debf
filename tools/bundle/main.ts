import { join, resolve } from "node:path";
import { choice, defineCommand, describeInputError, Exit, type ExitCode } from "../../src/cli/command.ts";
import { commandLine, exit, stderr, stdout } from "../../src/platform/process.ts";
import { InputError } from "../../src/runtime/input_error.ts";
import { writeArchives } from "./archive.ts";
import { buildBundle } from "./bundle.ts";
import { ARCHITECTURES } from "./packages.ts";
import { ROOT } from "./project.ts";

const bundle = defineCommand({
  usage: "bundle [flags]",
  description: "Builds Denali into one directory, with the Deno that runs it.",
  flags: {
    arch: { value: "ARCH", help: `${ARCHITECTURES.join(" or ")}. Otherwise that of this machine.` },
    out: { value: "DIR", help: "Where it goes. Otherwise dist/denali-ARCH." },
    "source-maps": { help: "Adds source maps, to read a stack trace with. The code stays the same." },
    archives: { help: "Also writes, beside it, the archives that the Yocto layer builds from." },
  },
  async run(flags): Promise<ExitCode> {
    const arch = choice("arch", flags.arch ?? process.arch, ARCHITECTURES);
    const out = resolve(flags.out ?? join(ROOT, `dist/denali-${arch}`));
    await buildBundle({ arch, out, sourceMaps: flags["source-maps"] });
    stdout.line(out);
    if (flags.archives) { for (const path of await writeArchives(arch, out)) stdout.line(path); }
    return Exit.success;
  },
});

try {
  exit(await bundle(commandLine()));
} catch (error) {
  stderr.line(error instanceof InputError ? describeInputError(error) : `error: ${(error as Error).message}`);
  exit(error instanceof InputError ? Exit.badInput : Exit.failed);
}
