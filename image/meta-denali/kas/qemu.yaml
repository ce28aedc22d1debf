header:
  version: 14
  includes:
    - image/meta-denali/kas/common.yaml

machine: qemuarm64
