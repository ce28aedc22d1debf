# The backend sets the clock, which timedated refuses while an NTP client runs.
PACKAGECONFIG:remove:denali-os = "timesyncd"
