// SPDX-License-Identifier: GPL-2.0-or-later
/* Each model's parameters. docs/instruments/ marks the facts that are not certain. */
#include "lib/params/param.h"

#define NONE_ODD_EVEN "none,odd,even"
#define OFF_ON "off,on"
#define ANY PARAM_DECIMALS_ANY
#define CALIBRATES (PARAM_CONFIRM | PARAM_ACTS)
#define COMMAND (PARAM_WRITE_ONLY | PARAM_ACTS | PARAM_NO_PASSWORD)
#define PASSWORD .role = PARAM_PASSWORD, .flags = COMMAND
#define NHR_MIN (-1999)
#define NHR_MAX 9999
#define NHR_DIGITS "in the display's digits, without its point"
#define XJC_MAX 999999

/* clang-format off */
static const struct param is9101[] = {
	{ "password", "", 0x4000, 0, 9999, "Password", PASSWORD },
	{ "mains", "", 0x4002, 0, 1, "Mains frequency", "Hz", .choices = "50,60" },
	{ "address", "", 0x4004, 1, 247, "Address", .role = PARAM_ADDRESS },
	{ "baud", "", 0x4006, 0, 4, "Baud rate", .choices = "2400,4800,9600,19200,38400",
	  .role = PARAM_BAUD },
	{ "parity", "", 0x4008, 0, 2, "Parity", .choices = NONE_ODD_EVEN, .role = PARAM_PARITY },
	{ "filter", "", 0x400a, 1, 20, .meaning = "Filter constant" },
	{ "cold-junction", "", 0x400c, 0, 2, "Cold-junction mode",
	  .choices = "fixed,internal,channel" },
	{ "cold-junction-fixed", "", 0x400e, 0, 60, "Fixed cold-junction temperature", "degC",
	  .decimals = ANY },
	{ "cold-junction-channel", "", 0x4010, 0, 5, "Cold-junction channel",
	  .choices = "ch1,ch2,ch3,ch4,ch5,ch6" },
	{ "cold-junction-coefficient", "", 0x4012, 5000, 15000,
	  "Cold-junction coefficient, times 10000", .flags = PARAM_CONFIRM },
	{ "cold-junction-temperature", "", 0x4014, 0, 0, "Cold-junction temperature", "degC",
	  .flags = PARAM_READ_ONLY },
	{ "version", "", 0x4016, 0, 0, "Firmware version", .flags = PARAM_READ_ONLY },
	{ "mode", "", 0x4018, 0, 1, .meaning = "A mode whose meaning is not known" },
	{ "value", "", 0x1000, 0, 0, "Value, not checked against the status", "degC",
	  .flags = PARAM_READ_ONLY, .stride = 0x100 },
	{ "input-type", "", 0x1002, 0, 16, "Input type", .choices = "pt100", .flags = PARAM_OPEN,
	  .stride = 0x100 },
	{},
};

