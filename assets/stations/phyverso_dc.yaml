# Two DC outlets of 80 kW on a phyVERSO controller, billed over OCPP. Each has two Huawei power modules, a Bender
# insulation monitor and a LEM meter that signs. Put in your own ports, meter addresses and backend.
active_modules:
  board:
    module: PhyVersoBSP
    mapping:
      implementations: { connector_1: { evse: 1 }, connector_2: { evse: 2 } }
    config_module:
      serial_port: /dev/ttyS6
      reset_gpio: 1
      conn1_dc: true
      conn1_max_current_A_import: 125
      conn2_dc: true
      conn2_max_current_A_import: 125
  rs485:
    module: SerialCommHub
    config_implementation:
      main: { serial_port: /dev/ttyUSB0, baudrate: 19200, parity: 2 }

  # Outlet 1.
  outlet_1:
    module: EvseManager
    mapping: &evse_1 { module: { evse: 1 } }
    config_module:
      connector_id: 1
      connector_type: cCCS2
      evse_id: DE*DNL*E2*1
      charge_mode: DC
      external_ready_to_start_charging: true
    connections:
      bsp: [{ module_id: board, implementation_id: connector_1 }]
      slac: [{ module_id: slac_1, implementation_id: main }]
      hlc: [{ module_id: v2g_1, implementation_id: charger }]
      powersupply_DC: [{ module_id: supply_1, implementation_id: main }]
      imd: [{ module_id: imd_1, implementation_id: main }]
      powermeter_car_side: [{ module_id: meter_1, implementation_id: main }]
      store: [{ module_id: store, implementation_id: main }]
  slac_1:
    module: EvseSlac
    mapping: *evse_1
    config_implementation:
      main: { device: eth1 }
  v2g_1:
    module: EvseV2G
    mapping: *evse_1
    config_module: { device: eth1 }
    connections:
      security: [{ module_id: security, implementation_id: main }]
  supply_1:
    module: Huawei_R100040Gx
    mapping: *evse_1
    config_module: { can_device: can0, module_addresses: "1,2", max_export_current_A: 200 }
  imd_1:
    module: Bender_isoCHA425HV
    mapping: *evse_1
    config_implementation:
      main: { imd_device_id: 3 }
    connections:
      serial_comm_hub: [{ module_id: rs485, implementation_id: main }]
  meter_1:
    module: LemDCBM400600
    mapping: *evse_1
    config_module: { ip_address: 192.0.2.11, IT: 3 }
  breaker_1:
    module: EnergyNode
    mapping: *evse_1
    config_module: { fuse_limit_A: 125, phase_count: 3 }
    connections:
      energy_consumer: [{ module_id: outlet_1, implementation_id: energy_grid }]

  # Outlet 2.
  outlet_2:
    module: EvseManager
    mapping: &evse_2 { module: { evse: 2 } }
    config_module:
      connector_id: 2
      connector_type: cCCS2
      evse_id: DE*DNL*E2*2
      charge_mode: DC
      external_ready_to_start_charging: true
    connections:
      bsp: [{ module_id: board, implementation_id: connector_2 }]
      slac: [{ module_id: slac_2, implementation_id: main }]
      hlc: [{ module_id: v2g_2, implementation_id: charger }]
      powersupply_DC: [{ module_id: supply_2, implementation_id: main }]
      imd: [{ module_id: imd_2, implementation_id: main }]
      powermeter_car_side: [{ module_id: meter_2, implementation_id: main }]
      store: [{ module_id: store, implementation_id: main }]
  slac_2:
    module: EvseSlac
    mapping: *evse_2
    config_implementation:
      main: { device: eth2 }
  v2g_2:
    module: EvseV2G
    mapping: *evse_2
    config_module: { device: eth2 }
    connections:
      security: [{ module_id: security, implementation_id: main }]
  supply_2:
    module: Huawei_R100040Gx
    mapping: *evse_2
    config_module: { can_device: can0, module_addresses: "3,4", max_export_current_A: 200 }
  imd_2:
    module: Bender_isoCHA425HV
    mapping: *evse_2
    config_implementation:
      main: { imd_device_id: 4 }
    connections:
      serial_comm_hub: [{ module_id: rs485, implementation_id: main }]
  meter_2:
    module: LemDCBM400600
    mapping: *evse_2
    config_module: { ip_address: 192.0.2.12, IT: 3 }
  breaker_2:
    module: EnergyNode
    mapping: *evse_2
    config_module: { fuse_limit_A: 125, phase_count: 3 }
    connections:
      energy_consumer: [{ module_id: outlet_2, implementation_id: energy_grid }]

  # What the outlets share.
  fuse:
    module: EnergyNode
    mapping: { module: { evse: 0 } }
    config_module: { fuse_limit_A: 200, phase_count: 3 }
    connections:
      energy_consumer:
        - { module_id: breaker_1, implementation_id: energy_grid }
        - { module_id: breaker_2, implementation_id: energy_grid }
  energy_manager:
    module: EnergyManager
    connections:
      energy_trunk: [{ module_id: fuse, implementation_id: energy_grid }]
  card_reader:
    module: PN532TokenProvider
    config_implementation:
      main: { serial_port: /dev/ttyS0 }
  auth:
    module: Auth
    config_module: { connection_timeout: 60 }
    connections:
      token_provider:
        - { module_id: card_reader, implementation_id: main }
        - { module_id: outlet_1, implementation_id: token_provider }
        - { module_id: outlet_2, implementation_id: token_provider }
        - { module_id: ocpp, implementation_id: auth_provider }
      token_validator: [{ module_id: ocpp, implementation_id: auth_validator }]
      kvs: [{ module_id: store, implementation_id: main }]
      evse_manager: &outlets
        - { module_id: outlet_1, implementation_id: evse }
        - { module_id: outlet_2, implementation_id: evse }
  ocpp:
    module: OCPP
    config_module:
      CentralSystemUrl: ws://127.0.0.1:9000/ocpp/DENALI
      DatabasePath: ocpp
      MessageLogPath: ocpp/logs
    connections:
      evse_manager: *outlets
      auth: [{ module_id: auth, implementation_id: main }]
      reservation: [{ module_id: auth, implementation_id: reservation }]
      security: [{ module_id: security, implementation_id: main }]
      system: [{ module_id: system, implementation_id: main }]
      extensions_15118:
        - { module_id: v2g_1, implementation_id: extensions }
        - { module_id: v2g_2, implementation_id: extensions }
      evse_energy_sink:
        - { module_id: fuse, implementation_id: external_limits }
        - { module_id: breaker_1, implementation_id: external_limits }
        - { module_id: breaker_2, implementation_id: external_limits }
  security:
    module: EvseSecurity
  system:
    module: System
    connections:
      store: [{ module_id: store, implementation_id: main }]
      security: [{ module_id: security, implementation_id: main }]
  store:
    module: PersistentStore
    config_module: { sqlite_db_file_path: store.db }
