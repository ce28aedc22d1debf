import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { defineCommand, describeInputError, Exit, type ExitCode, wholeNumber } from "../../src/cli/command.ts";
import { commandLine, exit, stderr, stdout } from "../../src/platform/process.ts";
import { InputError } from "../../src/runtime/input_error.ts";
import { buildDisk } from "./disk.ts";
import { type Keys, trialKeys } from "./keys.ts";
import { GUEST_PORTS, HOST_ADDRESS, qemuCommand } from "./qemu.ts";
import { buildRootSlot, requireBuildTools } from "./root_slot.ts";
import { inCheckout, run, scratchDirectory } from "./shell.ts";
import { buildUpdate } from "./update.ts";

const DEFAULT_OUT = "dist/image";

const build = defineCommand({
  usage: "image [flags]",
  description: "Builds denali.img, a bootable A/B disk, and denali-VERSION.raucb, a signed update, from Debian.\n" +
    "`deno task image boot` starts the disk under QEMU.",
  flags: {
    out: { value: "DIR", help: `Where they go. Otherwise ${DEFAULT_OUT}.` },
    version: { value: "NAME", help: "The release's name. Otherwise Denali's version." },
    overlay: { value: "DIR", help: "Copied over the root, as for your own etc/denali/config.yaml." },
    key: { value: "FILE", help: "Signs the update. Otherwise a random key is made, once, in DIR/keys." },
    cert: { value: "FILE", help: "The key's certificate." },
    keyring: { value: "FILE", help: "The roots that the image trusts for updates. Otherwise that certificate." },
    "update-only": { help: "Leaves the disk as it is, and with it the station's data." },
  },
  async run(flags): Promise<ExitCode> {
    const out = resolve(flags.out ?? inCheckout(DEFAULT_OUT));
    const version = flags.version ?? JSON.parse(Deno.readTextFileSync(inCheckout("deno.json"))).version;
    if (!/^\w[\w.+-]{0,49}$/.test(version)) {
      throw new InputError(`--version takes up to 50 letters, digits and ".+-_", not "${version}".`);
    }
    if (flags.overlay !== undefined && !existsSync(`${flags.overlay}/.`)) {
      throw new InputError(`--overlay names no directory: ${flags.overlay}`);
    }
    await requireBuildTools();
    const keys = await keysOf(flags, `${out}/keys`);
    await Deno.mkdir(out, { recursive: true });
    await using work = await scratchDirectory();
    const [slot, disk, update] = [`${work.path}/root.ext4`, `${out}/denali.img`, `${out}/denali-${version}.raucb`];
    await buildRootSlot({ keyring: keys.keyring, overlays: flags.overlay ? [flags.overlay] : [] }, slot);
    await buildUpdate(slot, version, keys, update);
    if (!flags["update-only"]) await buildDisk(slot, disk);
    for (const path of flags["update-only"] ? [update] : [disk, update]) stdout.line(path);
    return Exit.success;
  },
});

const boot = defineCommand({
  usage: "image boot [flags]",
  description: "Boots the disk under QEMU, and shows its log. Ctrl-C cuts the power.\n" +
    "The guest can reach nothing but the ports of 127.0.0.1 that are named here.",
  flags: {
    disk: { value: "FILE", help: `Otherwise ${DEFAULT_OUT}/denali.img. The guest writes to it.` },
    backend: {
      value: "PORT",
      help: `Of an OCPP 1.6 backend. In the guest it is ${HOST_ADDRESS}:${GUEST_PORTS.backend}.`,
    },
    files: {
      value: "PORT",
      help: `Of a server for updates and logs. In the guest it is ${HOST_ADDRESS}:${GUEST_PORTS.files}.`,
    },
  },
  async run(flags): Promise<ExitCode> {
    const [backend, files] = (["backend", "files"] as const)
      .map((name) => flags[name] === undefined ? undefined : wholeNumber(name, flags[name], 65535));
    const disk = flags.disk ?? inCheckout(`${DEFAULT_OUT}/denali.img`);
    const [program, ...args] = await qemuCommand(disk, { backend, files });
    const { success } = await new Deno.Command(program, { args }).spawn().status;
    return success ? Exit.success : Exit.failed;
  },
});

async function keysOf({ key, cert, keyring }: Partial<Keys>, trialDirectory: string): Promise<Keys> {
  if ((key === undefined) !== (cert === undefined)) throw new InputError("--key and --cert go together.");
  if (key !== undefined && !key.startsWith("pkcs11:") && !existsSync(key)) {
    throw new InputError(`--key names no file: ${key}`);
  }
  for (const [flag, path] of Object.entries({ cert, keyring })) {
    if (path === undefined) continue;
    await run("openssl", "x509", "-noout", "-in", path).catch(() => {
      throw new InputError(`--${flag} names no file with a certificate: ${path}`);
    });
  }
  const trusted = keyring ?? cert;
  if (trusted !== undefined && Deno.readTextFileSync(trusted).includes("PRIVATE KEY")) {
    throw new InputError(`${trusted} would go into the image as its keyring, and it holds a private key.`);
  }
  if (key === undefined) stderr.line(`No --key is given: signing with the trial key in ${trialDirectory}.`);
  const signer = key === undefined || cert === undefined ? await trialKeys(trialDirectory) : { key, cert };
  return { ...signer, keyring: keyring ?? signer.cert };
}

try {
  const words = commandLine();
  exit(await (words[0] === "boot" ? boot(words.slice(1)) : build(words)));
} catch (error) {
  stderr.line(error instanceof InputError ? describeInputError(error) : `error: ${(error as Error).message}`);
  exit(error instanceof InputError ? Exit.badInput : Exit.failed);
}