static const struct param nhr[] = {
	{ "type", "", 2, 0, 0, "Instrument type", .format = PARAM_CHARS, .flags = PARAM_READ_ONLY },
	{ "version", "", 3, 0, 0, "Version", .format = PARAM_CHARS, .flags = PARAM_READ_ONLY },
	{ "password", "LOC", 12, 0, 9999, "Password", PASSWORD },
	{ "alarm-mode", "ALM", 14, 0, 4, "Alarm mode: high or low, on either input",
	  .choices = "none", .flags = PARAM_OPEN, .stride = 3 },
	{ "alarm-value", "ALA", 15, NHR_MIN, NHR_MAX, "Alarm value, " NHR_DIGITS, .stride = 3 },
	{ "alarm-hysteresis", "ALH", 16, NHR_MIN, NHR_MAX, "Alarm hysteresis, " NHR_DIGITS,
	  .stride = 3 },
	{ "output-type", "OUt", 20, 0, 4, "Output type",
	  .choices = "4-20mA,1-5V,0-10mA,0-5V,0-20mA", .stride = 3 },
	{ "output-low", "OUL", 21, NHR_MIN, NHR_MAX, "Output's bottom, " NHR_DIGITS, .stride = 3 },
	{ "output-high", "OUH", 22, NHR_MIN, NHR_MAX, "Output's top, " NHR_DIGITS, .stride = 3 },
	{ "address", "Addr", 26, 1, 200, "Address", .role = PARAM_ADDRESS },
	{ "baud", "bAUd", 27, 0, 3, "Baud rate", .choices = "2400,4800,9600,19200",
	  .role = PARAM_BAUD },
	{ "arithmetic", "SUF", 28, 0, 3, "Arithmetic on the two inputs",
	  .choices = "none,add,multiply,divide" },
	{ "coefficient", "KVL", 29, -19.99, 99.99, "Input coefficient", .decimals = 2, .stride = 1 },
	{ "upper-display", "PdIS", 31, 0, 1, .meaning = "What the upper display shows" },
	{ "lower-display", "SdIS", 32, 0, 3, .meaning = "What the lower display shows" },
	{ "output-source", "OUtS", 33, 0, 4, .meaning = "What the outputs follow" },
	{ "input-type", "Pn", 34, 0, 46, "Input type", .flags = PARAM_OPEN, .stride = 9,
	  .choices = "20=0-20mV,0-40mV,0-100mV,+-20mV,+-100mV,0-20mA,0-10mA,4-20mA,0-5V,1-5V,+-5V,0-10V,36=+-10V,0-75mV,42=+-40mV,46=+-75mV" },
	{ "decimals", "dp", 35, 0, 3, "Decimal places", .stride = 9 },
	{ "on-open-input", "brK", 36, 0, 2, "What an open input shows",
	  .choices = "hold,maximum,minimum", .stride = 9 },
	{ "range-low", "PL", 37, NHR_MIN, NHR_MAX, "Input's bottom, " NHR_DIGITS, .stride = 9 },
	{ "range-high", "PH", 38, NHR_MIN, NHR_MAX, "Input's top, " NHR_DIGITS, .stride = 9 },
	{ "zero-shift", "Pb", 39, NHR_MIN, NHR_MAX, "Zero shift, " NHR_DIGITS,
	  .flags = PARAM_CONFIRM, .stride = 9 },
	{ "span-factor", "PK", 40, 0, 9.999, "Span factor", .decimals = 3, .flags = PARAM_CONFIRM,
	  .stride = 9 },
	{ "filter", "FK", 42, 1, 30, "Filter", .stride = 9 },
	{},
};

static const struct param fst500[] = {
	{ "channels", "", 0xa0, 0, 0, "Number of channels", .flags = PARAM_READ_ONLY },
	{ "alarm-high", "", 0xa1, 0, 0, .meaning = "Upper alarm limit, as a bare register" },
	{ "alarm-low", "", 0xa2, 0, 0, .meaning = "Lower alarm limit, as a bare register" },
	{ "decimals", "", 0xab, 0, 0, .meaning = "First bare register of the decimal places" },
	{},
};

