# The demo's third car. It comes once the DC outlet is free, and pays with its contract: no card is presented.
timeline:
  - at: 37m
    outlet: 2
    car: >-
      set_soc 20; iso_wait_slac_matched; iso_start_v2g_session DC Contract; iso_wait_pwr_ready; iso_dc_power_on;
      iso_wait_for_stop 420; iso_wait_v2g_session_stopped; sleep 5; unplug
