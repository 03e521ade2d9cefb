// SPDX-License-Identifier: GPL-2.0-or-later
// Saves samples as CSV. A plain link would not tell why the recorder refuses one.

import { Asker } from "./api.js";
import { byId, make, setText } from "./dom.js";
import { MINUTE } from "./format.js";

const asker = new Asker(30 * MINUTE);
const button = byId("download"), label = button.textContent;

async function readFile(response) {
	const [, name] = /filename="(.+)"/.exec(response.headers.get("Content-Disposition")) ?? [];

	return { name: name ?? "fieldiio.csv", content: await response.blob() };
}

export function offerDownload(possible) {
	button.disabled = !possible;
}

export async function download(channels, [from, to]) {
	if (asker.busy)
		return;
	setText(button, "Preparing…");

	const { answer, error } = await asker.ask("export", { channel: channels, from, to }, readFile);

	setText(button, label);
	setText(byId("download-error"), error ? `The download failed: ${error}.` : "");
	if (error)
		return;

	const href = URL.createObjectURL(answer.content);

	Object.assign(make("a"), { href, download: answer.name }).click();
	setTimeout(() => URL.revokeObjectURL(href), MINUTE);
}
