# Eastron SDM72D-M-2: three phases.
energy_Wh_import:
  start_register: 30073
  function_code_start_reg: 4
  type: float32
  unit: kWh
energy_Wh_export:
  start_register: 30075
  function_code_start_reg: 4
  type: float32
  unit: kWh
power_W:
  start_register: 30053
  function_code_start_reg: 4
  type: float32
  L1: { start_register: 30013 }
  L2: { start_register: 30015 }
  L3: { start_register: 30017 }
voltage_V:
  function_code_start_reg: 4
  type: float32
  L1: { start_register: 30001 }
  L2: { start_register: 30003 }
  L3: { start_register: 30005 }
current_A:
  function_code_start_reg: 4
  type: float32
  L1: { start_register: 30007 }
  L2: { start_register: 30009 }
  L3: { start_register: 30011 }
frequency_Hz:
  start_register: 30071
  function_code_start_reg: 4
  type: float32
