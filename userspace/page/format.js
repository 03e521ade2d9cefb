// SPDX-License-Identifier: GPL-2.0-or-later
// Values, units, times and sizes as people read them.

export const SECOND = 1000, MINUTE = 60 * SECOND, HOUR = 60 * MINUTE, DAY = 24 * HOUR;
export const NO_VALUE = "–––";

// A double is good for this many digits.
const DIGITS = 15;
const UNITS = new Map(Object.entries({
	degC: "°C", degF: "°F", deg: "°", "deg/s": "°/s", ohm: "Ω", mohm: "mΩ", kohm: "kΩ", Mohm: "MΩ",
	uV: "µV", uA: "µA", uW: "µW", um: "µm", uT: "µT", uF: "µF", "uS/cm": "µS/cm", "ug/L": "µg/L",
	"ug/m3": "µg/m³", "mg/m3": "mg/m³", "g/m3": "g/m³", "m/s2": "m/s²", "mm/s2": "mm/s²",
	m3: "m³", "m3/h": "m³/h",
}));
const DURATIONS = [[DAY, "days"], [HOUR, "h"], [MINUTE, "min"], [SECOND, "s"]];
const SIZES = [[1e9, "GB"], [1e6, "MB"], [1e3, "kB"]];

export const unitText = unit => UNITS.get(unit) ?? unit;
export const withUnit = (text, unit) => unit ? `${text} ${unitText(unit)}` : text;
export const countText = count => count.toLocaleString("en").replaceAll(",", "\u202f");
export const plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

// With no decimals given, it has as many as it needs.
export function numberText(value, decimals) {
	if (Math.abs(value) > Number.MAX_SAFE_INTEGER)
		return value.toExponential(DIGITS - 1);
	if (decimals !== undefined)
		return value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "");
	return String(Number.isInteger(value) ? value : Number(value.toPrecision(DIGITS)));
}

// As 2026-03-09 14:05:09.250, in the browser's zone.
function localTime(ms) {
	const shifted = new Date(ms - new Date(ms).getTimezoneOffset() * MINUTE);

	return shifted.toISOString().slice(0, -1).replace("T", " ");
}

export const timeText = (ms, fine = false) => localTime(ms).slice(0, fine ? undefined : -4);
export const dateText = ms => timeText(ms).split(" ")[0];
export const clockText = ms => timeText(ms).split(" ")[1];

export function durationText(ms) {
	const [size, name] = DURATIONS.find(([size]) => ms >= 2 * size) ?? DURATIONS.at(-1);

	return `${Math.floor(Math.max(ms, 0) / size)} ${name}`;
}

export function sizeText(bytes) {
	const [size, name] = SIZES.find(([size]) => bytes >= size) ?? [1, "bytes"];

	return `${Number((bytes / size).toPrecision(3))} ${name}`;
}

// Whether every word of the filter is somewhere in the text.
export function matches(filter, text) {
	return filter.toLowerCase().split(/\s+/).every(word => text.toLowerCase().includes(word));
}
