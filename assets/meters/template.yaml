# A meter model to copy. The numbers are examples: put in those of the meter's manual.
#
#   value = register × multiplier × unit × 10 ^ (exponent register)
#
# Only energy_Wh_import is needed. Remove whatever else the meter lacks.

energy_Wh_import:
  # A holding register goes by its address on the wire, from 0.
  start_register: 0x1000
  # 3 for holding registers, 4 for input registers.
  function_code_start_reg: 3
  # uint16, int16, uint32, int32, uint64, int64, float32 or float64.
  type: uint64
  # What the register counts. With "unit: kWh" and "multiplier: 0.01" it would be hundredths of a kWh.
  unit: Wh

energy_Wh_export:
  start_register: 0x1004
  function_code_start_reg: 3
  type: uint64
  unit: Wh

# The first level is the sum, or on a DC meter the only value. A phase inherits function code, type, word order,
# unit and multiplier from it. Without a register of its own, the sum is that of the phases.
power_W:
  function_code_start_reg: 3
  type: int32
  # high_first is the default.
  word_order: low_first
  multiplier: 0.1
  L1: { start_register: 0x1008 }
  L2: { start_register: 0x100A }
  L3: { start_register: 0x100C }

reactive_power_VAR:
  start_register: 0x100E
  function_code_start_reg: 3
  type: int16
  # A signed power of ten.
  exponent_register: 0x100F

# Input registers count from the setting modbus_base_address, so 30001 is address 0 on the wire.
voltage_V:
  function_code_start_reg: 4
  type: float32
  L1: { start_register: 30001 }
  L2: { start_register: 30003 }
  L3: { start_register: 30005 }

current_A:
  function_code_start_reg: 4
  type: int32
  unit: mA
  L1: { start_register: 30007 }
  L2: { start_register: 30009 }
  L3: { start_register: 30011 }

# A model without a frequency is a DC meter's.
frequency_Hz:
  start_register: 30013
  function_code_start_reg: 4
  type: uint16
  multiplier: 0.01
