/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The digests in an IIO device's identity attribute, for the driver and for those who check them. */
#ifndef MODBUS_IDENTITY_H
#define MODBUS_IDENTITY_H

#include "modbus-types.h"

#define MODBUS_DIGEST_BASIS 2166136261U
#define MODBUS_DIGEST_PRIME 16777619U

/* Carries a 32-bit FNV-1a on through @text and its terminator. */
static inline u32 modbus_digest(u32 digest, const char *text)
{
	do {
		digest = (digest ^ (u8)*text) * MODBUS_DIGEST_PRIME;
	} while (*text++);
	return digest;
}

/* A layout is the digest of the device's name, plus this for each input. */
static inline u32 modbus_layout_term(const char *id, unsigned int scan_index, unsigned int bits)
{
	return modbus_digest(MODBUS_DIGEST_BASIS + (scan_index << 8) + bits, id);
}

#endif
