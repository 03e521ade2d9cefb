// SPDX-License-Identifier: GPL-2.0-or-later
// The curves of one unit: a chart, its read-out, and what mouse, finger and keys do on it.

import { Chart } from "./chart.js";
import { make, setShown, setText } from "./dom.js";
import { unitText } from "./format.js";

// A shorter drag is a tap.
const DRAG_MIN_PX = 10;
const KEY_STEPS = 100;
const CURSOR_KEYS = new Map([["ArrowLeft", -1], ["ArrowRight", 1]]);
const ZOOM_KEYS = new Map([["+", "in"], ["=", "in"], ["-", "out"]]);

export class Panel {
	#cursor = make("div", "cursor");
	#selection = make("div", "selection");
	#time = make("span", "when");
	#plot;
	#chart;
	#actions;
	#readouts;
	#range;
	#cursorTime = null;
	#dragFrom = null;

	// actions has point(time or null), zoom(from, to) and move(name, centre).
	constructor(series, actions) {
		const canvas = make("div", "chart");
		const unit = make("h2", "", unitText(series[0].unit));
		const legend = make("ul", "legend");

		this.#actions = actions;
		this.#chart = new Chart(canvas);
		this.#readouts = series.map(({ name, color }) => {
			const readout = make("b", "readout");
			const entry = make("li", "", make("bdi", "", name), " ", readout);

			entry.style.setProperty("--series", `var(${color})`);
			legend.append(entry);
			return readout;
		});
		this.#plot = make("div", "plot", canvas, this.#selection, this.#cursor);
		this.#plot.tabIndex = 0;
		this.#plot.setAttribute("role", "application");
		this.#plot.setAttribute("aria-label", `Curves of ${series.map(({ name }) => name).join(", ")}`);
		this.#plot.setAttribute("aria-describedby", "chart-help");
		canvas.setAttribute("aria-hidden", "true");
		this.#selection.hidden = true;
		this.element = make("section", "panel", make("div", "heading", unit, legend, this.#time), this.#plot);
		this.#listen();
	}

	destroy() {
		this.#chart.destroy();
	}

	get dragging() {
		return this.#dragFrom !== null;
	}

	draw(series, range, withLimits) {
		this.#range = range;
		this.#chart.draw(series, range, withLimits);
	}

	// texts has one for each series. time is the cursor's, or null.
	read(texts, caption, time) {
		this.#cursorTime = time;
		texts.forEach((text, n) => setText(this.#readouts[n], text));
		setText(this.#time, caption);
		setShown(this.#cursor, time !== null);
		if (time !== null)
			this.#cursor.style.left = `${this.#xOf(time)}px`;
	}

	#xOf(time) {
		const { x, w } = this.#chart.area, [from, to] = this.#range;

		return x + w * (time - from) / (to - from);
	}

	#clamp(time) {
		return Math.min(Math.max(time, this.#range[0]), this.#range[1]);
	}

	#timeOf(event) {
		const { x, w } = this.#chart.area, [from, to] = this.#range;
		const part = (event.clientX - this.#plot.getBoundingClientRect().left - x) / w;

		return this.#clamp(from + part * (to - from));
	}

	#dragged(event) {
		return [this.#dragFrom, this.#timeOf(event)].sort((a, b) => a - b);
	}

	#endDrag() {
		this.#dragFrom = null;
		this.#selection.hidden = true;
	}

	#onDown(event) {
		if (event.button !== 0 || !event.isPrimary)
			return;
		this.#plot.setPointerCapture(event.pointerId);
		this.#dragFrom = this.#timeOf(event);
		this.#actions.point(this.#dragFrom);
	}

	#onMove(event) {
		if (!event.isPrimary)
			return;
		this.#actions.point(this.#timeOf(event));
		if (!this.dragging)
			return;

		const [left, right] = this.#dragged(event).map(time => this.#xOf(time));

		Object.assign(this.#selection.style, { left: `${left}px`, width: `${right - left}px` });
		this.#selection.hidden = false;
	}

	#onUp(event) {
		if (!this.dragging || !event.isPrimary)
			return;

		const [from, to] = this.#dragged(event);

		this.#endDrag();
		if (this.#xOf(to) - this.#xOf(from) >= DRAG_MIN_PX)
			this.#actions.zoom(from, to);
	}

	#onKey(event) {
		const [from, to] = this.#range;

		if (event.ctrlKey || event.altKey || event.metaKey)
			return;
		if (CURSOR_KEYS.has(event.key)) {
			const step = CURSOR_KEYS.get(event.key) * (to - from) / KEY_STEPS;

			this.element.setAttribute("aria-live", "polite");
			this.#actions.point(this.#clamp((this.#cursorTime ?? to) + step));
		} else if (ZOOM_KEYS.has(event.key)) {
			this.#actions.move(ZOOM_KEYS.get(event.key), this.#cursorTime);
		} else if (event.key === "Escape") {
			this.#leave();
		} else {
			return;
		}
		event.preventDefault();
	}

	#leave() {
		this.#endDrag();
		this.element.removeAttribute("aria-live");
		this.#actions.point(null);
	}

	#listen() {
		const handlers = {
			pointerdown: event => this.#onDown(event),
			pointermove: event => this.#onMove(event),
			pointerup: event => this.#onUp(event),
			pointercancel: () => this.#leave(),
			// A finger's cursor stays, or there would be no time to read it.
			pointerleave: event => event.pointerType === "mouse" && this.#leave(),
			blur: () => this.#leave(),
			dblclick: () => this.#actions.move("out", null),
			keydown: event => this.#onKey(event),
		};

		for (const [name, handler] of Object.entries(handlers))
			this.#plot.addEventListener(name, handler);
	}
}
