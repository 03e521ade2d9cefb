// SPDX-License-Identifier: GPL-2.0-or-later
// Requests to the recorder.

// fetch() refuses an address with a password in it, which is how a wall panel may open the page.
const BASE = location.origin + location.pathname;

// A list gives its key once for each of its items.
export function queryText(query) {
	const pairs = Object.entries(query).flatMap(([key, value]) => [value].flat().map(item => [key, item]));

	return pairs.filter(([, item]) => item !== null && item !== undefined)
		.map(([key, item]) => `${key}=${encodeURIComponent(item).replace(/%2F|%3A/g, decodeURIComponent)}`)
		.join("&");
}

function urlOf(route, query) {
	const url = new URL(`api/${route}`, BASE);

	url.search = queryText(query);
	return url.href;
}

// One request at a time: a new one ends the one before, so no answer can overtake a newer one.
export class Asker {
	#pending = null;
	#timeout;

	constructor(timeout) {
		this.#timeout = timeout;
	}

	get busy() {
		return this.#pending !== null;
	}

	cancel() {
		this.#pending?.abort();
		this.#pending = null;
	}

	// Gives {answer} or {error}, or null if the request was ended on purpose.
	async ask(route, query = {}, read = response => response.json()) {
		const request = new AbortController();
		const timer = setTimeout(() => request.abort(), this.#timeout);
		let response, result;

		this.cancel();
		this.#pending = request;
		try {
			response = await fetch(urlOf(route, query), { cache: "no-store", signal: request.signal });
			result = response.ok ? { answer: await read(response) } :
				 { error: (await response.json()).error ?? `status ${response.status}` };
		} catch {
			result = { error: request.signal.aborted ? "the recorder does not answer" :
					  response ? `the answer cannot be read (status ${response.status})` :
					  "the recorder cannot be reached" };
		}
		clearTimeout(timer);
		if (this.#pending !== request)
			return null;
		this.#pending = null;
		return result;
	}
}
