// SPDX-License-Identifier: GPL-2.0-or-later
// The kinds of alarm, with the gravest first, and how each is shown.

export const KINDS = new Map([
	["high-high", { mark: "▲▲", short: "HH", side: "high", tone: "alarm" }],
	["low-low", { mark: "▼▼", short: "LL", side: "low", tone: "alarm" }],
	["high", { mark: "▲", short: "H", side: "high", tone: "warning" }],
	["low", { mark: "▼", short: "L", side: "low", tone: "warning" }],
	["fault", { mark: "✕", tone: "fault" }],
]);

const ORDER = [...KINDS.keys()];

export const byGravity = (a, b) => ORDER.indexOf(a.alarm) - ORDER.indexOf(b.alarm);
export const alarmText = kind => `${KINDS.get(kind).mark} ${kind}`;

// Each is {channel, alarm, since}. The gravest come first, and among equals the newest.
export function activeAlarms(live) {
	return live.channels.flatMap(channel => channel.alarms.map(alarm => ({ channel, ...alarm })))
		.sort((a, b) => byGravity(a, b) || Date.parse(b.since) - Date.parse(a.since));
}
