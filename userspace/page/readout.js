// SPDX-License-Identifier: GPL-2.0-or-later
// What stands beside a curve's name: the value under the cursor, the live one, or the extremes.

import { readingText } from "./age.js";
import { NO_VALUE, dateText, numberText, timeText, withUnit } from "./format.js";
import { isBreak, pointAt } from "./traces.js";

// A mean would not be a value that was ever read, so a point of several samples gives its extremes.
function extremesText(points, unit) {
	if (!points.length)
		return "no value";

	const least = Math.min(...points.map(point => point[1])), most = Math.max(...points.map(point => point[3]));

	return withUnit(least === most ? numberText(least) : `${numberText(least)} … ${numberText(most)}`, unit);
}

// A point that is more than a bucket away, as a slow channel's may be, tells its own time.
export function cursorText({ points, unit, width }, time, reach, fine) {
	const point = pointAt(points, time, reach);
	const text = extremesText(point ? [point] : [], unit);

	if (!point || Math.abs(point[0] - time) <= width)
		return text;
	return `${text} at ${timeText(point[0], fine).replace(`${dateText(time)} `, "")}`;
}

export function rangeText({ points, unit }, [from, to]) {
	return extremesText(points.filter(point => !isBreak(point) && point[0] >= from && point[0] <= to), unit);
}

export function liveText({ name, unit }, live) {
	if (!live)
		return NO_VALUE;

	const channel = live.channels.find(channel => channel.name === name && channel.unit === unit);

	return channel ? readingText(live, channel) : "not recorded now";
}
