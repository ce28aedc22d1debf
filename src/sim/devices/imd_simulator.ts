import { z } from "zod";
import { IsolationMonitor } from "../../contracts/dc_hardware.ts";
import { apiTopic, BrokerPort, decimal } from "../../contracts/ports/broker.ts";
import type { Timer } from "../../runtime/clock.ts";
import { configured, defineModule } from "../../runtime/module.ts";
import { rounded } from "../../runtime/numbers.ts";
import { BayPort } from "../physics/bay.ts";

const SELF_TEST_MS = 3000;
const FAULTY_INSULATION_OHM = 20_000;

export const IMDSimulator = defineModule({
  name: "IMDSimulator",
  summary: "A simulated insulation monitor.",
  provides: {
    main: configured(
      IsolationMonitor,
      z.object({
        resistance_F_Ohm: z.number().min(0).default(900_000).describe("The insulation resistance of a sound bay."),
        interval: z.int().min(1).default(1000).describe("Milliseconds between readings."),
        selftest_success: z.boolean().default(true).describe("Whether it passes its self-test."),
      }),
    ),
  },
  ports: { bay: BayPort, broker: BrokerPort },
  start({ id, provides: { main }, ports: { bay, broker }, clock }) {
    const { interval, selftest_success } = main.config;
    let { resistance_F_Ohm } = main.config;
    broker?.subscribe(
      apiTopic(broker, id, "cmd/set_resistance"),
      decimal(z.number().min(0)),
      (ohm) => resistance_F_Ohm = ohm,
    );
    let measuring: Timer | undefined;
    let testing: Timer | undefined;
    const measure = (): void =>
      main.publish("isolation_measurement", {
        resistance_F_Ohm: Math.min(resistance_F_Ohm, bay.faults.has("insulation") ? FAULTY_INSULATION_OHM : Infinity),
        voltage_V: rounded(bay.flow.dcVoltageV, 1),
      });
    main.serve({
      start: () => void (measuring ??= clock.every(interval, measure)),
      stop(): void {
        measuring?.cancel();
        measuring = undefined;
      },
      start_self_test(): void {
        testing?.cancel();
        testing = clock.after(SELF_TEST_MS, () => main.publish("self_test_result", selftest_success));
      },
    });
  },
});
