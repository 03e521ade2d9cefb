// SPDX-License-Identifier: GPL-2.0-or-later
// The address bar holds the view, as in #curves?channel=oven/top&last=10min.

import { queryText } from "./api.js";

export const addressOf = (view, query) => `#${view}?${queryText(query)}`.replace(/\?$/, "");
export const isoText = ms => new Date(ms).toISOString();

export function readAddress() {
	const [view, ...query] = location.hash.slice(1).split("?");

	return { view, query: new URLSearchParams(query.join("?")) };
}

// The Back button undoes this.
export function go(view, query) {
	location.hash = addressOf(view, query);
}

// The Back button skips this.
export function amend(view, query) {
	location.replace(addressOf(view, query));
}
