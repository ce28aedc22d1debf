# Lends what a 48 A fuse has beyond three safe shares. It can also stand in one station's config.
active_modules:
  site_manager:
    module: SiteEnergyManager
    config_module:
      site: yard
      fuse_limit_A: 48
      safe_shares_A: { north: 6, south: 6, east: 6 }
