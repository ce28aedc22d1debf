description: Types of the bench.
types:
  Leak:
    description: A current to earth.
    type: object
    additionalProperties: false
    required: [current_mA]
    properties:
      current_mA:
        type: number
        minimum: 0
