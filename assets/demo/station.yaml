# The demo station: a 22 kW AC socket and a 150 kW DC outlet behind one 125 A fuse, billed over OCPP.
active_modules:
  # Outlet 1: AC, 32 A on three phases.
  ac_outlet:
    module: EvseManager
    mapping: { module: { evse: 1 } }
    config_module:
      connector_id: 1
      connector_type: sType2
      evse_id: DE*DNL*E1*1
      external_ready_to_start_charging: true
    connections:
      bsp: [{ module_id: ac_board, implementation_id: board_support }]
      ac_rcd: [{ module_id: ac_board, implementation_id: rcd }]
      connector_lock: [{ module_id: ac_board, implementation_id: connector_lock }]
      powermeter_grid_side: [{ module_id: ac_board, implementation_id: powermeter }]
      store: [{ module_id: store, implementation_id: main }]
  # The backend's charging profiles for an outlet go to the node that is mapped to it.
  ac_breaker:
    module: EnergyNode
    mapping: { module: { evse: 1 } }
    config_module: { fuse_limit_A: 40, phase_count: 3 }
    connections:
      energy_consumer: [{ module_id: ac_outlet, implementation_id: energy_grid }]
  ac_board:
    module: YetiSimulator
    mapping: { module: { evse: 1 } }
    config_module: { connector_id: 1, reset_powermeter_on_session_start: false }
  ac_car:
    module: EvManager
    config_module: { connector_id: 1, auto_enable: true }
    connections:
      ev_board_support: [{ module_id: ac_board, implementation_id: ev_board_support }]

  # Outlet 2: DC, by ISO 15118-2 with Plug & Charge, or by DIN 70121.
  dc_outlet:
    module: EvseManager
    mapping: { module: { evse: 2 } }
    config_module:
      connector_id: 2
      connector_type: cCCS2
      evse_id: DE*DNL*E1*2
      charge_mode: DC
      external_ready_to_start_charging: true
    connections:
      bsp: [{ module_id: dc_board, implementation_id: board_support }]
      slac: [{ module_id: dc_slac, implementation_id: evse }]
      hlc: [{ module_id: dc_v2g, implementation_id: charger }]
      powersupply_DC: [{ module_id: dc_supply, implementation_id: main }]
      imd: [{ module_id: dc_imd, implementation_id: main }]
      over_voltage_monitor: [{ module_id: dc_ovm, implementation_id: main }]
      powermeter_car_side: [{ module_id: dc_supply, implementation_id: powermeter }]
      store: [{ module_id: store, implementation_id: main }]
  dc_breaker:
    module: EnergyNode
    mapping: { module: { evse: 2 } }
    config_module: { fuse_limit_A: 250, phase_count: 3 }
    connections:
      energy_consumer: [{ module_id: dc_outlet, implementation_id: energy_grid }]
  dc_board:
    module: YetiSimulator
    mapping: { module: { evse: 2 } }
    config_module: { connector_id: 2 }
  dc_slac:
    module: SlacSimulator
  dc_v2g:
    module: EvseV2G
    mapping: { module: { evse: 2 } }
    config_module: { device: auto, supported_ISO15118_20: true }
    connections:
      security: [{ module_id: security, implementation_id: main }]
  dc_supply:
    module: DCSupplySimulator
    mapping: { module: { evse: 2 } }
  dc_imd:
    module: IMDSimulator
    mapping: { module: { evse: 2 } }
  dc_ovm:
    module: OVMSimulator
    mapping: { module: { evse: 2 } }
    connections:
      power_supply: [{ module_id: dc_supply, implementation_id: main }]
  dc_car:
    module: EvManager
    config_module:
      connector_id: 2
      auto_enable: true
      soc: 45
      dc_target_voltage: 380
      dc_target_current: 200
      dc_max_voltage_limit: 450
    connections:
      ev_board_support: [{ module_id: dc_board, implementation_id: ev_board_support }]
      slac: [{ module_id: dc_slac, implementation_id: ev }]
      ev: [{ module_id: dc_car_v2g, implementation_id: ev }]
  dc_car_v2g:
    module: EvV2G
    config_module: { device: auto, supported_ISO15118_2: true, supported_DIN70121: true, tls_active: true }

  # What the outlets share.
  fuse:
    module: EnergyNode
    mapping: { module: { evse: 0 } }
    config_module: { fuse_limit_A: 125, phase_count: 3 }
    connections:
      energy_consumer:
        - { module_id: ac_breaker, implementation_id: energy_grid }
        - { module_id: dc_breaker, implementation_id: energy_grid }
  energy_manager:
    module: EnergyManager
    connections:
      energy_trunk: [{ module_id: fuse, implementation_id: energy_grid }]
  card_reader:
    module: DummyTokenProviderManual
  auth:
    module: Auth
    config_module: { connection_timeout: 60 }
    connections:
      token_provider:
        - { module_id: card_reader, implementation_id: main }
        - { module_id: dc_outlet, implementation_id: token_provider }
        - { module_id: ocpp, implementation_id: auth_provider }
      token_validator:
        - { module_id: contracts, implementation_id: main }
        - { module_id: ocpp, implementation_id: auth_validator }
      kvs: [{ module_id: store, implementation_id: main }]
      evse_manager: &outlets
        - { module_id: ac_outlet, implementation_id: evse }
        - { module_id: dc_outlet, implementation_id: evse }
  security:
    # `sil` fills an empty store with a test hierarchy, which also has the car's contract.
    module: EvseSecurity
  contracts:
    module: LocalContractValidator
    connections:
      security: [{ module_id: security, implementation_id: main }]
  ocpp:
    module: OCPP
    # In `sil` the built-in backend answers, whatever the URL.
    config_module: {
      CentralSystemUrl: "ws://127.0.0.1:9000/ocpp/DENALI",
      DatabasePath: ocpp,
      MessageLogPath: ocpp/logs,
    }
    connections:
      evse_manager: *outlets
      auth: [{ module_id: auth, implementation_id: main }]
      reservation: [{ module_id: auth, implementation_id: reservation }]
      security: [{ module_id: security, implementation_id: main }]
      system: [{ module_id: system, implementation_id: main }]
      display_message: [{ module_id: display, implementation_id: display_message }]
      extensions_15118: [{ module_id: dc_v2g, implementation_id: extensions }]
      evse_energy_sink:
        - { module_id: fuse, implementation_id: external_limits }
        - { module_id: ac_breaker, implementation_id: external_limits }
        - { module_id: dc_breaker, implementation_id: external_limits }
  display:
    module: TerminalDisplayMessage
  costs:
    module: TerminalCostAndPriceMessage
    connections:
      session_cost: [{ module_id: ocpp, implementation_id: session_cost }]
  system:
    module: System
    connections:
      store: [{ module_id: store, implementation_id: main }]
      security: [{ module_id: security, implementation_id: main }]
  store:
    module: PersistentStore
    config_module: { sqlite_db_file_path: store.db }
  error_history:
    module: ErrorHistory
    config_implementation:
      error_history: { database_path: errors.db }
