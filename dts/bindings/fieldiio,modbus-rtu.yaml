# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/fieldiio,modbus-rtu.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Modbus RTU bus on a UART

maintainers:
  - The fieldiio project <packages@fieldiio.invalid>

description:
  A UART can have one child node, while an RS-485 line has many modules. So the
  bus is the UART's child, and the modules are its children. Characters have 8
  data bits. The transceiver's direction is described in the UART's own node,
  with the properties of rs485.yaml.

allOf:
  - $ref: modbus-timing-props.yaml#

properties:
  compatible:
    const: fieldiio,modbus-rtu

  current-speed:
    description:
      The baud rate of every module on the line. A UART that cannot do it runs
      at another, and the driver cannot tell.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 300
    maximum: 4000000
    default: 19200

  fieldiio,parity:
    description: The parity of every module on the line.
    $ref: /schemas/types.yaml#/definitions/string
    enum: [none, odd, even]
    default: none

  fieldiio,stop-bits:
    description:
      Linux cannot set two stop bits through serdev, and refuses such a bus.
    enum: [1, 2]
    default: 1

  '#address-cells':
    const: 1

  '#size-cells':
    const: 0

patternProperties:
  '@[0-9a-f]{1,2}$':
    description: A module, whose unit address is its Modbus address.
    type: object
    required:
      - compatible
      - reg

required:
  - compatible

unevaluatedProperties: false

examples:
  - |
    serial {
        linux,rs485-enabled-at-boot-time;

        modbus {
            compatible = "fieldiio,modbus-rtu";
            current-speed = <19200>;
            fieldiio,parity = "even";
            fieldiio,timeout-ms = <100>;
            #address-cells = <1>;
            #size-cells = <0>;

            temperature-sensor@1 {
                compatible = "fieldiio,is9101";
                reg = <1>;
                label = "oven";
            };
        };
    };
