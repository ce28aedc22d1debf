/** A PN532 on its UART. It sleeps until it is woken, and reads no card before its SAM has been configured. */

import { ACK, Code, Direction, FrameReader, toFrame } from "../../drivers/framing/pn532.ts";
import type { Emulator } from "./bench.ts";

const CARD_HELD_MS = 2000;
const CARD_ID = /^([\da-f]{8}|[\da-f]{14}|[\da-f]{20})$/i;
const SYNTAX_ERROR = toFrame([0x7f]);
const FOR_EVER = 0xff;
const AT_POWER_UP = { isAwake: false, isConfigured: false, retries: FOR_EVER };

export const emulate: Emulator = ({ module, clock, tap }) => {
  const frames = new FrameReader();
  let chip = { ...AT_POWER_UP };
  let card = { id: [] as number[], untilMs: -Infinity };

  const answer = (code: number, parameters: readonly number[]): number[] | "waits" | undefined => {
    if (code === Code.firmwareVersion) return [0x32, 1, 6, 7];
    if (code === Code.configureSam) chip.isConfigured = parameters[0] === 1;
    else if (code === Code.configureRf) chip.retries = parameters[0] === 5 ? parameters[3] : chip.retries;
    else if (code !== Code.listTargets) return undefined;
    else if (chip.isConfigured && clock.now() < card.untilMs) return [1, 1, 0, 4, 8, card.id.length, ...card.id];
    else return chip.retries === FOR_EVER ? "waits" : [0];
    return [];
  };

  const uart = tap(module.implementationConfig.main.serial_port as string, (bytes) => {
    if (!(chip.isAwake ||= bytes.includes(0x55))) return;
    for (const [direction, code, ...parameters] of frames.read(bytes)) {
      if (direction !== Direction.toReader) continue;
      uart.send(ACK);
      const result = answer(code, parameters);
      if (result !== "waits") uart.send(result ? toFrame([Direction.fromReader, code + 1, ...result]) : SYNTAX_ERROR);
    }
  });

  return {
    reboot: () => chip = { ...AT_POWER_UP },
    present(cardId): boolean {
      if (!CARD_ID.test(cardId)) return false;
      card = { id: cardId.match(/../g)!.map((pair) => parseInt(pair, 16)), untilMs: clock.now() + CARD_HELD_MS };
      return true;
    },
  };
};
