/** The script of a car that plugs in, charges for `seconds`, and leaves. */
export function standardScript(
  kind: "AC" | "talkingAC" | "DC",
  seconds: number,
  payment: "auto" | "ExternalPayment" = "auto",
): string {
  if (kind === "AC") return `sleep 1;iec_wait_pwr_ready;sleep 1;draw_power_regulated 16,3;sleep ${seconds};unplug`;
  const [mode, draw] = kind === "DC" ? ["DC", "iso_dc_power_on"] : ["AC", "iso_draw_power_regulated 16,3"];
  return `sleep 1;iso_wait_slac_matched;iso_start_v2g_session ${mode} ${payment};iso_wait_pwr_ready;${draw};` +
    `iso_wait_for_stop ${seconds};iso_wait_v2g_session_stopped;unplug`;
}
