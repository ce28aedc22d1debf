import { z } from "zod";

const flag = (value: boolean, help: string): z.ZodDefault<z.ZodBoolean> => z.boolean().default(value).describe(help);
const whole = (value: number, min: number, max: number, help: string): z.ZodDefault<z.ZodInt> =>
  z.int().min(min).max(max).default(value).describe(help);

export const Settings = z.object({
  imd_device_id: whole(3, 1, 255, "Its address on the bus."),
  r1_prealarm_kohm: whole(250, 15, 600, "The resistance at which its own relay gives a pre-alarm."),
  r2_alarm_kohm: whole(100, 15, 600, "The resistance at which its own relay gives an alarm. Below the pre-alarm's."),
  undervoltage_alarm_enable: flag(false, "It gives an alarm for a low voltage."),
  undervoltage_alarm_threshold_V: whole(30, 0, 0xffff, "That voltage."),
  overvoltage_alarm_enable: flag(false, "It gives an alarm for a high voltage."),
  overvoltage_alarm_threshold_V: whole(1050, 0, 0xffff, "That voltage."),
  voltage_to_earth_monitoring_alarm_enable: flag(false, "It gives an alarm for a high voltage to earth."),
  alarm_memory_enable: flag(false, "An alarm stays until it is reset."),
  relais_r1_mode: flag(false, "Relay K1 is normally closed, and not open."),
  relais_r2_mode: flag(false, "Relay K2 is normally closed, and not open."),
  delay_startup_device: whole(5, 0, 10, "Its start-up delay, in seconds."),
  delay_t_on_k1_k2: whole(5, 0, 99, "The seconds before its relays give an alarm."),
  delay_t_off_k1_k2: whole(5, 0, 99, "The seconds before they take it back."),
  chademo_mode: flag(false, "It measures for CHAdeMO, and not for CCS."),
  selftest_enable_gridconnection: flag(false, "Its self-test covers its connection to the DC lines."),
  selftest_enable_at_start: flag(true, "It tests itself when it starts. Not with disable_device_on_stop."),
  relay_k1_alarm_assignment: whole(0, 0, 0xffff, "The alarms that move relay K1, as the bits of register 3027."),
  relay_k2_alarm_assignment: whole(0, 0, 0xffff, "The alarms that move relay K2, as the bits of register 3028."),
  always_publish_measurements: flag(false, "Readings are published while the outlet asks for none, too."),
  disable_device_on_stop: flag(false, "It is stopped between charges, as it must be beside another monitor."),
});
export type Settings = z.output<typeof Settings>;

const REGISTERS = {
  voltage_to_earth_monitoring_alarm_enable: 3000,
  r1_prealarm_kohm: 3005,
  r2_alarm_kohm: 3007,
  undervoltage_alarm_enable: 3008,
  undervoltage_alarm_threshold_V: 3009,
  overvoltage_alarm_enable: 3010,
  overvoltage_alarm_threshold_V: 3011,
  alarm_memory_enable: 3012,
  relais_r1_mode: 3013,
  relais_r2_mode: 3014,
  delay_startup_device: 3018,
  delay_t_on_k1_k2: 3019,
  delay_t_off_k1_k2: 3020,
  chademo_mode: 3023,
  selftest_enable_gridconnection: 3024,
  selftest_enable_at_start: 3025,
  relay_k1_alarm_assignment: 3027,
  relay_k2_alarm_assignment: 3028,
} as const satisfies Partial<Record<keyof Settings, number>>;

/** What the device's registers are to hold. */
export function parametersOf(settings: Settings): [register: number, value: number][] {
  const selftest_enable_at_start = settings.selftest_enable_at_start && !settings.disable_device_on_stop;
  const values = { ...settings, selftest_enable_at_start };
  return Object.entries(REGISTERS).map(([name, register]) => [register, Number(values[name as keyof Settings])]);
}
