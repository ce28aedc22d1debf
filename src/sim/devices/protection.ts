/** The simulated residual current device and connector lock. */

import type { AcRcd, ConnectorLock, EvseBoardSupport } from "../../contracts/board_support.ts";
import type { Provided } from "../../runtime/interface.ts";
import type { Bay } from "../physics/bay.ts";

/** IEC 62955. */
export const TRIP_CURRENT_MA = 6;

/** Returns whether it has tripped. Where the outlet is not wired to it, the board reports the trip instead. */
export function runRcd(rcd: Provided<typeof AcRcd>, board: Provided<typeof EvseBoardSupport>, bay: Bay): () => boolean {
  const { errors } = bay.fittings.rcd ? rcd : board;
  let measured_mA = 0;
  const reset = (): boolean => {
    if (measured_mA < TRIP_CURRENT_MA) errors.clear("ac_rcd/DC");
    return measured_mA < TRIP_CURRENT_MA;
  };
  rcd.serve({
    // The test current must show on its own, so the test fails on a line that already leaks.
    self_test(): void {
      if (measured_mA < TRIP_CURRENT_MA) rcd.errors.clear("ac_rcd/Selftest");
      else rcd.errors.raise({ type: "ac_rcd/Selftest", severity: "High", message: "The line leaks during the test." });
    },
    reset,
  });
  bay.watch(() => {
    const leaking_mA = bay.plugged ? bay.car.leakage_mA : 0;
    if (leaking_mA !== measured_mA) rcd.publish("rcd_current_mA", measured_mA = leaking_mA);
    if (measured_mA >= TRIP_CURRENT_MA) {
      errors.raise({ type: "ac_rcd/DC", severity: "High", message: `${measured_mA} mA flow to earth.` });
    } else if (!bay.fittings.rcd && !bay.plugged) reset();
  });
  return () => errors.isActive("ac_rcd/DC");
}

export function runLock(lock: Provided<typeof ConnectorLock>, bay: Bay): void {
  let wanted = bay.charger.locked;
  const follow = (): void => {
    if (wanted === bay.charger.locked) {
      lock.errors.clear("connector_lock/ConnectorLockFailedLock");
      return lock.errors.clear("connector_lock/ConnectorLockFailedUnlock");
    }
    if (!bay.faults.has("stuck_lock")) return bay.change(({ charger }) => charger.locked = wanted);
    const type = wanted ? "connector_lock/ConnectorLockFailedLock" : "connector_lock/ConnectorLockFailedUnlock";
    lock.errors.raise({ type, severity: "High", message: "The lock is stuck." });
  };
  const move = (locked: boolean): void => {
    wanted = locked;
    follow();
  };
  lock.serve({ lock: () => move(true), unlock: () => move(false) });
  bay.watch(follow);
}
