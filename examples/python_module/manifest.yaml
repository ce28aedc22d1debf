description: A residual current monitor in Python, with a bench on which a leak can be staged.
config:
  trip_mA:
    description: The DC leak at which it trips.
    type: number
    minimum: 1
    default: 6
provides:
  rcd:
    description: What the outlet relies on. The interface is one of Denali's own.
    interface: ac_rcd
  bench:
    description: Stands in for the sensor. The interface is in interfaces/leak_bench.yaml.
    interface: leak_bench
requires:
  evse:
    interface: evse_manager
