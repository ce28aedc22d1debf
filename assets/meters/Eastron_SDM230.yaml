# Eastron SDM230-Modbus: one phase.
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
  start_register: 30013
  function_code_start_reg: 4
  type: float32
reactive_power_VAR:
  start_register: 30025
  function_code_start_reg: 4
  type: float32
voltage_V:
  start_register: 30001
  function_code_start_reg: 4
  type: float32
current_A:
  start_register: 30007
  function_code_start_reg: 4
  type: float32
frequency_Hz:
  start_register: 30071
  function_code_start_reg: 4
  type: float32
