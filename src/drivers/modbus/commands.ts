/** The hub's commands as Modbus requests: one at a time, and cut to the size of a packet. */

import type { SerialCommunicationHub, TransferStatus } from "../../contracts/serial_communication_hub.ts";
import type { Handlers } from "../../runtime/interface.ts";
import type { Log } from "../../runtime/log.ts";
import { Turns } from "../../runtime/turns.ts";
import { BROADCAST, COIL_ON, Fn, isRead, type Master, type Outcome, type Request, wordsOf } from "../framing/modbus.ts";

export const MOST_WAITING = 64;
export const LONGEST_PACKET_BYTES = 256;
/** The bytes of an RTU frame that are not data. */
const OVERHEAD = { read: 5, write: 9 };
const ADDRESS_SPACE = 0x10000;

interface Transfer<Value> {
  readonly status_code: TransferStatus;
  readonly value?: Value[];
  readonly cause?: string;
  readonly exception_code?: number;
}

export function hubCommands(master: Master, packetBytes: number, log: Log): Handlers<typeof SerialCommunicationHub> {
  const turns = new Turns();
  const room = (overhead: number): number => Math.min(packetBytes, LONGEST_PACKET_BYTES) - overhead;

  /** The pieces of one command follow each other without another's in between. */
  const transfer = async <Value>(
    whole: Request,
    pieces: readonly Request[],
    valuesOf: (data: Uint8Array, piece: Request) => Value[],
  ): Promise<Transfer<Value>> => {
    const refusal = refusalOf(whole, turns.waiting);
    if (refusal !== undefined) return { status_code: "Error", cause: refusal };
    return await turns.take(async () => {
      const value: Value[] = [];
      for (const piece of pieces) {
        const outcome: Outcome = await master(piece);
        if (outcome.status !== "Success") {
          log.debug(outcome.cause); // Its driver raises an error, once. A line for each request would wear out the flash.
          return { status_code: outcome.status, cause: outcome.cause, exception_code: outcome.exception };
        }
        value.push(...valuesOf(outcome.data, piece));
      }
      return { status_code: "Success", value };
    });
  };
  const readRegisters = (whole: Request): Promise<Transfer<number>> =>
    transfer(whole, cut(whole, registersIn(room(OVERHEAD.read))), wordsOf);
  const write = async (whole: Request, pieces: Request[] = [whole]): Promise<TransferStatus> =>
    (await transfer(whole, pieces, () => [])).status_code;

  return {
    modbus_read_holding_registers: ({ target_device_id: unit, first_register_address: address, ...rest }) =>
      readRegisters({ unit, fn: Fn.readHolding, address, operand: rest.num_registers_to_read }),
    modbus_read_input_registers: ({ target_device_id: unit, first_register_address: address, ...rest }) =>
      readRegisters({ unit, fn: Fn.readInput, address, operand: rest.num_registers_to_read }),
    modbus_read_coils({ target_device_id: unit, first_coil_address: address, num_coils_to_read: operand }) {
      const whole = { unit, fn: Fn.readCoils, address, operand };
      return transfer(whole, cut(whole, 16 * (room(OVERHEAD.read) >> 1)), coilsOf);
    },
    modbus_write_multiple_registers({ target_device_id: unit, first_register_address: address, data_raw: { data } }) {
      const whole = { unit, fn: Fn.writeRegisters, address, operand: data.length, words: data };
      return write(whole, cut(whole, registersIn(room(OVERHEAD.write))));
    },
    modbus_write_single_register: ({ target_device_id: unit, register_address: address, data: operand }) =>
      write({ unit, fn: Fn.writeRegister, address, operand }),
    modbus_write_single_coil: ({ target_device_id: unit, coil_address: address, data }) =>
      write({ unit, fn: Fn.writeCoil, address, operand: data ? COIL_ON : 0 }),
    nonstd_read: ({ target_device_id: unit, first_register_address: address, num_registers_to_read: operand }) =>
      readRegisters({ unit, fn: Fn.readCoils, address, operand, quirk: "registers" }),
    async nonstd_write({ target_device_id: unit, first_register_address: address, num_registers_to_read: operand }) {
      const request: Request = { unit, fn: Fn.readDiscreteInputs, address, operand, quirk: "unanswered" };
      const { cause } = await transfer(request, [request], () => []);
      if (cause !== undefined) log.warning(`A write to device ${unit} was not sent: ${cause}.`);
    },
  };
}

function refusalOf(request: Request, waiting: number): string | undefined {
  const { unit, address, operand, words } = request;
  if (waiting >= MOST_WAITING) return `${MOST_WAITING} requests are waiting for the bus`;
  if (isRead(request) && unit === BROADCAST) return "a read cannot go to the broadcast address 0";
  const isRange = isRead(request) || words !== undefined;
  return isRange && (operand === 0 || address + operand > ADDRESS_SPACE) ? "there are no such addresses" : undefined;
}

/** An even number where there is room, so that a cut falls between 32-bit values. */
function registersIn(bytes: number): number {
  return Math.max(1, bytes >> 2 << 1);
}

function cut(whole: Request, most: number): Request[] {
  const pieces: Request[] = [];
  for (let from = 0; from < whole.operand; from += most) {
    const operand = Math.min(most, whole.operand - from);
    pieces.push({ ...whole, address: whole.address + from, operand, words: whole.words?.slice(from, from + operand) });
  }
  return pieces;
}

function coilsOf(data: Uint8Array, { operand }: Request): boolean[] {
  return Array.from({ length: operand }, (_, index) => (data[index >> 3] >> (index & 7) & 1) === 1);
}
