# A night of vehicle-to-grid. A car comes home at 60 %, and wants to leave at 80 % in eight hours.
config: station.yaml
timeline:
  # What the car gives back earns 40 cents a kilowatt-hour, and what it takes costs 20.
  - at: 0
    call: SetDefaultTariff
    with:
      evseId: 0
      tariff:
        tariffId: night
        currency: EUR
        energy:
          prices:
            - { priceKwh: 0.40, conditions: { minPower: -1 } }
            - { priceKwh: 0.20 }

  # The backend's plan: feed the evening peak, rest, and charge until the car is at its target.
  - at: 1
    call: SetChargingProfile
    with:
      evseId: 1
      chargingProfile:
        id: 1
        stackLevel: 0
        chargingProfilePurpose: TxDefaultProfile
        chargingProfileKind: Relative
        chargingSchedule:
          - id: 1
            chargingRateUnit: W
            limitAtSoC: { soc: 81, limit: 0 } # The car rounds its charge, and says 80 before it is there.
            chargingSchedulePeriod:
              - { startPeriod: 0, operationMode: CentralSetpoint, setpoint: -7000 }
              - { startPeriod: 7200, operationMode: Idle }
              - { startPeriod: 14400, operationMode: CentralSetpoint, setpoint: 11000 }

  - at: 5
    car: >-
      iso_wait_slac_matched; iso_start_v2g_session DC ExternalPayment 28800 12000; iso_wait_pwr_ready;
      iso_dc_power_on; iso_wait_for_stop 28740; iso_wait_v2g_session_stopped; sleep 5; unplug
  - at: 8
    token: 04F77E30

  # The grid is short. A dynamic profile overrules the plan, and lapses ten minutes after its last update.
  - at: 1h
    call: SetChargingProfile
    with:
      evseId: 1
      chargingProfile:
        id: 2
        stackLevel: 1
        chargingProfilePurpose: TxDefaultProfile
        chargingProfileKind: Dynamic
        chargingSchedule:
          - id: 1
            chargingRateUnit: W
            duration: 600
            chargingSchedulePeriod: [{ startPeriod: 0, operationMode: CentralSetpoint, setpoint: -10000 }]
  # This is more than the fuse allows.
  - at: 65m
    call: UpdateDynamicSchedule
    with: { chargingProfileId: 2, scheduleUpdate: { setpoint: -20000 } }
