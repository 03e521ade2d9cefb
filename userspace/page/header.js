// SPDX-License-Identifier: GPL-2.0-or-later
// What every view has at its top: the state of the connection, and the gravest alarm.

import { byId, setAttribute, setText } from "./dom.js";
import { clockText, plural, timeText } from "./format.js";
import { troubleCount } from "./health.js";
import { KINDS, activeAlarms, alarmText } from "./limits.js";

const STATES = { connecting: "Connecting", live: "Live", paused: "Paused", lost: "Not live" };

function lostText({ reason, last }) {
	const text = `No live values: ${reason}. The page keeps trying.`;

	return last ? `${text} The last contact was at ${timeText(last.now)}, with ` +
		      `${plural(activeAlarms(last).length, "active alarm")}.` : text;
}

function summaryText([first, ...others]) {
	if (!first)
		return "No alarms";
	return `${alarmText(first.alarm)}: ${first.channel.name}` +
	       (others.length ? `, and ${others.length} more` : "");
}

export function updateHeader(link) {
	const { state, live } = link;

	// These come first and need nothing of the answer, in case that is what cannot be shown.
	setAttribute(document.body, "data-link", state);
	setText(byId("link-state"), STATES[state]);

	const alarms = live ? activeAlarms(live) : [];
	const tone = alarms.length ? KINDS.get(alarms[0].alarm).tone : null;
	const news = !live ? STATES[state] : alarms.length ? plural(alarms.length, "alarm") : "";

	setText(byId("lost"), state === "lost" ? lostText(link) : "");
	setText(byId("clock"), live ? clockText(live.now) : "");
	setText(byId("summary"), live ? summaryText(alarms) : "");
	setAttribute(byId("summary"), "data-tone", tone);
	setText(byId("alarm-count"), String(alarms.length || ""));
	setAttribute(byId("alarm-count"), "data-tone", tone);
	setText(byId("trouble-count"), String(live && troubleCount(live) || ""));
	setText(document.querySelector("title"), news ? `${news} · Recorder` : "Recorder");
}
