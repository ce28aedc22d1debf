# The station that `denali replay` plays a DC car against. Its supply spans the batteries of all CCS cars.
active_modules:
  outlet:
    module: EvseManager
    config_module: { connector_id: 1, charge_mode: DC, disable_authentication: true }
    connections:
      bsp: [{ module_id: board, implementation_id: board_support }]
      slac: [{ module_id: slac, implementation_id: evse }]
      hlc: [{ module_id: v2g, implementation_id: charger }]
      powersupply_DC: [{ module_id: supply, implementation_id: main }]
      imd: [{ module_id: imd, implementation_id: main }]
      powermeter_car_side: [{ module_id: supply, implementation_id: powermeter }]
  supply:
    module: DCSupplySimulator
    config_implementation:
      main: { min_voltage: 50, max_voltage: 1000, min_current: 0, max_current: 500, max_power: 350000 }
  imd:
    module: IMDSimulator
  board:
    module: YetiSimulator
    config_module: { connector_id: 1 }
  slac:
    module: SlacSimulator
  v2g:
    module: EvseV2G
  fuse:
    module: EnergyNode
    config_module: { fuse_limit_A: 630, phase_count: 3 }
    connections:
      energy_consumer: [{ module_id: outlet, implementation_id: energy_grid }]
  energy_manager:
    module: EnergyManager
    connections:
      energy_trunk: [{ module_id: fuse, implementation_id: energy_grid }]
