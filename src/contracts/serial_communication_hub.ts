import { z } from "zod";
import { command, defineInterface } from "../runtime/interface.ts";

/** A request waits its turn, behind those for devices that may be dead. */
const deadlineMs = 60_000;

const Word = z.int().min(0).max(0xffff);
const target = { target_device_id: z.int().min(0).max(255) };
const count = Word.min(1);

/** `Timeout` is silence. `Error` is a refusal, or bytes that were no answer. */
export const TransferStatus = z.enum(["Success", "Error", "Timeout"]);
export type TransferStatus = z.infer<typeof TransferStatus>;

/** Beside EVerest's fields, a failure has its cause as a clause, and a device's refusal its Modbus exception code. */
const outcome = { status_code: TransferStatus, cause: z.string().optional(), exception_code: z.int().optional() };

const RegisterResult = z.object({ ...outcome, value: z.array(Word).optional() });
export type RegisterResult = z.infer<typeof RegisterResult>;

const readRegisters = command({ ...target, first_register_address: Word, num_registers_to_read: count }, {
  result: RegisterResult,
  deadlineMs,
});
const written = { result: TransferStatus, deadlineMs };

export const SerialCommunicationHub = defineInterface({
  name: "serial_communication_hub",
  summary: "A Modbus master that the drivers of the devices on one bus share.",
  commands: {
    modbus_read_holding_registers: readRegisters,
    modbus_read_input_registers: readRegisters,
    modbus_write_multiple_registers: command({
      ...target,
      first_register_address: Word,
      data_raw: z.object({ data: z.array(Word) }),
    }, written),
    modbus_write_single_register: command({ ...target, register_address: Word, data: Word }, written),
    modbus_read_coils: command({ ...target, first_coil_address: Word, num_coils_to_read: count }, {
      result: z.object({ ...outcome, value: z.array(z.boolean()).optional() }),
      deadlineMs,
    }),
    modbus_write_single_coil: command({ ...target, coil_address: Word, data: z.boolean() }, written),
    /** Function code 2, which some devices take for a write, and do not answer. */
    nonstd_write: command({ ...target, first_register_address: Word, num_registers_to_read: count }, { deadlineMs }),
    /** Function code 1, which some devices answer with registers. */
    nonstd_read: command({ ...target, first_register_address: Word, num_registers_to_read: Word }, {
      result: RegisterResult,
      deadlineMs,
    }),
  },
});
