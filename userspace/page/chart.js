// SPDX-License-Identifier: GPL-2.0-or-later
// Draws series of one unit with dygraphs, which is given none of their names: it would take them as HTML.

import { DAY, MINUTE, clockText, dateText, numberText } from "./format.js";
import { KINDS } from "./limits.js";
import { isBreak } from "./traces.js";

const { Dygraph } = window;

const BAND_OPACITY = 0.2;
const LIMIT_DASHES = [6, 4];
// The room above and below the curves, as a part of their height.
const PADDING = 0.08;
// The width of a digit, as a part of the font's size.
const DIGIT_WIDTH = 0.64;
const TICK_DECIMALS_MAX = 15;
// Every value axis has room for this many, so that the charts' times line up.
const AXIS_DIGITS = 6;

// The other views work without dygraphs.
export const canDraw = Dygraph !== undefined;

// Its legend and titles are not used. The legend would also need style attributes to be allowed.
if (canDraw)
	Dygraph.PLUGINS = [Dygraph.Plugins.Axes, Dygraph.Plugins.Grid];

// One table for all series. To dygraphs, null is "no point here" and NaN is a gap.
function tableOf(series, from) {
	const rows = new Map();

	series.forEach(({ points }, column) => {
		let last = -Infinity;

		for (const point of points) {
			// A break may have the time of the point before it.
			last = Math.max(point[0], last + 1 / 8);
			if (!rows.has(last))
				rows.set(last, [last, ...series.map(() => null)]);
			rows.get(last)[column + 1] = isBreak(point) ? [NaN, NaN, NaN] : point.slice(1);
		}
	});
	return rows.size ? [...rows.values()].sort((a, b) => a[0] - b[0]) : [[from, ...series.map(() => null)]];
}

function valueRange(series, limits) {
	const values = series.flatMap(({ points }) => points.flatMap(point => isBreak(point) ? [] : point.slice(1)))
		.concat(limits.map(({ value }) => value));
	const low = values.reduce((a, b) => Math.min(a, b), values[0] ?? 0);
	const high = values.reduce((a, b) => Math.max(a, b), low);
	const room = (high - low) * PADDING || Math.max(Math.abs(low) / 100, 1);

	return [low - room, high + room];
}

// The band from minimum to maximum has an outline, or a spike of one sample would be too faint to see.
function drawBand({ points, drawingContext: context, color, dygraph }) {
	const runs = [[]];

	for (const point of points) {
		if (Number.isNaN(point.yval))
			runs.push([]);
		else if (point.yval !== null)
			runs.at(-1).push(point);
	}
	context.beginPath();
	for (const run of runs.filter(run => run.length)) {
		context.moveTo(run[0].canvasx, dygraph.toDomYCoord(run[0].yval_minus));
		for (const point of run)
			context.lineTo(point.canvasx, dygraph.toDomYCoord(point.yval_plus));
		for (const point of run.reverse())
			context.lineTo(point.canvasx, dygraph.toDomYCoord(point.yval_minus));
	}
	Object.assign(context, { lineWidth: 1, lineJoin: "round", fillStyle: color });
	context.stroke();
	context.globalAlpha = BAND_OPACITY;
	context.fill();
}

function timeLabel(date, granularity) {
	const ms = Number(date), clock = clockText(ms);

	if (clock === "00:00:00" && ms % 1000 === 0)
		return granularity >= Dygraph.Granularity.MONTHLY ? dateText(ms).slice(0, -3) : dateText(ms);
	if (granularity < Dygraph.Granularity.SECONDLY)
		return `${clock}.${String(ms % 1000).padStart(3, "0")}`;
	return granularity >= Dygraph.Granularity.MINUTELY ? clock.slice(0, -3) : clock;
}

