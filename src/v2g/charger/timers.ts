/** The charger's timers, in milliseconds. */
export const TIMERS = {
  /** From the connection to the SessionSetupRes. */
  setup: 18_000,
  /** From a response to the next request [V2G-DC-432]. */
  sequence: 60_000,
  /** The same in the charge loop of ISO 15118-20. A DC car then has no current until it speaks again. */
  iso20Loop: 500,
  /** In its place, once a car has shown the quirk `slow_loop`, and for DC current in DIN 70121 and ISO 15118-2. */
  slowLoop: 2_000,
  /** From a response in the loop of ISO 15118-20 until a silent car is given up. */
  silentLoop: 10_000,
  /** For the backend or the certificate store. The car gives up after 5 s. */
  contract: 4_500,
  /** For the AC relays to close. */
  contactor: 3_000,
  /** The same in ISO 15118-20, whose cars give up after 2 s. */
  iso20Contactor: 1_500,
  /** For a car to act on a request to stop, before it is refused. */
  stop: 10_000,
  /** For a DC car to return to the charge loop, while the supply runs on its last target. */
  liveRenegotiation: 20_000,
  /** For the backend's schedule. The car gives up after 60 s. */
  offer: 50_000,
  /** From one renegotiation until the charger asks for another. */
  renegotiationRest: 60_000,
  /** From one metering receipt to the next. */
  receipt: 60_000,
  /** Some cars take it badly if the connection closes right after the last response. */
  linger: 2_000,
  /** For the car's FIN, after ours. */
  fin: 3_000,
} as const;
