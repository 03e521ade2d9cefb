// SPDX-License-Identifier: GPL-2.0-or-later
// The health of the sources, the storage, the outputs and the outlets.

import { byId, fillTable, setShown, setText } from "./dom.js";
import { countText, durationText, numberText, sizeText, timeText } from "./format.js";

const bad = text => ({ text: `✕ ${text}`, tone: "fault" });
const stateOf = (part, good) => part.trouble ? bad(part.trouble) : good;

export function troubleCount({ sources, storage, outputs, outlets }) {
	return [...sources, storage, ...outputs, ...outlets].filter(part => part.trouble).length;
}

function sourceRow(source) {
	return [source.name, stateOf(source, source.up ? "✓ answers" : "waiting for its first scan"),
		`${numberText(source.rate)} Hz`, countText(source.scans), countText(source.failures)];
}

function storageRow({ storage, now }) {
	return ["history", stateOf(storage, storage.notice ? { text: storage.notice, tone: "warning" } : "✓ records"),
		`${sizeText(storage.bytes)} of ${sizeText(storage.max_bytes)}`,
		storage.committed ? `${durationText(now - Date.parse(storage.committed))} ago` : "never",
		countText(storage.stored), sizeText(storage.waiting_bytes), countText(storage.dropped),
		countText(storage.failures)];
}

function outputRow(output) {
	return [output.name, stateOf(output, output.on ? { text: "● on", tone: "warning" } : "○ off")];
}

function outletRow(outlet) {
	return [outlet.name, stateOf(outlet, "✓ works"), countText(outlet.sent), countText(outlet.unsent)];
}

export function open() {}

export function update(live) {
	if (!live)
		return;
	fillTable(byId("sources"), live.sources.map(sourceRow));
	fillTable(byId("storage"), [storageRow(live)]);
	for (const [name, rowOf] of [["outputs", outputRow], ["outlets", outletRow]]) {
		fillTable(byId(name), live[name].map(rowOf));
		setShown(byId(name).parentElement, live[name].length > 0);
	}
	setText(byId("started"), `The recorder has run since ${timeText(Date.parse(live.started))}.`);
}
