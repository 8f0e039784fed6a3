// The frames of one run that the browser holds, fetched ahead of the playhead from server/frames.py.
catchon.Reel = class {
  static HELD_BYTES = 160e6;
  static BATCH_BYTES = 6e6;

  frames = new Map();
  times = [];
  series = {};
  seen = []; // the widest range of each layer
  warnings = [];
  total = null;
  shape = null; // layers, rows, columns
  problem = "";
  #request = null;
  #retryAt = 0;
  #filled = 0;

  constructor(source, arrived) {
    this.source = source;
    this.arrived = arrived;
  }

  get frameBytes() {
    return this.shape ? this.shape[0] * this.shape[1] * this.shape[2] : 0;
  }

  // A run that is shorter than its partner stays on its last frame.
  at(index) {
    return this.frames.get(this.total === null ? index : Math.min(index, this.total - 1));
  }

  // Fetch the first frame that is missing from `index` on, and those that follow it.
  want(index, ahead) {
    if (this.problem || performance.now() < this.#retryAt) return;
    const { HELD_BYTES, BATCH_BYTES } = this.constructor;
    const total = this.total ?? Infinity;
    index = Math.min(index, total - 1);
    const reach = Math.min(ahead, Math.floor(HELD_BYTES / 2 / this.frameBytes));
    let first = index;
    while (first <= index + reach && this.frames.has(first)) first += 1;
    if (first >= total || first > index + reach || this.#request) return;
    // A small batch after a jump shows a picture at once. Larger ones then outrun a slow link.
    const jumped = !this.frames.has(first - 1);
    const most = Math.max(1, Math.floor(BATCH_BYTES / (jumped ? 20 : 1) / this.frameBytes));
    const count = this.shape ? Math.min(jumped ? 24 : Math.ceil(ahead), most, 512) : 2;
    this.#fetch(first, count, index);
  }

  // Fetch the earliest frames that a jump passed over, so that traces and histories have no gap.
  backfill(index) {
    if (this.problem || this.#request || !this.shape || performance.now() < this.#retryAt) return;
    while (this.#filled < index && this.times[this.#filled] !== undefined) this.#filled += 1;
    const most = Math.max(1, Math.floor(this.constructor.BATCH_BYTES / this.frameBytes));
    const missing = Math.min(index, this.total) - this.#filled;
    if (missing > 0) this.#fetch(this.#filled, Math.min(missing, most, 512), index);
  }

  stop() {
    this.#request?.abort();
    this.problem = "stopped";
  }

  async #fetch(first, count, playhead) {
    this.#request = new AbortController();
    let wait = "The server cannot be reached. Trying again…";
    try {
      const response = await fetch(`${catchon.site.prefix}/frames`, {
        method: "POST",
        headers: catchon.headers,
        body: JSON.stringify({ ...this.source, first, count }),
        signal: this.#request.signal,
      });
      if (response.ok) this.#keep(await response.arrayBuffer(), playhead);
      else {
        const { error } = await response.json().catch(() => ({}));
        if (response.status === 429 || response.status > 501) throw new Error((wait = error || wait));
        this.problem = error || "The server could not compute these frames.";
      }
      if (this.#retryAt) catchon.trouble.set("");
      this.#retryAt = 0;
    } catch {
      if (this.problem) return;
      catchon.trouble.set(wait);
      this.#retryAt = performance.now() + 1500;
    }
    this.#request = null;
    this.arrived();
  }

  #keep(buffer, playhead) {
    const start = 4 + new DataView(buffer).getUint32(0, true);
    const head = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, start - 4)));
    const [count, ...shape] = head.shape;
    if (count) this.shape = shape;
    this.total = count ? head.total : Math.min(head.total, head.first);
    this.warnings = [...new Set([...this.warnings, ...head.warnings])];
    if (!this.total) this.problem = head.warnings[0] || "This run has no frames.";
    for (let offset = 0; offset < count; offset += 1) {
      const index = head.first + offset;
      const pixels = new Uint8Array(buffer, start + offset * this.frameBytes, this.frameBytes);
      const ranges = head.ranges?.[offset];
      this.frames.set(index, { pixels, ranges, time: head.times[offset] });
      this.times[index] = head.times[offset];
      for (const name in head.series) (this.series[name] ??= [])[index] = head.series[name][offset];
      ranges?.forEach(([low, high], layer) => {
        const [least, most] = this.seen[layer] || [low, high];
        this.seen[layer] = [Math.min(least, low), Math.max(most, high)];
      });
    }
    const surplus = this.frames.size - Math.max(4, Math.floor(this.constructor.HELD_BYTES / this.frameBytes));
    if (surplus > 0) {
      const distance = (index) => (index < playhead ? 4 * (playhead - index) : index - playhead);
      const furthest = [...this.frames.keys()].sort((one, other) => distance(other) - distance(one));
      furthest.slice(0, surplus).forEach((index) => this.frames.delete(index));
    }
  }
};
