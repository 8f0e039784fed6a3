// A player's state and clock. The browser's own frame timer drives it; the server only supplies frames.
(({ signal }) => {
  const AHEAD_SECONDS = 3;
  const clocks = new Map();

  // What a player shares with the plots that follow it.
  catchon.clock = (id) => {
    if (!clocks.has(id)) clocks.set(id, { time: signal(null), reels: signal(null) });
    return clocks.get(id);
  };

  catchon.Playback = class {
    reels = [];
    index = 0;
    shown = null;
    time = 0;
    speed = 1;
    // "ended" differs from "paused": a new run plays by itself unless the visitor stopped the last one.
    mode = matchMedia("(prefers-reduced-motion: reduce)").matches ? "paused" : "playing";
    changed = signal(0);
    onFrame = () => {};
    #last = null;
    #owed = 0;
    #timer = null;
    #runs = "";

    constructor(id) {
      this.clock = catchon.clock(id);
      this.clock.seek = (time) => this.#seekTime(time);
    }

    get total() {
      return this.reels.every((reel) => reel.total) ? Math.max(0, ...this.reels.map((reel) => reel.total)) : null;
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
      this.reels.forEach((reel) => reel.stop());
      this.reels = sources.map((source) => new catchon.Reel(source, () => this.#arrived()));
      this.shown = null;
      this.#fetch();
      this.#announce();
    }

    play() {
      if (this.total && this.index >= this.total - 1) this.index = 0;
      this.setMode("playing");
    }

    setMode(mode) {
      this.mode = mode;
      this.#announce();
    }

    seek(index) {
      this.index = Math.max(0, Math.min(index, (this.total ?? 1) - 1));
      if (this.mode === "ended") this.mode = "paused";
      this.#announce();
    }

    start() {
      const tick = (now) => {
        this.#timer = requestAnimationFrame(tick);
        this.#advance(Math.min(0.1, (now - (this.#last ?? now)) / 1000));
        this.#last = now;
      };
      this.#timer = requestAnimationFrame(tick);
    }

    stop() {
      cancelAnimationFrame(this.#timer);
      this.reels.forEach((reel) => reel.stop());
      this.clock.reels.set(null);
    }

    #holds(index) {
      return this.reels.every((reel) => reel.at(index));
    }

    #advance(seconds) {
      if (this.total) this.index = Math.min(this.index, this.total - 1);
      if (this.mode === "playing" && !this.held && this.shown === this.index) {
        // The slack keeps a rate that equals the display's from dropping frames to rounding.
        this.#owed += seconds * this.rate * this.speed;
        for (; this.#owed > 0.75 && this.index < this.total - 1 && this.#holds(this.index + 1); this.#owed -= 1) {
          this.index += 1;
        }
        this.#owed = Math.min(this.#owed, 1);
        if (this.index >= this.total - 1) this.setMode("ended");
      }
      this.#fetch();
      if (this.shown !== this.index) this.show();
    }

    show() {
      if (!this.reels.length || !this.#holds(this.index)) return;
      this.shown = this.index;
      this.time = this.reels[0].at(this.index).time;
      this.onFrame();
      this.clock.time.set(this.time * this.timeScale);
    }

    #fetch() {
      const ahead = Math.max(24, AHEAD_SECONDS * this.rate * this.speed);
      this.reels.forEach((reel) => reel.want(this.index, ahead));
      if (this.backfills) this.reels.forEach((reel) => reel.backfill(this.index));
    }

    #arrived() {
      this.show();
      this.#fetch();
      this.clock.reels.set(Object.assign([...this.reels], { timeScale: this.timeScale }));
      this.#announce();
    }

    #seekTime(time) {
      const { times } = this.reels[0];
      const last = times.length - 1;
      if (last > 0) this.seek(Math.round((time / this.timeScale / times[last]) * last));
    }

    #announce() {
      this.changed.set(this.changed.get() + 1);
    }
  };
})(catchon);
