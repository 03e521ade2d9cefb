// SPDX-License-Identifier: GPL-2.0-or-later
// Shows the view that the address names, and keeps it up to date.
//
// A view has open(query), for each change of the address; update(live), for each answer of the
// recorder, with null while there is none; and perhaps close().

import { readAddress } from "./address.js";
import * as alarms from "./alarms.js";
import * as curves from "./curves.js";
import { byId, setAttribute, setShown } from "./dom.js";
import { updateHeader } from "./header.js";
import * as health from "./health.js";
import { link, startLink } from "./link.js";
import * as overview from "./overview.js";

const VIEWS = new Map(Object.entries({ overview, curves, alarms, health }));

let current;

function update() {
	updateHeader(link);
	current.update(link.live);
}

function route() {
	const { view, query } = readAddress();
	const name = VIEWS.has(view) ? view : "overview";

	if (current !== VIEWS.get(name)) {
		current?.close?.();
		scrollTo(0, 0);
	}
	current = VIEWS.get(name);
	for (const tab of document.querySelectorAll("nav a")) {
		const chosen = tab.dataset.view === name;

		setShown(byId(tab.dataset.view), chosen);
		setAttribute(tab, "aria-current", chosen ? "page" : null);
	}
	// The curves' tab leads back to what they showed last.
	if (current === curves)
		document.querySelector("nav [data-view=curves]").href = location.hash;
	for (const dialog of document.querySelectorAll("dialog"))
		dialog.close();
	current.open(query);
	update();
}

for (const button of document.querySelectorAll("[data-closes]"))
	button.addEventListener("click", () => button.closest("dialog").close());
addEventListener("hashchange", route);
route();
startLink(update);
