# A simulated AC outlet whose residual current monitor is monitor.py.
active_modules:
  monitor:
    module: ./manifest.yaml
    config_module: { trip_mA: 6 }
    connections:
      evse: [{ module_id: outlet, implementation_id: evse }]
  outlet:
    module: EvseManager
    config_module: { connector_id: 1, disable_authentication: true }
    connections:
      bsp: [{ module_id: board, implementation_id: board_support }]
      powermeter_grid_side: [{ module_id: board, implementation_id: powermeter }]
      ac_rcd: [{ module_id: monitor, implementation_id: rcd }]
  board:
    module: YetiSimulator
    config_module: { connector_id: 1 }
  car:
    module: EvManager
    config_module: { connector_id: 1, auto_enable: true }
    connections:
      ev_board_support: [{ module_id: board, implementation_id: ev_board_support }]
  energy_manager:
    module: EnergyManager
    connections:
      energy_trunk: [{ module_id: outlet, implementation_id: energy_grid }]
