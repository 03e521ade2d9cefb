// SPDX-License-Identifier: GPL-2.0-or-later
// The points of some channels over a period. After the first request, only the newest part is asked for.

import { Asker } from "./api.js";
import { SECOND } from "./format.js";

// Samples this close to the last commit may not all have been stored.
const SETTLE = 2 * SECOND;
// However wide a bucket is, the curves are brought up to date this often.
const REFRESH_MAX = 5 * SECOND;
const TIMEOUT = 30 * SECOND;

export const isBreak = point => point[2] === null;

const covers = (outer, inner) => !isBreak(outer) && outer[1] <= inner[1] && outer[3] >= inner[3];

// Replaces the points from seam on with tail, which may begin a little before it.
function join(points, tail, seam, gap) {
	const kept = points.filter(([time]) => time < Math.min(seam, tail[0]?.[0] ?? seam));
	const last = kept.at(-1), next = points[kept.length];

	// The recorder sees no gap that spans the start of a request.
	if (last && !isBreak(last) && (next && isBreak(next) || (next ?? tail[0])?.[0] - last[0] > gap))
		kept.push([last[0], null, null, null]);
	// A point that straddles the seam may hold a spike from before it.
	if (next && !isBreak(next) && !tail.slice(0, 2).some(point => covers(point, next)))
		kept.push(next);
	return kept.concat(tail).sort((a, b) => a[0] - b[0]);
}

// The last point before the period stays, so that the curve reaches the edge.
function trim(points, from) {
	const first = points.findIndex(([time]) => time >= from);

	return points.slice(first < 0 ? -1 : Math.max(first - 1, 0));
}

// These two give the buckets from the one that holds since to the end of the period.
// Those of a period that moves lie on a fixed grid, so that a curve keeps its shape.
function movingBuckets([from, to], count, since) {
	const width = Math.ceil((to - from) / count);
	const onGrid = time => Math.floor(time / width) * width;
	const start = onGrid(since), points = Math.max(Math.ceil((to - start) / width), 1);

	return { width, edge: onGrid(from), start, end: start + points * width, points };
}

// Those of a fixed period fill it exactly, so that none mixes samples from inside and outside.
function fixedBuckets([from, to], count, since) {
	const width = (to - from) / count, done = Math.floor((since - from) / width);

	return { width, edge: from, start: from + Math.floor(done * width), end: to, points: count - done };
}

// Samples after this time may still be waiting for the disk.
export function storedUntil({ storage, started, now }) {
	if (storage.committed)
		return Math.min(Date.parse(storage.committed), now);
	return storage.trouble || storage.waiting_bytes ? Date.parse(started) : now;
}

function timeoutOf(live, name) {
	return (live.channels.find(channel => channel.name === name)?.source.timeout ?? 0) * SECOND;
}

export class Traces {
	#asker = new Asker(TIMEOUT);
	#channels;
	#buckets;
	#bucketsOf;
	// {layout, now, until}: the recorder as last loaded, and up to when the points are final.
	#loaded = null;
	#asked = 0;
	#due = 0;

	// Each is {name, unit, limits, points, width}, in the order of the channels; null until they have come.
	series = null;
	error = null;

	constructor(channels, buckets, fixed = false) {
		this.#channels = channels;
		this.#buckets = buckets;
		this.#bucketsOf = fixed ? fixedBuckets : movingBuckets;
	}

	cancel() {
		this.#asker.cancel();
	}

	// Whether an answer is so late that the curves are no longer up to date.
	get late() {
		return this.#asker.busy && performance.now() - this.#asked > REFRESH_MAX;
	}

	// Resolves to whether anything has changed.
	async refresh([from, to], live) {
		const loaded = this.#loaded;
		const goesOn = loaded !== null && loaded.layout === live.layout && loaded.now <= live.now;

		if (this.#asker.busy || performance.now() < this.#due || goesOn && loaded.until >= to)
			return false;

		const { width, edge, start, end, points } =
			this.#bucketsOf([from, to], this.#buckets, Math.max(from, goesOn ? loaded.until : from));

		this.#asked = performance.now();

		const result = await this.#asker.ask("history", {
			channel: this.#channels, from: start, to: end, points,
		});

		if (!result)
			return false;
		this.#due = this.#asked + Math.min(width, REFRESH_MAX);
		this.error = result.error ?? null;
		if (result.error)
			return true;

		const series = result.answer.series.map(one => ({ ...one, width }));

		// A channel that comes back in another unit is another curve.
		if (goesOn && series.some(({ unit }, n) => unit !== this.series[n].unit)) {
			this.#loaded = null;
			return false;
		}
		this.series = !goesOn ? series : series.map((tail, n) => ({
			...tail,
			points: trim(join(this.series[n].points, tail.points, start,
					  timeoutOf(live, tail.name) + 2 * width), edge),
		}));
		this.#loaded = { layout: live.layout, now: live.now, until: storedUntil(live) - SETTLE };
		return true;
	}
}

// The point that the curve shows at a time, or null in a gap. Within reach, a lone point counts too.
export function pointAt(points, time, reach) {
	const found = points.findIndex(point => point[0] >= time);
	const index = found < 0 ? points.length : found;
	const sides = [points[index - 1], points[index]].filter(point => point && !isBreak(point));
	const [nearest] = sides.sort((a, b) => Math.abs(a[0] - time) - Math.abs(b[0] - time));

	return sides.length === 2 || nearest && Math.abs(nearest[0] - time) <= reach ? nearest : null;
}
