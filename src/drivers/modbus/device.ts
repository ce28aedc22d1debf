import type { SerialCommunicationHub } from "../../contracts/serial_communication_hub.ts";
import type { Connection } from "../../runtime/interface.ts";
import { DeviceError } from "../polling.ts";
import { Fn } from "../framing/modbus.ts";

/** The device is there, and has answered with an exception. */
export class Refused extends DeviceError {}

/** One device behind a hub, as its driver sees it. Every failure is thrown as a `DeviceError`. */
export class ModbusDevice {
  constructor(private readonly hub: Connection<typeof SerialCommunicationHub>, private readonly unit: number) {}

  async read(
    { fn = Fn.readHolding, address, count }: { fn?: number; address: number; count: number },
  ): Promise<number[]> {
    const args = { target_device_id: this.unit, first_register_address: address, num_registers_to_read: count };
    const { status_code, value, cause = `device ${this.unit} gives no valid answer`, exception_code } =
      await (fn === Fn.readInput
        ? this.hub.modbus_read_input_registers(args)
        : this.hub.modbus_read_holding_registers(args));
    if (status_code === "Success" && value?.length === count) return value;
    throw exception_code === undefined ? new DeviceError(cause) : new Refused(cause);
  }

  async write(address: number, ...data: number[]): Promise<void> {
    const args = { target_device_id: this.unit, first_register_address: address, data_raw: { data } };
    const status = await this.hub.modbus_write_multiple_registers(args);
    if (status === "Success") return;
    const what = status === "Timeout" ? "does not answer" : `does not take ${data.join(", ")} in register ${address}`;
    throw new DeviceError(`device ${this.unit} ${what}`);
  }
}
