// SPDX-License-Identifier: GPL-2.0-or-later
// The time that the curves show: {last}, which follows the recorder's clock, or {from, to}. All in ms.

import { isoText } from "./address.js";
import { DAY, HOUR, MINUTE, SECOND } from "./format.js";

export const DEFAULT = { last: 10 * MINUTE };
export const SHORTEST = SECOND / 10, LONGEST = 366 * DAY;

const UNITS = new Map([["d", DAY], ["h", HOUR], ["min", MINUTE], ["s", SECOND]]);
const LATEST = Date.UTC(2200, 0);

const lengthOf = period => period.last ?? period.to - period.from;

export function parseLast(text) {
	const [, count, unit] = /^(\d+(?:\.\d+)?) ?([a-z]+)$/.exec(text) ?? [];

	return Math.round(count * UNITS.get(unit));
}

// Says what is wrong with a period, if anything.
export function periodTrouble(period) {
	if (Object.values(period).some(Number.isNaN))
		return "a time cannot be read";
	if (period.from < 0 || period.to > LATEST)
		return "a time is not between 1970 and 2200";
	if (lengthOf(period) < SHORTEST)
		return `the end must be at least ${SHORTEST / SECOND} s after the start`;
	return lengthOf(period) > LONGEST ? `at most ${LONGEST / DAY} days can be shown` : null;
}

export function readPeriod(query) {
	if (query.has("from") || query.has("to"))
		return { from: Date.parse(query.get("from")), to: Date.parse(query.get("to")) };
	return query.has("last") ? { last: parseLast(query.get("last")) } : DEFAULT;
}

export function periodQuery({ last, from, to }) {
	if (!last)
		return { from: isoText(from), to: isoText(to) };

	const [name, size] = [...UNITS].find(([, size]) => last % size === 0) ?? ["s", SECOND];

	return { last: `${last / size}${name}` };
}

// Gives [from, to].
export function rangeOf({ last, from, to }, now) {
	return last ? [Math.max(now - last, 0), now] : [from, to];
}

// The nearest period that may be shown.
export function between(from, to) {
	const length = Math.round(Math.min(Math.max(to - from, SHORTEST), LONGEST));
	const start = Math.max(Math.round((from + to - length) / 2), 0);

	return { from: start, to: start + length };
}

const following = length => ({ last: lengthOf(between(0, length)) });

// A factor above 1 zooms out. Without a centre, a period that follows keeps doing so.
export function zoomed(period, now, factor, centre = null) {
	const [from, to] = rangeOf(period, now);
	const middle = centre ?? (from + to) / 2;

	if (period.last && centre === null)
		return following(Math.max(period.last * factor, SECOND));
	return between(middle - (middle - from) * factor, middle + (to - middle) * factor);
}

export function followed(period) {
	return following(Math.ceil(lengthOf(period) / SECOND) * SECOND);
}

// Moves it by a part of its length. Once it reaches the present, it follows.
export function moved(period, now, part) {
	const [from, to] = rangeOf(period, now);
	const step = (to - from) * part;

	return part > 0 && to + step >= now ? followed(period) : between(from + step, to + step);
}