// size is the font's, in pixels.
function timeAxis([from, to], size) {
	const short = to - from < MINUTE;

	return {
		ticker: Dygraph.dateTicker,
		axisLabelFormatter: timeLabel,
		axisLabelWidth: size * DIGIT_WIDTH * (short ? "00:00:00.000" : "2026-03-09").length,
		pixelsPerLabel: size * (short || to - from > DAY ? 8 : 6),
	};
}

function valueAxis([low, high], size) {
	const decimals = Math.min(Math.max(1 - Math.floor(Math.log10(high - low)), 0), TICK_DECIMALS_MAX);
	const digits = Math.max(numberText(low, decimals).length, numberText(high, decimals).length);

	return {
		axisLabelFormatter: value => numberText(Number(value.toFixed(decimals + 1))),
		axisLabelWidth: size * DIGIT_WIDTH * Math.max(digits, AXIS_DIGITS),
		pixelsPerLabel: size * 3,
	};
}

// A limit that several series share is drawn once, in no series' colour.
function limitsOf(series, colors, shared) {
	const found = new Map();

	series.forEach(({ limits }, n) => {
		for (const [kind, value] of Object.entries(limits)) {
			const key = `${kind} ${value}`;

			found.set(key, { kind, value, color: found.has(key) ? shared : colors[n] });
		}
	});
	return [...found.values()];
}

export class Chart {
	#element;
	#graph = null;
	#limits = [];

	constructor(element) {
		this.#element = element;
	}

	destroy() {
		this.#graph?.destroy();
	}

	// Where the curves are, in pixels within the element: {x, y, w, h}.
	get area() {
		return this.#graph.getArea();
	}

	#drawLimits(context, area, graph) {
		const style = getComputedStyle(this.#element);
		const size = parseFloat(style.fontSize), taken = [];

		context.save();
		context.font = `${size}px ${style.fontFamily}`;
		context.setLineDash(LIMIT_DASHES);
		for (const { kind, value, color } of this.#limits) {
			const line = Math.round(graph.toDomYCoord(value)) + 0.5;
			const y = line < area.y + 1.1 * size ? line + 1.1 * size : line - 0.3 * size;
			const text = `${KINDS.get(kind).short} ${numberText(value)}`;
			const x = Math.max(area.x, ...taken.filter(label => Math.abs(label.y - y) < size)
				.map(label => label.right)) + size / 2;

			context.strokeStyle = context.fillStyle = color;
			context.beginPath();
			context.moveTo(area.x, line);
			context.lineTo(area.x + area.w, line);
			context.stroke();
			context.fillText(text, x, y);
			taken.push({ y, right: x + context.measureText(text).width });
		}
		context.restore();
	}

	// Each series also has a colour, the name of a CSS property.
	draw(series, range, withLimits) {
		const style = getComputedStyle(this.#element);
		const colorOf = name => style.getPropertyValue(name).trim();
		const size = parseFloat(style.fontSize);
		const colors = series.map(({ color }) => colorOf(color));

		this.#limits = withLimits ? limitsOf(series, colors, colorOf("--muted")) : [];

		const values = valueRange(series, this.#limits);
		const table = tableOf(series, range[0]);
		const options = {
			labels: ["time", ...series.map((_, n) => `series ${n}`)],
			colors,
			dateWindow: range,
			valueRange: values,
			customBars: true,
			connectSeparatedPoints: true,
			plotter: [drawBand, Dygraph.Plotters.linePlotter],
			strokeWidth: size / 7,
			pointSize: size / 6,
			highlightCircleSize: 0,
			interactionModel: {},
			underlayCallback: (...args) => this.#drawLimits(...args),
			gridLineColor: colorOf("--line"),
			gridLineWidth: 1,
			axisLineColor: colorOf("--muted"),
			axisLabelFontSize: size,
			axes: { x: timeAxis(range, size), y: valueAxis(values, size) },
		};

		if (this.#graph) {
			this.#graph.resize();
			this.#graph.updateOptions({ ...options, file: table });
		} else {
			this.#graph = new Dygraph(this.#element, table, options);
		}
	}
}
