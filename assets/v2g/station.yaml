# A bidirectional DC wallbox behind a 20 A fuse, which speaks ISO 15118-20 to its car and OCPP 2.1 to its backend.
active_modules:
  outlet:
    module: EvseManager
    mapping: { module: { evse: 1 } }
    config_module:
      connector_id: 1
      connector_type: cCCS2
      evse_id: DE*DNL*E2*1
      charge_mode: DC
      external_ready_to_start_charging: true
    connections:
      bsp: [{ module_id: board, implementation_id: board_support }]
      slac: [{ module_id: slac, implementation_id: evse }]
      hlc: [{ module_id: v2g, implementation_id: charger }]
      powersupply_DC: [{ module_id: supply, implementation_id: main }]
      imd: [{ module_id: imd, implementation_id: main }]
      powermeter_car_side: [{ module_id: supply, implementation_id: powermeter }]
  board:
    module: YetiSimulator
    config_module: { connector_id: 1 }
  slac:
    module: SlacSimulator
  v2g:
    module: EvseV2G
    mapping: { module: { evse: 1 } }
    config_module: { device: auto, supported_ISO15118_20: true }
  supply:
    module: DCSupplySimulator
  imd:
    module: IMDSimulator

  car:
    module: EvManager
    config_module:
      connector_id: 1
      auto_enable: true
      soc: 60
      dc_energy_capacity: 60000
      dc_target_voltage: 380
      dc_target_current: 100
      dc_max_voltage_limit: 450
    connections:
      ev_board_support: [{ module_id: board, implementation_id: ev_board_support }]
      slac: [{ module_id: slac, implementation_id: ev }]
      ev: [{ module_id: car_v2g, implementation_id: ev }]
  car_v2g:
    module: EvV2G
    config_module: { device: auto, supported_ISO15118_20_DC: true, supported_d20_energy_services: "DC_BPT,DC" }

  # It binds in both directions, and takes the backend's setpoints.
  fuse:
    module: EnergyNode
    mapping: { module: { evse: 1 } }
    config_module: { fuse_limit_A: 20, phase_count: 3 }
    connections:
      energy_consumer: [{ module_id: outlet, implementation_id: energy_grid }]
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
        - { module_id: ocpp, implementation_id: auth_provider }
      token_validator: [{ module_id: ocpp, implementation_id: auth_validator }]
      evse_manager: [{ module_id: outlet, implementation_id: evse }]
  ocpp:
    module: OCPP201
    config_module:
      # In `sil` the built-in backend answers, whatever the URL.
      CentralSystemUrl: ws://127.0.0.1:9000/ocpp/DENALI
      SupportedOcppVersions: ocpp2.1
      CoreDatabasePath: ocpp
      MessageLogPath: ocpp/logs
    connections:
      evse_manager: [{ module_id: outlet, implementation_id: evse }]
      auth: [{ module_id: auth, implementation_id: main }]
      extensions_15118: [{ module_id: v2g, implementation_id: extensions }]
      evse_energy_sink: [{ module_id: fuse, implementation_id: external_limits }]
