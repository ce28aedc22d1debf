# The station that `denali replay` plays an AC car against.
active_modules:
  outlet:
    module: EvseManager
    config_module: { connector_id: 1, ac_hlc_enabled: true, ac_hlc_use_5percent: false, disable_authentication: true }
    connections:
      bsp: [{ module_id: board, implementation_id: board_support }]
      slac: [{ module_id: slac, implementation_id: evse }]
      hlc: [{ module_id: v2g, implementation_id: charger }]
      powermeter_grid_side: [{ module_id: board, implementation_id: powermeter }]
  board:
    module: YetiSimulator
    config_module: { connector_id: 1 }
  slac:
    module: SlacSimulator
  v2g:
    module: EvseV2G
  fuse:
    module: EnergyNode
    config_module: { fuse_limit_A: 32, phase_count: 3 }
    connections:
      energy_consumer: [{ module_id: outlet, implementation_id: energy_grid }]
  energy_manager:
    module: EnergyManager
    connections:
      energy_trunk: [{ module_id: fuse, implementation_id: energy_grid }]
