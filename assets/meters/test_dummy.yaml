# No real meter: the default model, for trying a bus. It has one register of energy, scaled by another.
energy_Wh_import:
  start_register: 40002
  function_code_start_reg: 3
  type: uint16
  unit: mWh
  exponent_register: 40003
  function_code_exp_reg: 4
