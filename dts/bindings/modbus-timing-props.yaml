# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/modbus-timing-props.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Timing of a Modbus bus or module

maintainers:
  - The fieldiio project <packages@fieldiio.invalid>

description:
  In a bus's node these are the defaults for its modules, and in a module's node
  they override the bus's.

select: false

properties:
  fieldiio,timeout-ms:
    description: How long a reply may take to begin.
    minimum: 1
    maximum: 10000
    default: 200

  fieldiio,retries:
    description: Further tries after a missing or damaged reply.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 10
    default: 2

  fieldiio,gap-us:
    description:
      The quiet before a request. The standard's 3.5 characters, or 1750 us above
      19200 baud, are kept even if this is less.
    maximum: 1000000

additionalProperties: true
