/** The phyVERSO's microcontroller. It does nothing with a connector until it has been told what that is. */

import {
  Coil,
  FROM_PHYVERSO,
  type FromPhyverso,
  PortKind,
  type PortSetup,
  TO_PHYVERSO,
  type ToPhyverso,
} from "../../drivers/framing/phyverso_messages.ts";
import { Bay } from "../physics/bay.ts";
import type { Emulator } from "./bench.ts";
import { Microcontroller } from "./microcontroller.ts";
import { PowerStage } from "./power_stage.ts";

export const emulate: Emulator = (mount) => {
  const { clock, bench, module: { id, config } } = mount;
  let ports: readonly PortSetup[] | undefined;
  const coilOf = (connector: number): number => ports![connector - 1].kind === PortKind.DC ? Coil.DC : Coil.AC;
  const stages = [1, 2].map((connector) => {
    const bay = bench.site.bayAt({ module_id: id, implementation_id: `connector_${connector}` }) ??
      new Bay({ kind: "AC", gridVoltageV: 230, lock: false, rcd: false }, clock);
    return new PowerStage(bay, clock, ({ relaysClosed: closed, ...report }) => {
      mcu.send({ connector, ...closed === undefined ? report : { coil: { coil: coilOf(connector), closed } } });
    });
  });
  const beat = (uptimeMs: number): void => {
    mcu.send({ keepAlive: { uptimeMs, version: "emulated", isSetUp: ports !== undefined } });
    if (ports === undefined) mcu.send({ wantsSetup: {} });
  };
  const mcu: Microcontroller<ToPhyverso, FromPhyverso> = new Microcontroller(mount, {
    incoming: TO_PHYVERSO,
    outgoing: FROM_PHYVERSO,
    beatMs: 500,
    halt(): void {
      ports = undefined;
      for (const stage of stages) stage.halt();
    },
    boot(): void {
      mcu.send({ booted: 0 });
      beat(0);
    },
    beat,
    hear({ connector = 0, setup, duty, coil, lock, rcd }): void {
      if (setup?.ports.length === stages.length) {
        ports = setup.ports;
        ports.forEach(({ kind }, index) => stages[index].set({ running: kind !== PortKind.disabled }));
      }
      const [stage, port] = [stages[connector - 1], ports?.[connector - 1]];
      if (port === undefined || port.kind === PortKind.disabled) return;
      if (duty !== undefined) stage.set({ duty });
      if (coil?.coil === coilOf(connector)) stage.set({ powerAllowed: coil.closed });
      if (lock !== undefined && port.lock.type > 0) stage.moveLock(lock);
      if (rcd) stage.set({ rcdTest: rcd.test });
      if (rcd?.reset) stage.resetRcd();
    },
    orphaned(orphaned): void {
      for (const stage of stages) stage.set({ orphaned, ...orphaned && { powerAllowed: false } });
    },
  });
  mcu.resetBy(
    bench.pins.at({ chip: `gpiochip${config.reset_gpio_bank}`, line: config.reset_gpio_pin as number }),
    true,
  );
  for (const prefix of ["conn1_gpio_stop_button", "conn2_gpio_stop_button"]) {
    const pin = { chip: config[`${prefix}_bank`] as string, line: config[`${prefix}_pin`] as number };
    if (config[`${prefix}_enabled`]) bench.pins.at(pin).set(config[`${prefix}_invert`] === true);
  }
  return { reboot: () => mcu.reset() };
};
