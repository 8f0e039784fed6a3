// A player's state and clock. The browser's own frame timer drives it; the server only supplies frames.
(({ signal }) => {
  const [AHEAD_SECONDS, FEWEST_AHEAD] = [3, 24]; // fetched ahead, to ride out a slow answer
  const LONGEST_TICK = 0.1; // seconds, so that a tab that was hidden does not leap forward
  const DUE = 0.75; // of a frame: the slack keeps a rate that equals the display's from dropping frames
  const clocks = new Map();

  // What a player shares with the plots that follow it.
  catchon.clock = (id) => {
    if (!clocks.has(id)) clocks.set(id, { time: signal(null), buffers: signal(null) });
    return clocks.get(id);
  };

  catchon.Playback = class {
    buffers = [];
    index = 0;
    shown = null;
    time = 0;
    speed = 1;
    // "ended" differs from "paused": a new run plays by itself unless the visitor stopped the last one.
    mode = catchon.reducedMotion() ? "paused" : "playing";
    changed = signal(0);
    onFrame = () => {};
    #framesDue = 0;
    #timer = null;
    #runs = "";

    constructor(id) {
      this.clock = catchon.clock(id);
      this.clock.seek = (time) => this.#seekTime(time);
    }

    get playhead() {
      return { frame: this.shown ?? this.index, time: this.time };
    }

    get total() {
      const totals = this.buffers.map((buffer) => buffer.total);
      return totals.every(Boolean) ? Math.max(0, ...totals) : null;
    }

    // `resume` is the frame from which the run that a stroke or a drag brought goes on.
    load(sources, resume) {
      const runs = JSON.stringify(sources.map((source) => source.scenario));
      if (runs !== this.#runs) {
        if (resume !== null) this.index = resume;
        else if (this.mode !== "paused") this.index = 0;
        if (this.mode === "ended") this.mode = "playing";
      }
      this.#runs = runs;
      this.buffers.forEach((buffer) => buffer.stop());
      this.buffers = sources.map((source) => new catchon.FrameBuffer(source, () => this.#onLoad()));
      this.shown = null;
      this.#fetch();
      this.#notify();
    }

    play() {
      if (this.total && this.index >= this.total - 1) this.index = 0;
      this.setMode("playing");
    }

    setMode(mode) {
      this.mode = mode;
      this.#notify();
    }

    seek(index) {
      this.index = Math.max(0, Math.min(index, (this.total ?? 1) - 1));
      if (this.mode === "ended") this.mode = "paused";
      this.#notify();
    }

    start() {
      const tick = (now, before = now) => {
        this.#timer = requestAnimationFrame((next) => tick(next, now));
        this.#advance(Math.min(LONGEST_TICK, (now - before) / 1000));
      };
      this.#timer = requestAnimationFrame(tick);
    }

    stop() {
      cancelAnimationFrame(this.#timer);
      this.buffers.forEach((buffer) => buffer.stop());
      this.clock.buffers.set(null);
    }

    #hasFrame(index) {
      return this.buffers.every((buffer) => buffer.at(index));
    }

    #advance(seconds) {
      if (this.total) this.index = Math.min(this.index, this.total - 1);
      if (this.mode === "playing" && !this.suspended && this.shown === this.index) {
        this.#framesDue += seconds * this.rate * this.speed;
        while (this.#framesDue > DUE && this.index < this.total - 1 && this.#hasFrame(this.index + 1)) {
          this.index += 1;
          this.#framesDue -= 1;
        }
        this.#framesDue = Math.min(this.#framesDue, 1);
        if (this.index >= this.total - 1) this.setMode("ended");
      }
      this.#fetch();
      if (this.shown !== this.index) this.show();
    }

    show() {
      if (!this.buffers.length || !this.#hasFrame(this.index)) return;
      this.shown = this.index;
      this.time = this.buffers[0].at(this.index).time;
      this.onFrame();
      this.clock.time.set(this.time * this.timeScale);
    }

    #fetch() {
      const ahead = Math.max(FEWEST_AHEAD, AHEAD_SECONDS * this.rate * this.speed);
      this.buffers.forEach((buffer) => buffer.prefetch(this.index, ahead));
      if (this.backfills) this.buffers.forEach((buffer) => buffer.backfill(this.index));
    }

    #onLoad() {
      this.show();
      this.#fetch();
      this.clock.buffers.set(Object.assign([...this.buffers], { timeScale: this.timeScale }));
      this.#notify();
    }

    #seekTime(time) {
      const { times } = this.buffers[0];
      const last = times.length - 1;
      if (last > 0) this.seek(Math.round((time / this.timeScale / times[last]) * last));
    }

    #notify() {
      this.changed.set(this.changed.get() + 1);
    }
  };
})(catchon);
