# Eastron SDM72D-M, the first edition: three phases, of which it tells only the sums.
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
