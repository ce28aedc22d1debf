/** Network namespaces for tests with real sockets. They need root, and touch no interface of the host. */

import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { type CommandOptions, runCommand } from "./command.ts";
import { installDebian } from "./install.ts";

/** Set, to the host's namespace, for a test that has been started again inside one of its own. */
const OUTER_NAMESPACE = "DENALI_OUTER_NAMESPACE";

/** It starts with only its loopback interface. It ends when it is disposed of, or with the process that made it. */
export class Namespace implements AsyncDisposable {
  /** `pid` is that of a process inside. */
  private constructor(readonly pid: number, private readonly holder?: Deno.ChildProcess) {}

  static async create() {
    await installDebian("iproute2");
    const args = ["--net", "sh", "-c", "echo; exec cat"];
    const holder = new Deno.Command("unshare", { args, stdin: "piped", stdout: "piped" }).spawn();
    const reader = holder.stdout.getReader();
    const { done } = await reader.read();
    await reader.cancel();
    if (done) {
      await holder.stdin.close();
      await holder.status;
      throw new Error("No network namespace could be made. This test needs root.");
    }
    const namespace = new Namespace(holder.pid, holder);
    // Without the check for duplicates, a link-local address can be used as soon as it is there.
    await namespace.run("sh", "-c", "echo 0 | tee /proc/sys/net/ipv6/conf/default/accept_dad && ip link set lo up");
    return namespace;
  }

  /** The namespace of this process, which must be a test's own. */
  static current() {
    const outer = Deno.env.get(OUTER_NAMESPACE);
    assert.ok(outer && outer !== Deno.readLinkSync("/proc/self/ns/net"), "This is the host's network.");
    return new Namespace(Deno.pid);
  }

  /** A veth pair, with `far` in `farSide`. Both ends are up and have a usable link-local address when it resolves. */
  async addCable(near: string, far: string, farSide: Namespace = this) {
    await this.run("ip", "link", "add", "name", near, "type", "veth", "peer", "name", far, "netns", `${farSide.pid}`);
    await this.run("ip", "link", "set", "dev", near, "up");
    await farSide.run("ip", "link", "set", "dev", far, "up");
    await this.address(near);
    await farSide.address(far);
  }

  /** The link-local address of `device`, as text and without a zone. It waits for one to be usable. */
  async address(device: string) {
    for (let tries = 0; tries < 200; tries++) {
      const shown = await this.run("ip", "-6", "address", "show", "dev", device, "scope", "link", "-tentative");
      const address = /inet6 ([\da-f:]+)/.exec(shown)?.[1];
      if (address !== undefined) return address;
      await new Promise((resolve) => setTimeout(resolve, 25));
    }
    throw new Error(`${device} has no link-local address.`);
  }

  /** In upper case, with colons. */
  async mac(device: string) {
    return /link\/ether (\S+)/.exec(await this.run("ip", "link", "show", "dev", device))![1].toUpperCase();
  }

  /** Runs a command inside, to its end, and gives what it printed. */
  run(...command: string[]) {
    return runCommand(this.#inside(command));
  }

  /** As `run`, for a Deno that may ask for `Namespace.current()`. */
  runDeno(...args: string[]) {
    const outer = `${OUTER_NAMESPACE}=${Deno.readLinkSync("/proc/self/ns/net")}`;
    return this.run("env", "NO_COLOR=1", outer, Deno.execPath(), ...args);
  }

  /** Starts a command inside. The child is the command itself, so `kill` reaches it. */
  spawn(command: string[], options: CommandOptions = {}) {
    const [program, ...args] = this.#inside(command);
    return new Deno.Command(program, { ...options, args }).spawn();
  }

  async [Symbol.asyncDispose]() {
    await this.holder?.stdin.close();
    await this.holder?.status;
  }

  #inside(command: string[]) {
    return ["nsenter", `--net=/proc/${this.pid}/ns/net`, "--", ...command];
  }
}

/**
 * A test whose own sockets are in a new namespace: `file`, which is `import.meta.url`, is run again in there for just
 * this test. `install` runs first and outside, where the package registries can be reached.
 */
export function testInNamespace(
  file: string,
  name: string,
  test: (namespace: Namespace) => Promise<void>,
  install?: () => Promise<unknown>,
) {
  Deno.test(name, async () => {
    if (Deno.env.has(OUTER_NAMESPACE)) return await test(Namespace.current());
    await install?.();
    await using namespace = await Namespace.create();
    const filter = `/^${name.replace(/[^\w ]/g, ".")}$/`;
    const flags = ["-A", "--no-check", "--cached-only", "--filter", filter];
    const printed = await namespace.runDeno("test", ...flags, fileURLToPath(file));
    assert.match(printed, /\b1 passed/);
  });
}
