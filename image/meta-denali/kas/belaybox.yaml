header:
  version: 14
  includes:
    - image/meta-denali/kas/common.yaml

machine: belaybox

repos:
  meta-raspberrypi:
    url: https://git.yoctoproject.org/meta-raspberrypi
    commit: 6ca1f75017cc5d5acdb8bb05634c4bc01fa049fd
