# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/fieldiio,modbus-generic.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Any Modbus device, described by its channel nodes

maintainers:
  - The fieldiio project <packages@fieldiio.invalid>

description:
  Each channel node says where a value is and how it is written. Registers that no
  node names are never read.

allOf:
  - $ref: modbus-module-props.yaml#

properties:
  compatible:
    const: fieldiio,modbus-generic

  reg:
    items:
      - maximum: 247

  fieldiio,write-multiple:
    description:
      The device takes only functions 0F and 10 hex, even for one coil or register.
    type: boolean

  '#address-cells':
    const: 1

  '#size-cells':
    const: 0

patternProperties:
  '^channel@[0-9a-f]{1,2}$':
    description: The default type is count, and the default scale 1.
    type: object
    $ref: modbus-channel-props.yaml#
    unevaluatedProperties: false

    properties:
      fieldiio,register:
        description:
          The value's first register, or its bit, as sent on the wire. What a manual
          calls 40001 is holding register 0.
        $ref: /schemas/types.yaml#/definitions/uint32
        maximum: 0xffff

      fieldiio,table:
        description: Read with function 03, 04, 01 and 02, in that order.
        $ref: /schemas/types.yaml#/definitions/string
        enum: [holding, input, coil, discrete-input]
        default: holding

      fieldiio,format:
        description: An unsigned or signed integer, or an IEEE-754 single.
        $ref: /schemas/types.yaml#/definitions/string
        enum: [u16, s16, u32, s32, float]
        default: u16

      fieldiio,word-order:
        description:
          The bytes' order on the wire, "a" being the most significant. The last two
          also swap the bytes of a 16-bit value.
        $ref: /schemas/types.yaml#/definitions/string
        enum: [abcd, cdab, badc, dcba]
        default: abcd

      fieldiio,output:
        description: The value can be written.
        type: boolean

    required:
      - fieldiio,register

    allOf:
      - if:
          properties:
            fieldiio,table:
              enum: [coil, discrete-input]
          required:
            - fieldiio,table
        then:
          properties:
            fieldiio,format: false
            fieldiio,word-order: false
            fieldiio,no-value: false
      - if:
          properties:
            fieldiio,table:
              enum: [input, discrete-input]
          required:
            - fieldiio,table
        then:
          properties:
            fieldiio,output: false
      - if:
          required:
            - fieldiio,decimals
        then:
          properties:
            fieldiio,format:
              const: float
          required:
            - fieldiio,format

required:
  - compatible
  - '#address-cells'
  - '#size-cells'

unevaluatedProperties: false

examples:
  - |
    modbus {
        #address-cells = <1>;
        #size-cells = <0>;

        sensor@5 {
            compatible = "fieldiio,modbus-generic";
            reg = <5>;
            label = "room";
            #address-cells = <1>;
            #size-cells = <0>;

            channel@0 {
                reg = <0>;
                label = "air";
                fieldiio,type = "temperature";
                fieldiio,table = "input";
                fieldiio,register = <1>;
                fieldiio,scale = <100 1>;
                fieldiio,offset = <(-400)>;
                fieldiio,no-value = <0xffff>;
            };

            channel@1 {
                reg = <1>;
                label = "fan";
                fieldiio,table = "coil";
                fieldiio,register = <0>;
                fieldiio,output;
            };
        };
    };
