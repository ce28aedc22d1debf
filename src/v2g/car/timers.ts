/** The car's timers and electrical tolerances. Those of single answers are in the dialects. */

/** From the link being ready to SessionSetupRes. */
export const COMMUNICATION_SETUP_MS = 20_000;
export const ONGOING_MS = 60_000;
export const CABLE_CHECK_MS = 40_000;
export const PRECHARGE_MS = 7000;
/** DIN 70121 only: from the link being ready to the start of the charge. */
export const READY_TO_CHARGE_MS = 150_000;
/** A choice: no timer runs while the charger waits for the driver, but a car goes to sleep in the end. */
export const CUSTOMER_INTERACTION_MS = 600_000;
/** A choice: how long the car watches the voltage after it has opened its contactor. */
export const WELDING_DETECTION_MS = 10_000;

/** IEC 61851-23: how near the battery's voltage the charger must be before the car closes its contactor. */
export const PRECHARGE_TOLERANCE_V = 20;
export const PRECHARGE_CURRENT_A = 2;
export const TOUCH_SAFE_V = 60;

/** The pace of production cars, from one request to the next. */
export const Pace = {
  nextStepMs: 50,
  pollMs: 250,
  prechargeMs: 100,
  currentDemandMs: 250,
  chargingStatusMs: 1000,
  /** ISO 15118-20 allows half a second. */
  chargeLoopMs: 450,
  /** Lets the pilot or the contactor follow what the car has just decided. */
  switchingMs: 500,
} as const;
