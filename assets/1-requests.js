// Requests to the server, and the one rule for repeating those that fail: wait longer each time, then stop.
(({ signal }) => {
  const LONGEST_SECONDS = 180; // for one answer
  const [FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS] = [1, 10];
  const COMPILING_PAUSE_SECONDS = 0.1;
  const SMALLER = "Make it smaller, or run it with the catchon command.";

  // What took too long once probably will again, and the server may still be working on it, so it has few tries.
  const OVERDUE = { reason: `The server gave no answer in ${LONGEST_SECONDS} seconds.`, tries: 2, advice: SMALLER };
  const UNREACHABLE = { reason: "The server cannot be reached.", tries: 8 };
  const PROXY_TIMEOUTS = [408, 504, 524];

  // A failure that another try might mend, or else null.
  function transient({ status, headers }, message) {
    if (PROXY_TIMEOUTS.includes(status)) {
      return { reason: `A proxy stopped waiting for the server (error ${status}).`, tries: 3, advice: SMALLER };
    }
    if (status !== 429 && status < 502) return null;
    const [done, total] = headers.get("X-Catchon-Compiled")?.split("/").map(Number) ?? [];
    if (total) return { compiled: { done, total } };
    const usual = status === 429 ? "The server is busy." : `The server cannot be reached (error ${status}).`;
    const after = Number(headers.get("Retry-After")) || 0;
    return { reason: message || usual, tries: UNREACHABLE.tries, after };
  }

  // Names this tab, with no cookie, so that the server can share its time fairly behind one address.
  const visitor = crypto.getRandomValues(new Uint32Array(3)).join("-");

  // Gives { content }, which is `read(response)`; or a { failure } for Retries; or a final { refusal }.
  catchon.post = async (path, body, read, request = new AbortController()) => {
    const headers = { "Content-Type": "application/json", "X-Catchon-Visitor": visitor };
    const timer = setTimeout(() => request.abort(OVERDUE), LONGEST_SECONDS * 1000);
    try {
      const sent = { method: "POST", headers, body: JSON.stringify(body), signal: request.signal };
      const response = await fetch(catchon.site.prefix + path, sent);
      if (response.ok) return { content: await read(response) };
      const message = (await response.json().catch(() => null))?.error;
      const said = typeof message === "string" ? message : "";
      const failure = transient(response, said);
      return failure ? { failure } : { refusal: said || `The server could not do that (error ${response.status}).` };
    } catch {
      return { failure: request.signal.reason === OVERDUE ? OVERDUE : UNREACHABLE };
    } finally {
      clearTimeout(timer);
    }
  };

  // What the page says about each series of tries that is failing: { text } and, once it has stopped, { again }.
  const troubles = (catchon.troubles = signal(new Map()));

  catchon.Retries = class {
    #failures = 0;
    #timer = null;

    get pausing() {
      return this.#timer !== null;
    }

    get stopped() {
      return Boolean(troubles.get().get(this)?.again);
    }

    // Calls `again` after a pause, and returns true. Once the tries are spent, only the visitor calls it.
    failed(again, { reason, tries, advice = "", after = 0, compiled } = UNREACHABLE) {
      const failures = this.#failures + 1;
      if (compiled) {
        // This is no fault, so it spends no try. The server has itself waited before saying so.
        this.#forget();
        catchon.compiling.show(this, compiled);
        return this.#pause(again, COMPILING_PAUSE_SECONDS);
      }
      this.reset();
      if (failures >= tries) {
        const text = `${reason} The page has stopped trying. ${advice}`.trim();
        this.#report({ text, again: () => [this.reset(), again()] });
        return false;
      }
      this.#failures = failures;
      this.#report({ text: `${reason} Trying again…` });
      const seconds = Math.min(Math.max(after, FIRST_PAUSE_SECONDS * 2 ** (failures - 1)), LONGEST_PAUSE_SECONDS);
      return this.#pause(again, seconds);
    }

    reset() {
      this.#forget();
      catchon.compiling.hide(this);
    }

    #pause(again, seconds) {
      // Spread out, so that a class does not come back all at once.
      this.#timer = setTimeout(() => [(this.#timer = null), again()], seconds * (1000 + 250 * Math.random()));
      return true;
    }

    #forget() {
      clearTimeout(this.#timer);
      [this.#timer, this.#failures] = [null, 0];
      if (troubles.get().delete(this)) troubles.set(new Map(troubles.get()));
    }

    #report(trouble) {
      troubles.set(new Map(troubles.get()).set(this, trouble));
    }
  };
})(catchon);
