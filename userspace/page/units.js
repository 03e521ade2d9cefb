// SPDX-License-Identifier: GPL-2.0-or-later
// A curve has one unit. This tells of the values that its channel has in others.

import { Asker } from "./api.js";
import { MINUTE, SECOND, timeText, unitText } from "./format.js";

const REFRESH = MINUTE, RETRY = 5 * SECOND;

const asker = new Asker(20 * SECOND);

let known = [], layout = null, due = 0;

const same = (a, b) => a.name === b.name && a.unit === b.unit;

// Resolves to whether the history's channels have been read anew.
export async function refreshUnits(live) {
	if (asker.busy || layout === live.layout && performance.now() < due)
		return false;
	layout = live.layout;

	const { answer } = await asker.ask("channels");

	due = performance.now() + (answer ? REFRESH : RETRY);
	known = answer?.channels ?? known;
	return Boolean(answer);
}

export function otherUnitsText(shown, [from, to], live) {
	const others = known.filter(channel => channel.first && shown.some(({ name }) => name === channel.name) &&
		!shown.some(series => same(series, channel)));

	return others.flatMap(other => {
		const first = Date.parse(other.first), goesOn = live.channels.some(channel => same(channel, other));
		const last = goesOn ? live.now : Date.parse(other.last);

		return first > to || last < from ? [] :
			`${other.name} also has values ${other.unit ? `in ${unitText(other.unit)}` : "without a unit"}, ` +
			`between ${timeText(first)} and ${goesOn ? "now" : timeText(last)}. ` +
			`To see them, choose “${other.id}” under Channels.`;
	}).join(" ");
}
