# Eastron SDM630-Modbus V2: three phases.
energy_Wh_import:
  start_register: 30073
  function_code_start_reg: 4
  type: float32
  unit: kWh
  L1: { start_register: 30347 }
  L2: { start_register: 30349 }
  L3: { start_register: 30351 }
energy_Wh_export:
  start_register: 30075
  function_code_start_reg: 4
  type: float32
  unit: kWh
  L1: { start_register: 30353 }
  L2: { start_register: 30355 }
  L3: { start_register: 30357 }
power_W:
  start_register: 30053
  function_code_start_reg: 4
  type: float32
  L1: { start_register: 30013 }
  L2: { start_register: 30015 }
  L3: { start_register: 30017 }
reactive_power_VAR:
  start_register: 30061
  function_code_start_reg: 4
  type: float32
  L1: { start_register: 30025 }
  L2: { start_register: 30027 }
  L3: { start_register: 30029 }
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
