description: Errors of the bench.
errors:
  - name: LeakStaged
    description: The bench is staging a leak.
