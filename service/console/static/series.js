// A stream's windows along its axis: milliseconds, or on a points stream, windows gone by.

const MOST_BINS = 240;
const BIN_SIZES = [1, 2, 3, 6, 12, 24, 48, 96, 168, 336, 720];

export class Series {
  constructor({ clock, stretches, settings }) {
    Object.assign(this, { clock, stretches, timed: settings.kind === "seismic" });
    this.first = stretches[0].first;
    this.stop = stopOf(stretches.at(-1));
  }

  /** Where window `index` starts. */
  at(index) {
    const { origin, step, edges } = this.clock;
    if (!edges) return origin + (index - 1) * step;
    const known = Math.min(Math.max(index, 1), edges.length);
    return edges[known - 1] + (index - known) * step;
  }

  get whole() {
    return [this.at(this.first), this.at(this.stop)];
  }

  get gaps() {
    const pairs = this.stretches.slice(1).map((next, i) => [stopOf(this.stretches[i]), next.first]);
    return pairs.filter(([from, to]) => from < to).map((pair) => pair.map((i) => this.at(i)));
  }

  /** An alarm's onset, when it opened, and when it ended or the latest window did. */
  episode(alarm) {
    const stop = alarm.resolved_index === null ? this.stop : alarm.resolved_index + 1;
    const [onset, opened, end] = [alarm.onset_index, alarm.index + 1, stop].map((i) => this.at(i));
    return { alarm, onset, opened, end };
  }

  /** The windows in a range, merged to a drawable number: the highest score, the mean rate. */
  bins([from, to]) {
    const wanted = (to - from) / this.clock.step / MOST_BINS;
    const size = BIN_SIZES.find((size) => size >= wanted) ?? Math.ceil(wanted);
    const bins = [];
    for (const stretch of this.stretches) {
      for (let first = stretch.first, stop; first < stopOf(stretch); first = stop) {
        stop = Math.min(first + size - ((first - 1) % size), stopOf(stretch));
        const [start, end] = [this.at(first), this.at(stop)];
        if (end > from && start < to) bins.push({ start, end, ...merge(stretch, first, stop) });
      }
    }
    return { size, bins };
  }
}

export function stopOf(stretch) {
  return stretch.first + stretch.counts.length;
}

function merge({ first: offset, scores, counts, expected }, first, stop) {
  let [score, events] = [null, 0];
  for (let i = first - offset; i < stop - offset; i++) {
    if (scores[i] !== null) score = Math.max(score, scores[i]);
    events += counts[i];
  }
  return { score, events, expected, rate: events / (stop - first) };
}
