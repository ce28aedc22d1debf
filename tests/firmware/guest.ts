import { partitions } from "../../tools/image/disk.ts";
import { run, scratchDirectory } from "../../tools/image/shell.ts";
import { qemuCommand } from "../../tools/image/qemu.ts";
import type { CommandOptions } from "../support/command.ts";
import { WatchedProcess } from "../support/watched_process.ts";
import type { Backend } from "./backend.ts";

/** An emulated processor on a busy machine is slow. */
const PATIENCE_S = 1200;
/** The guest's clock is wrong at each power-on, so that the backend's time has to be taken. */
const CLOCK_AHEAD_MS = 86_400_000;

const offsetOf = (partition: string) => partitions().find(({ name }) => name === partition)!.startMiB * 2 ** 20;

/** The charger: QEMU, watched through its serial port, whose output also goes to `logPath`. */
export class Guest implements AsyncDisposable {
  #qemu: WatchedProcess | undefined;
  #earlierLines: string[] = [];

  constructor(private readonly disk: string, private readonly backend: Backend, private readonly logPath: string) {}

  get lines() {
    return [...this.#earlierLines, ...this.#qemu?.stdout ?? []];
  }

  /** The slot of each boot so far, as U-Boot has told it. */
  get boots() {
    return this.lines.flatMap((line) => /^Booting slot ([AB])\./.exec(line)?.[1] ?? []);
  }

  async powerOn() {
    const clock = `base=${new Date(Date.now() + CLOCK_AHEAD_MS).toISOString().slice(0, 19)}`;
    const spawn = ([program, ...args]: string[], options: CommandOptions = {}) =>
      new Deno.Command(program, { ...options, args }).spawn();
    this.#qemu = new WatchedProcess({ spawn }, [...await qemuCommand(this.disk, this.backend.ports), "-rtc", clock]);
  }

  async cutPower() {
    await this.#qemu?.stop("SIGKILL");
    [this.#earlierLines, this.#qemu] = [this.lines, undefined];
    this.#writeLog();
  }

  /** Puts these files on the data partition, while the power is off. */
  async restartWith(files: Record<string, string>) {
    await this.cutPower();
    await using work = await scratchDirectory();
    const script = 'mount -o "loop,offset=$1" "$0" "$2" && umask 022 && echo "$4" > "$2/$3" && umount "$2"';
    for (const [name, text] of Object.entries(files)) {
      await run("unshare", "--mount", "sh", "-c", script, this.disk, `${offsetOf("data")}`, work.path, name, text);
    }
    await this.powerOn();
  }

  async until<Found>(look: () => Found) {
    const timer = setInterval(() => this.#writeLog(), 2000);
    return await this.#qemu!.until(look, PATIENCE_S).finally(() => clearInterval(timer));
  }

  /** Waits for a line of the serial port, from line `from` on. */
  says(pattern: RegExp, from = 0) {
    return this.until(() => this.lines.slice(from).find((line) => pattern.test(line)));
  }

  /** The superblock of a slot, as it is on the disk now. It differs between any two builds. */
  headOf(slot: "A" | "B") {
    using disk = Deno.openSync(this.disk);
    const head = new Uint8Array(2048);
    disk.seekSync(offsetOf(`root-${slot.toLowerCase()}`), Deno.SeekMode.Start);
    disk.readSync(head);
    return head.toHex();
  }

  [Symbol.asyncDispose]() {
    return this.cutPower();
  }

  #writeLog() {
    Deno.writeTextFileSync(this.logPath, this.lines.join("\n"));
  }
}
