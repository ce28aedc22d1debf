/** Writes a Yeti's firmware, with stm32flash. */

import { resolve } from "node:path";
import type { SerialLine } from "../../contracts/ports/serial.ts";
import { BOOTLOADER_START_MS, enterBootloader, FLASH, isImage, readVersion } from "../../drivers/yeti/firmware.ts";
import { readUserFile } from "../../platform/files.ts";
import { stderr, stdout } from "../../platform/process.ts";
import { runShell } from "../../platform/shell.ts";
import { systemTime } from "../../platform/time.ts";
import { openSerial } from "../../platform/tty.ts";
import { Clock } from "../../runtime/clock.ts";
import { InputError } from "../../runtime/input_error.ts";
import { describeThrown } from "../../runtime/log.ts";
import type { PlannedModule } from "../../runtime/module.ts";
import { Exit, type ExitCode } from "../command.ts";
import { printable, printableLine } from "../output/format.ts";
import { withHand } from "../station/hand.ts";

const WRITE = 'exec stm32flash -b 115200 -v -R -w "$1" "$2"';
const WRITE_LIMIT_S = 300;

export async function flash(
  { id, definition, config }: PlannedModule,
  file: string,
  confirm: (question: string) => Promise<boolean>,
): Promise<ExitCode> {
  if (definition.name !== "YetiDriver") throw new InputError(`--flash is for a YetiDriver, and ${id} is none.`);
  if (!isImage(readUserFile(file, FLASH.bytes))) {
    throw new InputError(`${file}: this is no raw image for the Yeti's STM32. Give the .bin file.`);
  }
  const time = systemTime();
  const settings = { path: config.serial_port as string, baudRate: config.baud_rate as number };
  const onLine = <T>(work: (line: SerialLine, clock: Clock) => Promise<T>): Promise<T> =>
    withHand(time, (hand) => work(openSerial(settings, hand), hand.clock));
  try {
    await runShell({ name: "sh", script: "command -v stm32flash", limitS: 10 }).catch(() => {
      throw new Error("stm32flash is not installed");
    });
    const isHandedOver = await onLine(async (line, clock) => {
      const version = await readVersion(line, clock);
      // After an update that was cut short, it is still in its bootloader.
      stdout.line(version === undefined ? `${id} is silent.` : `${id} runs firmware ${printableLine(version)}.`);
      if (!await confirm(`Overwrite its firmware with ${file}?`)) return false;
      if (version !== undefined) await enterBootloader(line);
      return true;
    });
    if (!isHandedOver) return Exit.failed;
    await new Clock(time).sleep(BOOTLOADER_START_MS);
    await runShell({ name: "stm32flash", script: WRITE, args: [resolve(file), settings.path], limitS: WRITE_LIMIT_S });
    const version = await onLine(readVersion);
    if (version === undefined) throw new Error("the image is written and verified, but the board stays silent");
    stdout.line(`The image is written and verified. ${id} runs firmware ${printableLine(version)}.`);
    return Exit.success;
  } catch (thrown) {
    stderr.line(`error: ${printable(describeThrown(thrown))}.`);
    return Exit.failed;
  }
}
