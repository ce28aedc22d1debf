# Klefr 693x and 694x: three phases.
energy_Wh_import:
  start_register: 0x600C
  function_code_start_reg: 3
  type: float32
  unit: kWh
  L1: { start_register: 0x6012 }
  L2: { start_register: 0x6014 }
  L3: { start_register: 0x6016 }
energy_Wh_export:
  start_register: 0x6018
  function_code_start_reg: 3
  type: float32
  unit: kWh
  L1: { start_register: 0x601E }
  L2: { start_register: 0x6020 }
  L3: { start_register: 0x6022 }
power_W:
  start_register: 0x5012
  function_code_start_reg: 3
  type: float32
  unit: kW
  L1: { start_register: 0x5014 }
  L2: { start_register: 0x5016 }
  L3: { start_register: 0x5018 }
reactive_power_VAR:
  start_register: 0x501A
  function_code_start_reg: 3
  type: float32
  unit: kvar
  L1: { start_register: 0x501C }
  L2: { start_register: 0x501E }
  L3: { start_register: 0x5020 }
voltage_V:
  function_code_start_reg: 3
  type: float32
  L1: { start_register: 0x5002 }
  L2: { start_register: 0x5004 }
  L3: { start_register: 0x5006 }
current_A:
  function_code_start_reg: 3
  type: float32
  L1: { start_register: 0x500C }
  L2: { start_register: 0x500E }
  L3: { start_register: 0x5010 }
frequency_Hz:
  start_register: 0x5008
  function_code_start_reg: 3
  type: float32
