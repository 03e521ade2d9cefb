# SPDX-License-Identifier: GPL-2.0-only

ccflags-y += -I$(src)/../../kernel/include

obj-m += modbus_kunit.o
modbus_kunit-y := test-rtu.o test-value.o test-transact.o test-health.o test-bus.o fake-line.o
