// SPDX-License-Identifier: GPL-2.0-or-later
// The overview: a tile for each channel, by module.

import { amend } from "./address.js";
import { readingAge } from "./age.js";
import { byId, make, setShown, setText } from "./dom.js";
import { matches, unitText } from "./format.js";
import { Tile } from "./tile.js";

const filter = byId("filter"), onlyAlarms = byId("only-alarms");

let layout = null, modules = [];

function makeModule(source) {
	const trouble = make("span", "trouble");
	const tiles = source.channels.map(channel => new Tile(channel));
	const element = make("section", "module", make("h2", "", make("bdi", "", source.name), " ", trouble),
			     make("div", "tiles", ...tiles.map(tile => tile.element)));

	element.style.setProperty("--count", tiles.length || 1);
	return { element, trouble, tiles };
}

function wanted(source, channel) {
	return matches(filter.value, `${source.name} ${channel.name} ${channel.unit} ${unitText(channel.unit)}`) &&
	       (!onlyAlarms.checked || channel.alarms.length > 0 || channel.value === null);
}

function updateModule({ element, trouble, tiles }, source, live) {
	setText(trouble, source.trouble ?? "");
	source.channels.forEach((channel, n) => {
		tiles[n].update(channel, readingAge(live, channel));
		setShown(tiles[n].element, wanted(source, channel));
	});
	setShown(element, tiles.some(tile => !tile.element.hidden));
}

function blank({ trouble, tiles }) {
	setText(trouble, "");
	for (const tile of tiles)
		tile.update(null);
}

export function open(query) {
	if (document.activeElement !== filter)
		filter.value = query.get("filter") ?? "";
	onlyAlarms.checked = query.get("only") === "alarms";
}

export function update(live) {
	if (live && live.layout !== layout) {
		modules = live.sources.map(makeModule);
		byId("modules").replaceChildren(...modules.map(module => module.element));
		layout = live.layout;
	}
	modules.forEach((module, n) => live ? updateModule(module, live.sources[n], live) : blank(module));
	setShown(byId("no-match"), live !== null && modules.every(module => module.element.hidden));
}

for (const control of [filter, onlyAlarms]) {
	control.addEventListener("input", () => amend("overview", {
		filter: filter.value || null,
		only: onlyAlarms.checked ? "alarms" : null,
	}));
}
