// SPDX-License-Identifier: GPL-2.0-or-later
// The alarms that are active, and the changes that the history has.

import { addressOf, isoText } from "./address.js";
import { readingText } from "./age.js";
import { Asker } from "./api.js";
import { byId, fillTable, setAttribute, setShown, setText } from "./dom.js";
import { MINUTE, SECOND, numberText, timeText, withUnit } from "./format.js";
import { KINDS, activeAlarms, alarmText } from "./limits.js";
import { link } from "./link.js";

const PAGE_ROWS = 100;
const REFRESH = 2 * SECOND;
// A change's link shows the curve from this long before it until this long after.
const AROUND = 5 * MINUTE;

const asker = new Asker(20 * SECOND);

// From the address: the latest time to list, and the recorder's mark of where this page begins.
let to = null, before = null, due = 0;

const amountText = (value, unit) => value === null || value === undefined ? "" : withUnit(numberText(value), unit);

function activeRow(live, { channel, alarm, since }) {
	return [{ text: channel.name, href: addressOf("curves", { channel: channel.name }) },
		{ text: alarmText(alarm), tone: KINDS.get(alarm).tone }, readingText(live, channel),
		amountText(channel.limits[alarm], channel.unit), timeText(Date.parse(since))];
}

// An end without a value is that of the recorder or the channel, and no return to normal.
function changeText(alarm, state, value) {
	if (state === "raised")
		return `${alarmText(alarm)} raised`;
	return value === null ? `${alarm} no longer watched` : `✓ ${alarm} cleared`;
}

// A name alone selects the unit that was recorded last.
function selectorOf(name, unit) {
	const present = link.last.channels.some(channel => channel.name === name && channel.unit === unit);

	return present ? name : `${name} (${unit})`;
}

function pastRow({ time, channel, alarm, state, value, unit, limit }) {
	const at = Date.parse(time);
	const href = addressOf("curves", {
		channel: selectorOf(channel, unit), from: isoText(at - AROUND), to: isoText(at + AROUND),
	});

	return [{ text: channel, href }, changeText(alarm, state, value),
		amountText(value, unit), amountText(limit, unit), timeText(at)];
}

function showPast({ alarms, more, next }) {
	const older = addressOf("alarms", { to: to && isoText(to), before: next });

	fillTable(byId("past-alarms"), alarms.map(pastRow));
	setShown(byId("older-alarms"), more);
	setAttribute(byId("older-alarms"), "href", more ? older : null);
}

async function loadPast() {
	const result = await asker.ask("alarms", { from: 0, to, before, limit: PAGE_ROWS });

	if (!result)
		return;
	due = performance.now() + REFRESH;
	setText(byId("alarms-error"), result.error ? `The past alarms cannot be read: ${result.error}.` : "");
	setShown(byId("no-past-alarms"), result.answer?.alarms.length === 0);
	showPast(result.answer ?? { alarms: [], more: false });
}

export function close() {
	asker.cancel();
}

export function open(query) {
	close();
	to = Date.parse(query.get("to")) || null;
	before = query.get("before");
	due = 0;
	showPast({ alarms: [], more: false });
	setShown(byId("newest-alarms"), to !== null || before !== null);
}

export function update(live) {
	fillTable(byId("active-alarms"), live ? activeAlarms(live).map(alarm => activeRow(live, alarm)) : []);
	if (live && !asker.busy && performance.now() >= due)
		loadPast();
}
