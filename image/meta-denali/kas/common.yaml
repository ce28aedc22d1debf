header:
  version: 14

distro: denali-os
target:
  - denali-image
  - denali-update

# Taken from the environment. The first four have no default.
env:
  RAUC_KEYRING_FILE: null
  RAUC_CERT_FILE: null
  RAUC_KEY_FILE: null
  DENALI_STATION_DIR: null
  DENALI_RELEASE: null
  DENALI_SHA256: null

defaults:
  repos:
    branch: scarthgap

repos:
  denali:
    layers:
      image/meta-denali:
  poky:
    url: https://git.yoctoproject.org/poky
    commit: 1d54d1c4736a114e1cecbe85a0306e3814d5ce70
    layers:
      meta:
      meta-poky:
  meta-openembedded:
    url: https://git.openembedded.org/meta-openembedded
    commit: bec755063a8b5da65df626f5749496aadaa4f4bb
    layers:
      meta-oe:
  meta-rauc:
    url: https://github.com/rauc/meta-rauc
    commit: d63878f20eba7a85ecf53566e7a3377e78bb46ac
