// SPDX-License-Identifier: GPL-2.0-or-later
// The curves, live or of the past, with a panel for each unit.

import { amend, go } from "./address.js";
import { canDraw } from "./chart.js";
import { byId, setAttribute, setText } from "./dom.js";
import { download, offerDownload } from "./download.js";
import { MINUTE, SECOND, durationText, timeText } from "./format.js";
import { link } from "./link.js";
import { Panel } from "./panel.js";
import * as periods from "./period.js";
import { CHANNELS_MAX, pickChannels, pickTimes } from "./picker.js";
import { cursorText, liveText, rangeText } from "./readout.js";
import { Traces, storedUntil } from "./traces.js";
import { otherUnitsText, refreshUnits } from "./units.js";

const FIRST_CHANNELS = 4;
const BUCKETS_MIN = 300, BUCKETS_MAX = 1000;
// How near the cursor must come to a lone point, as a part of the period.
const REACH = 1 / 200;
// A cursor that was left on a live curve gives way to the live values.
const CURSOR_LIFE = 20 * SECOND;
const MOVES = {
	earlier: (period, now) => periods.moved(period, now, -1 / 2),
	later: (period, now) => periods.moved(period, now, 1 / 2),
	in: (period, now, centre) => periods.zoomed(period, now, 1 / 2, centre),
	out: (period, now, centre) => periods.zoomed(period, now, 2, centre),
	now: periods.followed,
};

// What the address says: {channels, period, limits, trouble}.
let view = null;
let traces = null, range = null, cursor = null, cursorSet = 0;
// Each is {panel, series}. They last for as long as their key stays the same.
let panels = [], panelsKey = null;

function queryWith(changes) {
	const { channels, period, limits } = { ...view, ...changes };

	return { channel: channels, ...periods.periodQuery(period), limits: limits ? null : "no" };
}

const change = changes => go("curves", queryWith(changes));

const actions = {
	point(time) {
		cursor = time;
		cursorSet = performance.now();
		showReadouts();
	},
	zoom: (from, to) => change({ period: periods.between(from, to) }),
	move(name, centre = null) {
		if (link.last)
			change({ period: MOVES[name](view.period, link.last.now, centre) });
	},
};

function showReadouts() {
	const length = range[1] - range[0], fine = length < 10 * MINUTE;
	const [caption, textOf] =
		cursor !== null ? [`at ${timeText(cursor, fine)}`,
				   series => cursorText(series, cursor, length * REACH, fine)] :
		view.period.last ? ["now", series => liveText(series, link.live)] :
		["lowest … highest", series => rangeText(series, range)];

	for (const { panel, series } of panels)
		panel.read(series.map(textOf), caption, cursor);
}

function arrange(all) {
	const coloured = all.map((series, n) => ({ ...series, color: `--series-${n}` }));
	const groups = [...new Set(all.map(({ unit }) => unit))]
		.map(unit => coloured.filter(series => series.unit === unit));
	const key = JSON.stringify(all.map(({ name, unit }) => [name, unit]));

	if (key !== panelsKey) {
		for (const { panel } of panels)
			panel.destroy();
		panels = groups.map(series => ({ panel: new Panel(series, actions) }));
		panelsKey = key;
		byId("panels").replaceChildren(...panels.map(({ panel }) => panel.element));
		byId("panels").style.setProperty("--count", panels.length);
	}
	groups.forEach((series, n) => panels[n].series = series);
}

function troubleText() {
	const stalled = link.live?.storage.trouble;

	if (!canDraw)
		return "Curves need dygraphs. Install libjs-dygraphs on the recorder, and load this page again.";
	if (view.trouble)
		return `The address is wrong: ${view.trouble}.`;
	if (traces?.error || traces?.late)
		return `The history cannot be read: ${traces.error ?? "the recorder is slow to answer"}.`;
	return stalled && range[1] > storedUntil(link.live) ?
		`The newest values are not being stored: ${stalled}.` : "";
}

function show() {
	const { period, limits } = view;

	if (!link.last)
		return;
	// The time under a finger must not move.
	if (!panels.some(({ panel }) => panel.dragging)) {
		range = periods.rangeOf(period, link.last.now);
		// Until new points have come, the old ones stay if they are of the same channels.
		if (traces?.series || traces?.error)
			arrange(traces.series ?? []);
		for (const { panel, series } of panels)
			panel.draw(series, range, limits);
	}
	if (period.last && (cursor < range[0] || performance.now() - cursorSet > CURSOR_LIFE))
		cursor = null;
	showReadouts();

	const trouble = troubleText();
	const stale = !traces?.series || trouble !== "" || !link.live && range[1] >= link.last.now;

	setText(byId("curves-error"), trouble);
	setText(byId("other-units"), otherUnitsText(panels.flatMap(({ series }) => series), range, link.last));
	setAttribute(byId("panels"), "data-stale", stale ? "" : null);
	setText(byId("caption"), period.last && !stale ? `Live: the last ${durationText(period.last)}` :
		!view.channels.length ? "Choose the channels to show." :
		`${timeText(range[0])} to ${timeText(range[1])}`);
	offerDownload(Boolean(link.live && traces?.series));
}

export function close() {
	traces?.cancel();
	traces = view = cursor = null;
	arrange([]);
}

export function open(query) {
	const channels = [...new Set(query.getAll("channel"))];
	const period = periods.readPeriod(query);
	const wrongPeriod = periods.periodTrouble(period);
	const trouble = channels.length > CHANNELS_MAX ? `at most ${CHANNELS_MAX} channels can be shown` : wrongPeriod;
	const buckets = Math.min(Math.max(byId("panels").clientWidth, BUCKETS_MIN), BUCKETS_MAX);

	if (trouble || JSON.stringify(channels) !== JSON.stringify(view?.channels))
		arrange([]);
	view = { channels, trouble, period: wrongPeriod ? periods.DEFAULT : period,
		 limits: query.get("limits") !== "no" };
	cursor = null;
	traces?.cancel();
	traces = channels.length && !trouble ? new Traces(channels, buckets, !period.last) : null;
	setText(byId("download-error"), "");
	byId("show-limits").checked = view.limits;
	for (const button of byId("spans").children)
		setAttribute(button, "aria-pressed", String(periods.parseLast(button.value) === period.last));
}

export function update(live) {
	show();
	if (!live || view.trouble || !canDraw)
		return;
	if (traces) {
		traces.refresh(periods.rangeOf(view.period, live.now), live).then(changed => changed && show());
		refreshUnits(live).then(changed => changed && view && show());
		return;
	}

	const first = live.channels.filter(({ value }) => value !== null).slice(0, FIRST_CHANNELS);

	if (first.length)
		amend("curves", queryWith({ channels: first.map(({ name }) => name) }));
}

for (const button of byId("spans").children)
	button.addEventListener("click", () => change({ period: { last: periods.parseLast(button.value) } }));
for (const button of byId("moves").children)
	button.addEventListener("click", () => actions.move(button.value));
byId("show-limits").addEventListener("input", event => change({ limits: event.target.checked }));
byId("pick").addEventListener("click", () => pickChannels(view.channels, channels => change({ channels })));
byId("download").addEventListener("click", () => download(view.channels, range));
byId("set-times").addEventListener("click", () => range && pickTimes(range, period => change({ period })));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => view && show());
