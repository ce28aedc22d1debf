# The demo: an AC car charges for 45 minutes. A DC car joins it on the same fuse, and charges until it tapers.
timeline:
  - at: 1
    outlet: 1
    car: iec_wait_pwr_ready; draw_power_regulated 32,3; sleep 2700; pause; sleep 5; unplug
  - at: 4
    outlet: 1
    token: 04A2C91B

  - at: 5m
    outlet: 2
    car: >-
      iso_wait_slac_matched; iso_start_v2g_session DC ExternalPayment; iso_wait_pwr_ready; iso_dc_power_on;
      iso_wait_for_stop 1800; iso_wait_v2g_session_stopped; sleep 5; unplug
  - at: 305
    outlet: 2
    token: 04F77E30
