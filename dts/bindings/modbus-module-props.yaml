# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/modbus-module-props.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Properties of every module on a Modbus bus

maintainers:
  - The fieldiio project <packages@fieldiio.invalid>

select: false

allOf:
  - $ref: modbus-timing-props.yaml#

properties:
  reg:
    items:
      - description: The module's Modbus address.
        minimum: 1
        maximum: 255

  label:
    description: The module's name, of at most 63 bytes.

  fieldiio,max-registers:
    description:
      The most registers that one request may read; 16 times as many bits. The
      default is the model's own limit.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 2
    maximum: 125

required:
  - reg

additionalProperties: true
