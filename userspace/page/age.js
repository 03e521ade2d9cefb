// SPDX-License-Identifier: GPL-2.0-or-later
// How old a channel's reading is, by the recorder's clock.

import { SECOND, durationText, numberText, withUnit } from "./format.js";

// A younger reading needs no remark.
const NEW = 5 * SECOND;
// A source with a long timeout keeps its last value for longer than this many periods.
const OVERDUE_PERIODS = 3;

// Gives {text, overdue}, or null for a new reading.
export function readingAge(live, { time, source }) {
	const age = live.now - Date.parse(time);

	if (!(age > NEW))
		return null;
	return { text: `read ${durationText(age)} ago`, overdue: age > OVERDUE_PERIODS * SECOND / source.rate };
}

// What a live channel reads: its state or its value, with its age if it is not new; or why it has none.
export function readingText(live, channel) {
	if (channel.value === null)
		return channel.fault;

	const text = channel.state ?? withUnit(numberText(channel.value, channel.decimals), channel.unit);
	const age = readingAge(live, channel);

	return age ? `${text}, ${age.text}` : text;
}
