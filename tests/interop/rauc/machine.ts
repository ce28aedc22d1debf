/** RAUC's service on a D-Bus of its own, with the image's config pointed at files. It needs root, to mount bundles. */

import { Buffer } from "node:buffer";
import { existsSync } from "node:fs";
import { trialKeys } from "../../../tools/image/keys.ts";
import { inCheckout } from "../../../tools/image/shell.ts";
import { runCommand } from "../../support/command.ts";
import { installDebian } from "../../support/install.ts";
import { eventually } from "../ocpp_security_peers/peers.ts";
import { start } from "../ocpp_security_peers/station.ts";

const SLOT_BYTES = 1 << 20;

export class RaucMachine implements AsyncDisposable {
  /** Leads a program to this machine's bus, config and boot state. */
  readonly env: Record<string, string>;
  #bus: ReturnType<typeof start> | undefined;
  #service: ReturnType<typeof start> | undefined;

  private constructor(private readonly root: string) {
    this.env = { DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${root}/bus`, PATH: `${root}/bin:${Deno.env.get("PATH")}` };
  }

  static async make(root: string) {
    await installDebian("rauc", "dbus-daemon", "libubootenv-tool", "squashfs-tools", "openssl");
    const machine = new RaucMachine(root);
    await machine.#furnish();
    const flags = ["--session", "--nofork", `--address=${machine.env.DBUS_SYSTEM_BUS_ADDRESS}`];
    machine.#bus = start("dbus-daemon", flags);
    await eventually(() => existsSync(`${root}/bus`), () => machine.#bus!.log);
    return machine;
  }

  /** Starts the service as on that slot, whose content is then in the file `booted`. */
  async boot(slot: "A" | "B") {
    await this.#service?.[Symbol.asyncDispose]();
    Deno.writeTextFileSync(`${this.root}/booted`, this.contentOf(slot));
    const service = this.#service = start(
      `${this.root}/bin/rauc`,
      ["service", `--override-boot-slot=${slot}`],
      this.env,
    );
    const ask = "for try in $(seq 300); do rauc status && exit; sleep 0.1; done; exit 1";
    await runCommand(["sh", "-c", ask], { env: this.env }).catch(() => Promise.reject(new Error(service.log)));
  }

  contentOf(slot: "A" | "B") {
    return Deno.readTextFileSync(`${this.root}/root-${slot.toLowerCase()}`).split("\0")[0];
  }

  /** The order of the slots, and the attempts that each has left. */
  async bootState() {
    const read = ["fw_printenv", "-n", "BOOT_ORDER", "BOOT_A_LEFT", "BOOT_B_LEFT"];
    const [order, a, b] = (await runCommand(read, { env: this.env })).split("\n");
    return `${order}, A ${a}, B ${b}`;
  }

  /** In the plain format: a build machine's kernel may lack dm-verity. The image's own test has that. */
  async bundle(content: string, { signer = "maker", compatible = "test" } = {}) {
    const directory = Deno.makeTempDirSync({ dir: this.root });
    const manifest = `[update]\ncompatible=${compatible}\n[bundle]\nformat=plain\n[image.rootfs]\nfilename=root.img\n`;
    Deno.writeTextFileSync(`${directory}/manifest.raucm`, manifest);
    Deno.writeFileSync(`${directory}/root.img`, Buffer.concat([Buffer.from(content)], SLOT_BYTES));
    const { key, cert } = await trialKeys(`${this.root}/${signer}`);
    await runCommand(["rauc", "bundle", `--key=${key}`, `--cert=${cert}`, directory, `${directory}.raucb`]);
    return `${directory}.raucb`;
  }

  async [Symbol.asyncDispose]() {
    for (const process of [this.#service, this.#bus]) await process?.[Symbol.asyncDispose]();
  }

  async #furnish() {
    const { root } = this;
    const shipped = (path: string) =>
      Deno.readTextFileSync(inCheckout(`image/common/rootfs/etc/${path}`))
        .replaceAll(/\/dev\/disk\/by-partlabel|\/data\/rauc|\/run/g, root);
    const config = shipped("rauc/system.conf").replace("@COMPATIBLE@", "test").replace("=verity", "=plain")
      .replace("/etc/rauc/keyring.pem", (await trialKeys(`${root}/maker`)).keyring).replaceAll("=ext4", "=raw");
    Deno.writeTextFileSync(`${root}/system.conf`, config);
    Deno.writeTextFileSync(`${root}/fw_env.config`, shipped("fw_env.config"));
    Deno.writeTextFileSync(`${root}/first_state`, "BOOT_ORDER=A B\nBOOT_A_LEFT=4\n");
    for (const name of ["root-a", "root-b", "bootstate"]) {
      Deno.writeFileSync(`${root}/${name}`, new Uint8Array(SLOT_BYTES));
    }

    Deno.mkdirSync(`${root}/bin`);
    const state = `-c ${root}/fw_env.config -f ${root}/first_state`;
    const flags = { rauc: `--conf=${root}/system.conf`, fw_printenv: state, fw_setenv: state };
    for (const [name, given] of Object.entries(flags)) {
      Deno.writeTextFileSync(`${root}/bin/${name}`, `#!/bin/sh\nexec /usr/bin/${name} ${given} "$@"\n`, {
        mode: 0o755,
      });
    }
    await runCommand(["fw_setenv", "BOOT_B_LEFT", "0"], { env: this.env });
  }
}
