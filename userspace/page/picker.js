// SPDX-License-Identifier: GPL-2.0-or-later
// The dialogs that choose the curves' channels and times.

import { Asker } from "./api.js";
import { byId, make, setShown, setText } from "./dom.js";
import { SECOND, matches, timeText, unitText } from "./format.js";
import { periodTrouble } from "./period.js";

// As many as there are colours that can be told apart.
export const CHANNELS_MAX = 8;

const asker = new Asker(20 * SECOND);

const boxes = () => [...byId("choices").querySelectorAll("input")];
const ticked = () => boxes().filter(box => box.checked).map(box => box.value);

function updateChoices() {
	const count = ticked().length;

	for (const box of boxes()) {
		box.disabled = !box.checked && count >= CHANNELS_MAX;
		setShown(box.parentElement, matches(byId("picker-filter").value, box.parentElement.textContent));
	}
	setText(byId("picker-count"), `${count} of at most ${CHANNELS_MAX}`);
	byId("picker-show").disabled = count === 0;
}

// The chosen ones come first, even those that the history lacks, so that they can be taken away.
function listChoices(chosen, known) {
	const first = chosen.map(id => known.find(channel => channel.id === id) ?? { id, unit: "" });

	byId("choices").replaceChildren(...[...new Set([...first, ...known])].map(({ id, unit }) => {
		const box = Object.assign(make("input"), { type: "checkbox", value: id, checked: chosen.includes(id) });

		return make("label", "check", box, make("bdi", "", id), " ", make("span", "muted", unitText(unit)));
	}));
	updateChoices();
}

export async function pickChannels(chosen, done) {
	byId("picker").onsubmit = () => done(ticked());
	byId("picker-filter").value = "";
	listChoices(chosen, []);
	byId("picker").showModal();

	const result = await asker.ask("channels");

	if (!result)
		return;
	setText(byId("picker-error"), result.error ? `The channels cannot be read: ${result.error}.` : "");
	listChoices(ticked(), result.answer?.channels ?? []);
}

export function pickTimes([from, to], done) {
	byId("from").value = timeText(from);
	byId("to").value = timeText(to + SECOND - 1);
	setText(byId("times-error"), "");
	byId("times").onsubmit = event => {
		const period = { from: Date.parse(byId("from").value), to: Date.parse(byId("to").value) };
		const trouble = periodTrouble(period);

		if (!trouble)
			return done(period);
		setText(byId("times-error"), `That cannot be shown: ${trouble}.`);
		event.preventDefault();
	};
	byId("times").showModal();
}

byId("picker").addEventListener("input", updateChoices);
byId("picker-clear").addEventListener("click", () => {
	for (const box of boxes())
		box.checked = false;
	updateChoices();
});
