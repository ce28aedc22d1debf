# The station of the Debian image: a simulated 22 kW socket, at which a car charges for a minute out of every two.
active_modules:
  outlet:
    module: EvseManager
    mapping: { module: { evse: 1 } }
    config_module: { connector_id: 1, external_ready_to_start_charging: true }
    connections:
      bsp: [{ module_id: board, implementation_id: board_support }]
      connector_lock: [{ module_id: board, implementation_id: connector_lock }]
      powermeter_grid_side: [{ module_id: board, implementation_id: powermeter }]
      store: &store [{ module_id: store, implementation_id: main }]
  board:
    module: YetiSimulator
    config_module: { connector_id: 1 }
  car:
    module: EvManager
    config_module:
      connector_id: 1
      auto_enable: true
      auto_exec: true
      auto_exec_infinite: true
      auto_exec_commands: sleep 10;iec_wait_pwr_ready;draw_power_regulated 32,3;sleep 60;unplug;sleep 50
    connections:
      ev_board_support: [{ module_id: board, implementation_id: ev_board_support }]
  fuse:
    module: EnergyNode
    config_module: { fuse_limit_A: 63, phase_count: 3 }
    connections:
      energy_consumer: [{ module_id: outlet, implementation_id: energy_grid }]
  energy_manager:
    module: EnergyManager
    connections:
      energy_trunk: [{ module_id: fuse, implementation_id: energy_grid }]

  card:
    module: DummyTokenProvider
    connections:
      evse: &outlets [{ module_id: outlet, implementation_id: evse }]
  validator:
    module: DummyTokenValidator
  auth:
    module: Auth
    config_module: { connection_timeout: 60 }
    connections:
      token_provider: [{ module_id: card, implementation_id: main }]
      token_validator: [{ module_id: validator, implementation_id: main }]
      evse_manager: *outlets

  ocpp:
    module: OCPP
    # `deno task image boot --backend PORT` leads this address to your own machine's loopback.
    config_module: {
      CentralSystemUrl: "ws://10.0.2.100:9000/ocpp/DENALI",
      DatabasePath: ocpp,
      MessageLogPath: ocpp/logs,
    }
    connections:
      evse_manager: *outlets
      security: &security [{ module_id: security, implementation_id: main }]
      system: [{ module_id: system, implementation_id: main }]
  system:
    module: Linux_Systemd_Rauc
    connections:
      store: *store
      security: *security
  security:
    module: EvseSecurity
  store:
    module: PersistentStore
    config_module: { sqlite_db_file_path: store.db }
