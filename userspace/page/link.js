// SPDX-License-Identifier: GPL-2.0-or-later
// Polls the recorder, and alone decides whether what the page has is live.

import { Asker } from "./api.js";
import { SECOND } from "./format.js";

const POLL = SECOND;
// An answer counts as live for this long after it was asked for.
const FRESH = 3 * SECOND;
const TIMEOUT = 8 * SECOND;
const WATCH = SECOND / 4;

const asker = new Asker(TIMEOUT);
let listener, timer, asked;

// state is "connecting", "live", "paused" or "lost". Unless it is "live", live is null. last is the
// newest answer, however old: it is for names and times, never for values.
export const link = { state: "connecting", reason: "", live: null, last: null };

// The steady clock may stand still while the machine sleeps, and the other one may be set back.
const stamp = () => ({ steady: performance.now(), wall: Date.now() });
const ageOf = then => Math.max(performance.now() - then.steady, Date.now() - then.wall);

function drop(state, reason = "") {
	if (link.state === state && link.reason === reason)
		return;
	Object.assign(link, { state, reason, live: null });
	listener();
}

// Adds now, the recorder's time in ms; layout, which changes with the lists; and all the channels,
// each with its source.
function accept(answer, when) {
	const live = {
		...answer,
		now: Date.parse(answer.time),
		layout: `${answer.started} ${answer.generation}`,
		channels: answer.sources.flatMap(source =>
			source.channels.map(channel => Object.assign(channel, { source }))),
	};

	asked = when;
	Object.assign(link, { state: "live", reason: "", live, last: live });
	listener();
}

async function poll() {
	const when = stamp();
	const result = await asker.ask("live");

	if (!result)
		return;
	timer = setTimeout(poll, Math.max(POLL - ageOf(when), POLL / 10));
	try {
		if (result.error)
			drop("lost", result.error);
		else if (ageOf(when) > FRESH)
			drop("lost", "its answers come too late");
		// One with the same time is no news, but a cache's or a stuck recorder's.
		else if (result.answer.time !== link.last?.time)
			accept(result.answer, when);
	} catch (error) {
		drop("lost", "the page cannot show its answer");
		throw error;
	}
}

function watch() {
	if ((link.state === "live" || link.state === "connecting") && ageOf(asked) > FRESH)
		drop("lost", "the recorder does not answer");
}

// Values go when the page is put away, so that none is there in its first frame back.
function pause() {
	clearTimeout(timer);
	asker.cancel();
	drop("paused");
}

function resume() {
	pause();
	if (document.hidden)
		return;
	asked = stamp();
	drop("connecting");
	poll();
}

export function startLink(onChange) {
	listener = onChange;
	document.addEventListener("visibilitychange", resume);
	addEventListener("pagehide", pause);
	addEventListener("pageshow", event => event.persisted && resume());
	setInterval(watch, WATCH);
	resume();
}
