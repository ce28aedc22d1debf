description: Stages a current that leaks to earth.
cmds:
  set_leak:
    description: Lets this much leak from now on.
    arguments:
      leak:
        type: object
        $ref: /bench#/Leak
    result:
      description: Whether the monitor has tripped.
      type: boolean
errors:
  - reference: /errors/bench
