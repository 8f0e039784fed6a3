// The frames of one run that the browser holds, fetched ahead of the playhead from server/frames.py.
catchon.FrameBuffer = class {
  #MOST_BYTES = 160e6; // what a phone's tab can spare
  #BATCH_BYTES = 6e6;
  #BATCH_FRAMES = 512; // the most that the server sends at once

  frames = new Map();
  times = [];
  series = {};
  ranges = []; // the widest seen in each layer
  warnings = [];
  total = null;
  shape = null; // layers, rows, columns
  problem = "";
  #request = null; // kept after a failure, until the next try is due
  #retries = new catchon.Retries();
  #filled = 0;

  constructor(source, onLoad) {
    this.source = source;
    this.onLoad = onLoad;
  }

  get frameBytes() {
    return this.shape ? this.shape[0] * this.shape[1] * this.shape[2] : 0;
  }

  // A run that is shorter than its partner stays on its last frame.
  at(index) {
    return this.frames.get(this.total === null ? index : Math.min(index, this.total - 1));
  }

  // Fetch the first frame that is missing from `index` on, and those that follow it.
  prefetch(index, ahead) {
    if (!this.#idle) return;
    const total = this.total ?? Infinity;
    index = Math.min(index, total - 1);
    const reach = Math.min(ahead, Math.floor(this.#MOST_BYTES / 2 / this.frameBytes));
    let first = index;
    while (first <= index + reach && this.frames.has(first)) first += 1;
    if (first >= total || first > index + reach) return;
    // A small batch after a jump shows a picture at once. Larger ones then outrun a slow link.
    const jumped = !this.frames.has(first - 1);
    const count = this.shape ? Math.min(jumped ? 24 : Math.ceil(ahead), this.#batchSize(jumped ? 20 : 1)) : 2;
    this.#fetch(first, count, index);
  }

  // Fetch the earliest frames that a jump passed over, so that traces and histories have no gap.
  backfill(index) {
    if (!this.#idle || !this.shape) return;
    while (this.#filled < index && this.times[this.#filled] !== undefined) this.#filled += 1;
    const missing = Math.min(index, this.total) - this.#filled;
    if (missing > 0) this.#fetch(this.#filled, Math.min(missing, this.#batchSize(1)), index);
  }

  stop() {
    this.#request?.abort();
    this.#retries.reset();
    this.problem = "stopped";
  }

  get #idle() {
    return !this.problem && !this.#request;
  }

  #batchSize(divisor) {
    return Math.min(this.#BATCH_FRAMES, Math.max(1, Math.floor(this.#BATCH_BYTES / divisor / this.frameBytes)));
  }

  async #fetch(first, count, playhead) {
    this.#request = new AbortController();
    const store = async (response) => this.#store(await response.arrayBuffer(), playhead);
    const { failure, refusal } = await catchon.post("/frames", { ...this.source, first, count }, store, this.#request);
    if (this.problem === "stopped") return;
    const proceed = () => {
      this.#request = null;
      this.onLoad();
    };
    if (failure) return void this.#retries.failed(proceed, failure);
    this.#retries.reset();
    if (refusal) this.problem = refusal;
    proceed();
  }

  #store(bytes, playhead) {
    const start = 4 + new DataView(bytes).getUint32(0, true);
    const header = JSON.parse(new TextDecoder().decode(new Uint8Array(bytes, 4, start - 4)));
    const [count, ...shape] = header.shape;
    if (count) this.shape = shape;
    this.total = count ? header.total : Math.min(header.total, header.first);
    this.warnings = [...new Set([...this.warnings, ...header.warnings])];
    if (!this.total) this.problem = header.warnings[0] || "This run has no frames.";
    for (let offset = 0; offset < count; offset += 1) {
      const index = header.first + offset;
      const pixels = new Uint8Array(bytes, start + offset * this.frameBytes, this.frameBytes);
      const ranges = header.ranges?.[offset];
      this.frames.set(index, { pixels, ranges, time: header.times[offset] });
      this.times[index] = header.times[offset];
      for (const name in header.series) (this.series[name] ??= [])[index] = header.series[name][offset];
      ranges?.forEach(([low, high], layer) => {
        const [least, most] = this.ranges[layer] || [low, high];
        this.ranges[layer] = [Math.min(least, low), Math.max(most, high)];
      });
    }
    // Evict the frames furthest from the playhead, and sooner those behind it.
    const surplus = this.frames.size - Math.max(4, Math.floor(this.#MOST_BYTES / this.frameBytes));
    if (surplus > 0) {
      const distance = (index) => (index < playhead ? 4 * (playhead - index) : index - playhead);
      const furthest = [...this.frames.keys()].sort((one, other) => distance(other) - distance(one));
      furthest.slice(0, surplus).forEach((index) => this.frames.delete(index));
    }
  }
};
