# SPDX-License-Identifier: GPL-2.0-only
# Out of tree, every driver is a module: make -C <kernel dir> M=$PWD

export CONFIG_MODBUS := m
export CONFIG_MODBUS_SERDEV := $(if $(CONFIG_SERIAL_DEV_BUS),m)
export CONFIG_MODBUS_TTY := m
export CONFIG_MODBUS_IIO := m
export CONFIG_MODBUS_IS9101 := m
export CONFIG_MODBUS_NHR_X3X := m
export CONFIG_MODBUS_FST500 := m
export CONFIG_MODBUS_XJC_F600 := m
export CONFIG_MODBUS_GENERIC := m

obj-m += kernel/

# The tests need the KUnit of 6.8 or later, and an installed copy of the sources has none.
ifneq ($(and $(CONFIG_KUNIT),$(wildcard $(src)/tests/kunit/Makefile)),)
obj-m += $(if $(shell grep KUNIT_ARRAY_PARAM_DESC $(srctree)/include/kunit/test.h),tests/kunit/)
endif
