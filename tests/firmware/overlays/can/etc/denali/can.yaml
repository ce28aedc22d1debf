# A DC outlet whose power modules are reached through the kernel's CAN stack. Both ends have a socket on vcan0.
active_modules:
  outlet:
    module: EvseManager
    mapping: { module: { evse: 1 } }
    config_module: { connector_id: 1, charge_mode: DC, external_ready_to_start_charging: true }
    connections:
      bsp: [{ module_id: board, implementation_id: board_support }]
      slac: [{ module_id: slac, implementation_id: evse }]
      hlc: [{ module_id: v2g, implementation_id: charger }]
      powersupply_DC: &supply [{ module_id: supply, implementation_id: main }]
      imd: [{ module_id: imd, implementation_id: main }]
      powermeter_grid_side: [{ module_id: board, implementation_id: powermeter }]
  supply: { module: Huawei_R100040Gx, config_module: { can_device: vcan0 } }
  modules:
    module: HuaweiSimulator
    config_module: { can_device: vcan0, module_count: 2 }
    connections: { power_supply: *supply }
  board: { module: YetiSimulator, config_module: { connector_id: 1 } }
  imd: { module: IMDSimulator }
  slac: { module: SlacSimulator }
  v2g: { module: EvseV2G, config_module: { device: auto } }
  car_v2g: { module: EvV2G, config_module: { device: auto, supported_ISO15118_2: true } }
  car:
    module: EvManager
    config_module:
      connector_id: 1
      auto_enable: true
      auto_exec: true
      auto_exec_infinite: true
      auto_exec_commands: >-
        sleep 20;iso_wait_slac_matched;iso_start_v2g_session DC;iso_wait_pwr_ready;iso_dc_power_on;
        iso_wait_for_stop 30;iso_wait_v2g_session_stopped;unplug
      dc_target_voltage: 400
      dc_target_current: 150
      dc_max_voltage_limit: 500
    connections:
      ev_board_support: [{ module_id: board, implementation_id: ev_board_support }]
      slac: [{ module_id: slac, implementation_id: ev }]
      ev: [{ module_id: car_v2g, implementation_id: ev }]
  fuse:
    module: EnergyNode
    config_module: { fuse_limit_A: 200, phase_count: 3 }
    connections: { energy_consumer: [{ module_id: outlet, implementation_id: energy_grid }] }
  energy_manager:
    module: EnergyManager
    connections: { energy_trunk: [{ module_id: fuse, implementation_id: energy_grid }] }
  card:
    module: DummyTokenProvider
    connections: { evse: &outlets [{ module_id: outlet, implementation_id: evse }] }
  validator: { module: DummyTokenValidator }
  auth:
    module: Auth
    config_module: { connection_timeout: 60 }
    connections:
      token_provider: [{ module_id: card, implementation_id: main }]
      token_validator: [{ module_id: validator, implementation_id: main }]
      evse_manager: *outlets
  ocpp:
    module: OCPP
    config_module: { CentralSystemUrl: "ws://10.0.2.100:9000/ocpp/DENALI", DatabasePath: ocpp-dc }
    connections: { evse_manager: *outlets }
