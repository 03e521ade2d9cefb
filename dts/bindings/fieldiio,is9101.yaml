# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/fieldiio,is9101.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: IS9101 six-channel Pt100 module

maintainers:
  - The fieldiio project <packages@fieldiio.invalid>

description:
  Measures six three-wire Pt100 sensors from -200 to 650 degrees Celsius. Its maker
  is not known, hence the vendor prefix.

allOf:
  - $ref: modbus-module-props.yaml#

properties:
  compatible:
    const: fieldiio,is9101

  reg:
    items:
      - maximum: 247

required:
  - compatible

unevaluatedProperties: false

examples:
  - |
    modbus {
        #address-cells = <1>;
        #size-cells = <0>;

        temperature-sensor@1 {
            compatible = "fieldiio,is9101";
            reg = <1>;
            label = "oven";
        };
    };
