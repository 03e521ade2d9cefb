// SPDX-License-Identifier: GPL-2.0-or-later
// One channel of the overview: its value, a bar against its limits, and what is wrong.

import { addressOf } from "./address.js";
import { make, setAttribute, setText } from "./dom.js";
import { NO_VALUE, numberText, unitText } from "./format.js";
import { KINDS, alarmText, byGravity } from "./limits.js";

// How far the bar reaches beyond the outer limits, as a part of the way between them.
const MARGIN = 0.25;
// No more room is kept for a unit than this many letters need.
const UNIT_BESIDE_MAX = 5;

// With limits on one side only, the bar's other end is as far from them as zero is.
function barRange(limits) {
	const values = limits.map(([, value]) => value);
	const has = side => limits.some(([kind]) => KINDS.get(kind).side === side);
	const least = Math.min(...values), most = Math.max(...values);
	const reach = Math.max(Math.abs(least), Math.abs(most)) || 1;
	const low = has("low") ? least : least - reach, high = has("high") ? most : most + reach;
	const margin = MARGIN * (high - low || reach);

	return [has("low") ? low - margin : low, has("high") ? high + margin : high];
}

export class Tile {
	#value = make("span", "value");
	#unit = make("span", "unit");
	#badge = make("span", "badge");
	#note = make("span", "note");
	#pointer = make("span", "pointer");
	#range = null;
	#shown = null;

	constructor(channel) {
		const limits = Object.entries(channel.limits).sort((a, b) => a[1] - b[1]);

		this.element = make("a", "tile",
				    make("span", "head", make("span", "label", channel.label), " ", this.#badge),
				    make("span", "reading", this.#value, " ", this.#unit), this.#note);
		this.element.href = addressOf("curves", { channel: channel.name });
		this.element.dataset.channel = channel.name;
		if (limits.length)
			this.#addBar(limits);
	}

	#place(value) {
		const [low, high] = this.#range;

		return `${(100 * Math.min(Math.max((value - low) / (high - low), 0), 1)).toFixed(1)}%`;
	}

	#addBar(limits) {
		const bar = make("span", "bar");
		const sides = { low: make("span"), high: make("span") };

		this.#range = barRange(limits);
		for (const [kind, value] of limits) {
			const { side, tone, short } = KINDS.get(kind);
			const zone = make("span", `zone ${side} ${tone}`);
			const name = make("abbr", "", short);

			zone.style.setProperty("--at", this.#place(value));
			bar.append(zone);
			name.title = `${kind} limit`;
			sides[side].append(make("span", "", name, `\u00a0${numberText(value)}`), " ");
		}
		bar.append(this.#pointer);
		this.element.append(bar, make("span", "limits", sides.low, sides.high));
	}

	// channel is null while nothing is live. age tells of a reading that is not new: {text, overdue}.
	update(channel, age) {
		const good = channel !== null && channel.value !== null;
		const [gravest] = [...channel?.alarms ?? []].sort(byGravity);
		const shown = {
			value: good ? channel.state ?? numberText(channel.value, channel.decimals) : NO_VALUE,
			unit: good && channel.state === undefined ? unitText(channel.unit) : "",
			note: good ? age?.text ?? "" : channel?.fault ?? "",
			alarm: gravest?.alarm ?? null,
			quality: !good ? "none" : age?.overdue ? "old" : "good",
			place: good && this.#range ? this.#place(channel.value) : "",
		};
		const key = JSON.stringify(shown);

		if (key === this.#shown)
			return;
		this.#shown = key;
		// A long number gets smaller digits, since a clipped one would be a wrong one.
		this.#value.style.setProperty("--length", shown.value.length);
		this.#value.style.setProperty("--unit-length", Math.min(shown.unit.length, UNIT_BESIDE_MAX));
		setText(this.#value, shown.value);
		setText(this.#unit, shown.unit);
		setText(this.#note, shown.note);
		setText(this.#badge, shown.alarm ? alarmText(shown.alarm) : "");
		setAttribute(this.#badge, "data-tone", shown.alarm && KINDS.get(shown.alarm).tone);
		setAttribute(this.element, "data-alarm", shown.alarm && KINDS.get(shown.alarm).tone);
		setAttribute(this.element, "data-quality", shown.quality);
		this.#pointer.style.left = shown.place;
	}
}