static const struct param xjc_f600[] = {
	{ "password", "oA", 0, 0, 9999, "Password", PASSWORD },
	{ "sampling-rate", "SPS", 134, 0, 0, .meaning = "Sampling rate, as the instrument's code" },
	{ "average", "Arm", 148, 1, 200, "Moving average", .stride = 13 },
	{ "filter", "FLt", 149, 1, 20, "Filter constant", .stride = 13 },
	{ "address", "Add", 512, 1, 255, "Address", .role = PARAM_ADDRESS },
	{ "baud", "bAud", 513, 0, 14, "Baud rate", .role = PARAM_BAUD,
	  .choices = "2400,4800,9600,19200,38400,57600,115200,230400,336000,500000,1000000,1500000,2000000,3000000,4000000" },
	{ "parity", "oES", 514, 0, 2, "Parity under Modbus", .choices = NONE_ODD_EVEN,
	  .role = PARAM_PARITY },
	{ "host-digital", "ctd", 515, 0, 1, "The host sets the digital outputs", .choices = OFF_ON },
	{ "host-analog", "ctA", 516, 0, 1, "The host sets the analog output", .choices = OFF_ON },
	{ "protocol", "Pro", 517, 0, 1, "Protocol", .choices = "tc-ascii,modbus",
	  .role = PARAM_PROTOCOL },
	{ "calibration-method", "", 528, 0, 0, "Calibration method", .flags = CALIBRATES,
	  .stride = 10 },
	{ "calibration-zero", "", 531, -XJC_MAX, XJC_MAX, "Takes the present load as zero",
	  .decimals = ANY, .flags = CALIBRATES, .stride = 10 },
	{ "calibration-span", "", 533, 0, XJC_MAX, "Takes the present load as this weight",
	  .decimals = ANY, .flags = CALIBRATES, .stride = 10 },
	{ "calibration-range", "", 537, 0, XJC_MAX, "Full range", .decimals = ANY,
	  .flags = CALIBRATES, .stride = 10 },
	{ "teds", "TEDS", 8187, 0, 1, "Read the sensors' data sheets at start", .choices = OFF_ON },
	{ "zero", "", 0x2302, 0, 255, "Command behind 'fieldctl zero'", .flags = COMMAND },
	{ "clear-peaks", "", 0x2304, 0, 255, "Command behind 'fieldctl clear-peaks'",
	  .flags = COMMAND },
	{ "version", "", 0, 0, 0, "Version", .format = PARAM_TC_VERSION, .flags = PARAM_READ_ONLY },
	{ "digital-inputs", "", 0, 0, 0, "Digital inputs, as bits", .format = PARAM_TC_INPUTS,
	  .flags = PARAM_READ_ONLY },
	{ "digital-outputs", "", 0, 0, 255, "Digital outputs, as bits; needs host-digital",
	  .format = PARAM_TC_OUTPUTS, .flags = PARAM_ACTS | PARAM_NO_PASSWORD },
	{ "digital-output", "", 1, 0, 1, "One output; needs host-digital", .choices = OFF_ON,
	  .format = PARAM_TC_OUTPUTS, .flags = PARAM_ACTS | PARAM_NO_PASSWORD, .stride = 1 },
	{ "analog-output", "", 0, 0, 0, "Analog output; needs host-analog", .decimals = ANY,
	  .format = PARAM_TC_ANALOG, .flags = PARAM_ACTS | PARAM_NO_PASSWORD },
	{},
};

static const struct param_profile nhr_profile = {
	nhr, PARAM_S16, 2, 1, .password = 132, .risky_passwords = { 1024, 3003 },
};

static const struct {
	const struct model *model;
	const struct param_profile *profile;
} profiles[] = {
	{ &model_is9101, &(const struct param_profile){
		is9101, PARAM_FLOAT, 6, 1, .password = 1111, .lapses = true,
		.risky_passwords = { 6210 } } },
	{ &model_nhr_x31, &nhr_profile },
	{ &model_nhr_x33, &nhr_profile },
	{ &model_fst500_602, &(const struct param_profile){ fst500, PARAM_U16, .register_step = 1 } },
	{ &model_xjc_f600, &(const struct param_profile){
		xjc_f600, PARAM_FLOAT, 0, 2, .password = 1111, .risky_passwords = { 2027 },
		.guarded = { 528, 528 + 16 * 10 - 1 } } },
};

/* clang-format on */

const struct param_profile *param_profile(const struct model *model)
{
	static const struct param none[1];
	static const struct param_profile bare = { none, PARAM_U16, .register_step = 1 };

	for (size_t i = 0; i < ARRAY_SIZE(profiles); i++) {
		if (profiles[i].model == model)
			return profiles[i].profile;
	}
	return &bare;
}
