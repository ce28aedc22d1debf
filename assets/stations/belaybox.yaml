# The BelayBox: one AC outlet on a Yeti power board, with a meter on RS-485, a card reader and a list of cards.
active_modules:
  outlet:
    module: EvseManager
    mapping: { module: { evse: 1 } }
    config_module:
      connector_id: 1
      connector_type: cType2
      evse_id: DE*DNL*E1*1
    connections:
      bsp: [{ module_id: yeti, implementation_id: board_support }]
      ac_rcd: [{ module_id: yeti, implementation_id: rcd }]
      connector_lock: [{ module_id: yeti, implementation_id: connector_lock }]
      # A box without a DIN-rail meter has the Yeti's own: { module_id: yeti, implementation_id: powermeter }.
      powermeter_grid_side: [{ module_id: meter, implementation_id: main }]
      store: [{ module_id: store, implementation_id: main }]
  yeti:
    module: YetiDriver
    mapping: { module: { evse: 1 } }
    config_module:
      serial_port: /dev/ttyAMA0
      reset_gpio_chip: gpiochip0
      reset_gpio: 27
      caps_max_current_A: 16
  rs485:
    module: SerialCommHub
    config_implementation:
      main:
        serial_port: /dev/ttyAMA3
        baudrate: 19200
        parity: 2
        rxtx_gpio_chip: gpiochip0
        rxtx_gpio_line: 16
        rxtx_gpio_tx_high: true
  meter:
    module: GenericPowermeter
    mapping: { module: { evse: 1 } }
    config_implementation:
      main: { model: Eastron_SDM72DM-V2, powermeter_device_id: 1 }
    connections:
      serial_comm_hub: [{ module_id: rs485, implementation_id: main }]

  fuse:
    module: EnergyNode
    mapping: { module: { evse: 0 } }
    config_module: { fuse_limit_A: 16, phase_count: 3 }
    connections:
      energy_consumer: [{ module_id: outlet, implementation_id: energy_grid }]
  energy_manager:
    module: EnergyManager
    connections:
      energy_trunk: [{ module_id: fuse, implementation_id: energy_grid }]

  card_reader:
    module: PN532TokenProvider
    config_implementation:
      main: { serial_port: /dev/ttyAMA5 }
  cards:
    module: LocalAllowlistTokenValidator
    config_module: { allowlist_file: cards.txt }
  auth:
    module: Auth
    config_module: { connection_timeout: 60 }
    connections:
      token_provider: [{ module_id: card_reader, implementation_id: main }]
      token_validator: [{ module_id: cards, implementation_id: token_validator }]
      evse_manager: [{ module_id: outlet, implementation_id: evse }]
  store:
    module: PersistentStore
    config_module: { sqlite_db_file_path: store.db }
