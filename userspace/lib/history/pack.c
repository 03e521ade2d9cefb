// SPDX-License-Identifier: GPL-2.0-or-later
#include <endian.h>
#include <math.h>

#include "lib/history/pack.h"

#define DECIMALS_MAX 9
#define AS_DOUBLES 0xff
/* Beyond this a double no longer holds every whole number. */
#define WHOLE_MAX 0x1p53
#define MORE 0x80

static const double powers[DECIMALS_MAX + 1] = { 1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9 };

static u8 *put_varint(u8 *at, u64 number)
{
	for (; number >= MORE; number >>= 7)
		*at++ = number | MORE;
	*at++ = number;
	return at;
}

static bool get_varint(const u8 **at, const u8 *end, u64 *number)
{
	*number = 0;
	for (unsigned int shift = 0; *at < end && shift < 64; shift += 7) {
		*number |= (u64)(**at & ~MORE) << shift;
		if (!(*(*at)++ & MORE))
			return true;
	}
	return false;
}

/* 0, -1, 1, -2... become 0, 1, 2, 3... */
static u64 zigzag(u64 change)
{
	return change << 1 ^ -(change >> 63);
}

static u64 unzigzag(u64 code)
{
	return code >> 1 ^ -(code & 1);
}

static bool fits(const double *values, size_t count, size_t stride, double power)
{
	for (size_t i = 0; i < count; i++) {
		double value = values[i * stride];

		if (!isnan(value) &&
		    !(fabs(value * power) < WHOLE_MAX && rint(value * power) / power == value))
			return false;
	}
	return true;
}

size_t pack_values(u8 *blob, const double *values, size_t count, size_t stride)
{
	unsigned int decimals = 0;
	u8 *at = blob + 1;
	u64 last = 0;

	while (decimals <= DECIMALS_MAX && !fits(values, count, stride, powers[decimals]))
		decimals++;
	*blob = decimals > DECIMALS_MAX ? AS_DOUBLES : decimals;

	for (size_t i = 0; i < count; i++) {
		double value = values[i * stride];
		u64 whole;

		if (decimals > DECIMALS_MAX) {
			memcpy(&whole, &value, sizeof(whole));
			whole = htole64(whole);
			at = mempcpy(at, &whole, sizeof(whole));
		} else if (isnan(value)) {
			*at++ = 0;
		} else {
			whole = llrint(value * powers[decimals]);
			at = put_varint(at, zigzag(whole - last) + 1);
			last = whole;
		}
	}
	return at - blob;
}

bool unpack_values(const u8 *blob, size_t len, double *values, size_t count)
{
	const u8 *at, *end;
	u64 last = 0, code;

	if (!len)
		return false;

	at = blob + 1;
	end = blob + len;
	if (*blob == AS_DOUBLES && len == 1 + count * sizeof(code)) {
		for (size_t i = 0; i < count; i++) {
			memcpy(&code, at + i * sizeof(code), sizeof(code));
			code = le64toh(code);
			memcpy(&values[i], &code, sizeof(code));
		}
		return true;
	}

	for (size_t i = 0; i < count; i++) {
		if (*blob > DECIMALS_MAX || !get_varint(&at, end, &code))
			return false;
		last += code ? unzigzag(code - 1) : 0;
		values[i] = code ? (double)(s64)last / powers[*blob] : NAN;
	}
	return at == end;
}

/* The change of the step, which is near zero at a steady rate. */
size_t pack_times(u8 *blob, const int64_t *times_us, size_t count)
{
	u64 last = 0, step = 0;
	u8 *at = blob;

	for (size_t i = 0; i < count; i++) {
		at = put_varint(at, zigzag(times_us[i] - last - step));
		step = i ? times_us[i] - last : 0;
		last = times_us[i];
	}
	return at - blob;
}

bool unpack_times(const u8 *blob, size_t len, int64_t *times_us, size_t count)
{
	const u8 *at = blob;
	u64 last = 0, step = 0, code;

	for (size_t i = 0; i < count; i++) {
		if (!len || !get_varint(&at, blob + len, &code))
			return false;
		step += unzigzag(code);
		last += step;
		times_us[i] = (int64_t)last;
		step = i ? step : 0;
	}
	return len && at == blob + len;
}
