// SPDX-License-Identifier: GPL-2.0-or-later
// Making and changing elements. Text goes in only as text, and what is already right is left alone.

export const byId = id => document.getElementById(id);

// Children may be elements or strings.
export function make(tag, className, ...children) {
	const element = document.createElement(tag);

	if (className)
		element.className = className;
	element.append(...children);
	return element;
}

export function setText(element, text) {
	if (element.textContent !== text)
		element.textContent = text;
}

// null takes the attribute away.
export function setAttribute(element, name, value) {
	if (element.getAttribute(name) === value)
		return;
	if (value === null)
		element.removeAttribute(name);
	else
		element.setAttribute(name, value);
}

export function setShown(element, shown) {
	element.toggleAttribute("hidden", !shown);
}

function fillCell(cell, content) {
	const { text, href = null, tone = null } = typeof content === "string" ? { text: content } : content;
	const tag = href ? "a" : "span";

	if (cell.firstChild?.localName !== tag)
		cell.replaceChildren(make(tag));
	setText(cell.firstChild, text);
	setAttribute(cell.firstChild, "href", href);
	setAttribute(cell.firstChild, "data-tone", tone);
	cell.classList.toggle("blank", !text);
}

// Each row is a list of cells, and each cell a string or {text, href, tone}.
export function fillTable(table, rows) {
	const [body] = table.tBodies;
	const headings = [...table.tHead.rows[0].cells];

	while (body.rows.length > rows.length)
		body.deleteRow(-1);
	while (body.rows.length < rows.length) {
		const row = body.insertRow();

		for (const heading of headings)
			row.insertCell().dataset.heading = heading.textContent;
	}
	rows.forEach((cells, n) => {
		cells.forEach((content, column) => fillCell(body.rows[n].cells[column], content));
	});
	setShown(table, rows.length > 0);
}
