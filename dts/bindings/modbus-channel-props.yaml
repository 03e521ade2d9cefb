# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/modbus-channel-props.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Properties of every channel node below a Modbus module

maintainers:
  - The fieldiio project <packages@fieldiio.invalid>

select: false

properties:
  reg:
    items:
      - description: The channel's index.
        maximum: 255

  label:
    description:
      The channel's name, of at most 63 bytes. The default is "ch" and the index
      plus one.

  fieldiio,type:
    description:
      What the channel measures. In the order of the list, the units are
      millidegrees Celsius, mV, mA, mW, J, kPa, milli-percent, ohm, m, m/s and none.
    $ref: /schemas/types.yaml#/definitions/string
    enum:
      - temperature
      - voltage
      - current
      - power
      - energy
      - pressure
      - humidity
      - resistance
      - distance
      - velocity
      - count

  fieldiio,scale:
    description:
      The register's value plus the offset, times this fraction, is in the type's
      unit.
    $ref: /schemas/types.yaml#/definitions/int32-array
    items:
      - description: The numerator, which is not 0.
      - description: The denominator.
        minimum: 1

  fieldiio,offset:
    description: Added to the register's value before it is scaled.
    $ref: /schemas/types.yaml#/definitions/int32
    default: 0

  fieldiio,decimals:
    description:
      The decimal places that are kept of a float. With them it must fit a signed
      32-bit sample.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 9
    default: 3

  fieldiio,no-value:
    description:
      The bits, most significant first, by which the module says that it has no
      value.
    $ref: /schemas/types.yaml#/definitions/uint32

required:
  - reg

additionalProperties: true
