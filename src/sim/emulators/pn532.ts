/** A PN532 on its UART. It sleeps until it is woken, and reads no card before its SAM has been configured. */

import { ACK, Code, Direction, FrameReader, toFrame } from "../../drivers/framing/pn532.ts";
import type { Timer } from "../../runtime/clock.ts";
import type { Emulator } from "./bench.ts";

/** A card is held for this long after it has first been read. If it is not, its owner gives up. */
const HELD_MS = { read: 1000, unread: 10_000 };
const PAUSE_MARGIN_MS = 500;
const CARD_ID = /^([\da-f]{8}|[\da-f]{14}|[\da-f]{20})$/i;
const SYNTAX_ERROR = toFrame([0x7f]);
const AT_POWER_UP = { isAwake: false, isConfigured: false, isLooking: false };
/** How often a chip that looks for a card tries to reach one. */
const TRY_MS = 50;

export const emulate: Emulator = ({ module, clock, tap }) => {
  const frames = new FrameReader();
  let chip = { ...AT_POWER_UP };
  const { serial_port, read_timeout } = module.implementationConfig.main;
  /** Their owners queue, and wait for as long as the reader is known to pause. */
  const cards: { id: number[]; isRead: boolean; untilMs: number }[] = [];
  let freeAtMs = 0;
  let nextTry: Timer | undefined;

  const cardInField = (): number[] | undefined => {
    const nowMs = clock.now();
    while (cards.length > 0 && nowMs >= Math.max(cards[0].untilMs, cards[0].isRead ? 0 : freeAtMs + HELD_MS.unread)) {
      cards.shift();
    }
    const [card] = cards;
    if (card === undefined || (!card.isRead && nowMs < freeAtMs)) return undefined;
    if (!card.isRead) {
      Object.assign(card, { isRead: true, untilMs: nowMs + HELD_MS.read });
      freeAtMs = nowMs + Math.max((read_timeout as number) * 1000, 2 * HELD_MS.read) + PAUSE_MARGIN_MS;
    }
    return card.id;
  };

  const answer = (code: number, ...result: number[]): void =>
    uart.send(toFrame([Direction.fromReader, code + 1, ...result]));

  const tryForCard = (): void => {
    nextTry?.cancel();
    if (!chip.isLooking || !chip.isConfigured) return;
    const id = cardInField();
    chip.isLooking = id === undefined;
    if (id !== undefined) answer(Code.listTargets, 1, 1, 0, 4, 8, id.length, ...id);
    else if (cards.length > 0) nextTry = clock.after(TRY_MS, tryForCard);
  };

  const obey = (code: number, parameters: readonly number[]): void => {
    uart.send(ACK);
    chip.isLooking = code === Code.listTargets;
    if (code === Code.listTargets) tryForCard();
    else if (code === Code.firmwareVersion) answer(code, 0x32, 1, 6, 7);
    else if (code === Code.configureSam) {
      chip.isConfigured = parameters[0] === 1;
      answer(code);
    } else uart.send(SYNTAX_ERROR);
  };

  const uart = tap(serial_port as string, (bytes) => {
    if (!(chip.isAwake ||= bytes.includes(0x55))) return;
    const commands = frames.read(bytes).filter(([direction]) => direction === Direction.toReader);
    // From the host, an ACK aborts the command.
    if (frames.isAcknowledged) [chip.isLooking, frames.isAcknowledged] = [false, false];
    for (const [, code, ...parameters] of commands) obey(code, parameters);
  });

  return {
    reboot: () => chip = { ...AT_POWER_UP },
    present(cardId): boolean {
      if (!CARD_ID.test(cardId)) return false;
      const id = cardId.match(/../g)!.map((pair) => parseInt(pair, 16));
      cards.push({ id, isRead: false, untilMs: clock.now() + HELD_MS.unread });
      tryForCard();
      return true;
    },
  };
};
