# One of the stations on that fuse, with a simulated outlet and a car that takes all that it is offered.
active_modules:
  energy_manager:
    module: EnergyManager
    connections:
      energy_trunk: [{ module_id: site_fuse, implementation_id: energy_grid }]
  site_fuse:
    module: RemoteEnergyNode
    config_module: { site: yard, station: north, safe_share_A: 6 }
    connections:
      energy_consumer: [{ module_id: outlet, implementation_id: energy_grid }]
  outlet:
    module: EvseManager
    config_module: { connector_id: 1, disable_authentication: true }
    connections:
      bsp: [{ module_id: board, implementation_id: board_support }]
      powermeter_grid_side: [{ module_id: board, implementation_id: powermeter }]
  board:
    module: YetiSimulator
    config_module: { connector_id: 1 }
  car:
    module: EvManager
    config_module:
      connector_id: 1
      auto_exec: true
      auto_exec_commands: iec_wait_pwr_ready;draw_power_regulated 32,3;sleep 36000;unplug
    connections:
      ev_board_support: [{ module_id: board, implementation_id: ev_board_support }]
