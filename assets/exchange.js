// The gate between the page and components/exchange.py. Changes made while a request is in flight merge, so a
// drag never queues stale work. Only over a slow link do a slider's requests go abreast.
(({ h, signal, address }) => {
  const MOST_ABREAST = 3;
  const PACE_MS = 40; // between requests that go abreast: a little quicker than plots can be drawn

  let state = null;
  let held = new Map(); // the pieces on show, so that the server can send only the differences
  let inFlight = null;
  let overtaken = []; // still in flight, oldest first, though a later value of their control has been sent
  let queue = [];
  let usual = { trip: 0, server: 0 }; // the milliseconds that the last change took, in all and in the server
  let paceTimer = null;
  const holds = new Set();
  const retries = new catchon.Retries();
  const notices = signal([]);
  const files = (catchon.files = new Map());
  catchon.lastAnswer = signal(null);
  catchon.leaving = signal(null); // for a link, which calls off a click that has not yet taken effect
  catchon.jumped = signal(null); // by a step or a link, after which what was half typed is out of date

  // Resolves to whether the server did it. A `step` gets its own entry in the history, so that Back undoes it.
  function enqueue(job) {
    return new Promise((done) => {
      const last = queue.at(-1);
      if (mergeable(last, job)) Object.assign(last.changes, job.changes);
      else if (last && job.latest && last.event?.name === job.event.name) last.event = job.event;
      else queue.push({ ...job, done: [] });
      queue.at(-1).done.push(done);
      send();
    });
  }

  const mergeable = (earlier, later) => earlier?.changes && later?.changes && !later.step;

  catchon.change = (changes, { step = false } = {}) => {
    // A slow tab must not hold the visitor who is leaving it.
    if ("view.tab" in changes && inFlight?.changes && !step) requeue();
    return enqueue({ changes: { ...changes }, step });
  };

  // With `latest`, an event replaces one of its name that is still waiting.
  catchon.emit = (name, fields = {}, { latest = false, step = !latest } = {}) => {
    catchon.pauseFor?.(name);
    return enqueue({ event: { name, fields: { ...catchon.playhead?.(), ...fields } }, latest, step });
  };

  // The page counts as busy until the function that this returns is called.
  catchon.hold = () => {
    const release = () => [holds.delete(release), markBusy()];
    holds.add(release);
    markBusy();
    return release;
  };

  const markBusy = () => (document.documentElement.dataset.busy = catchon.waiting());

  function open(link, saved = null) {
    [...overtaken, inFlight, ...queue].forEach((job) => job?.done.forEach((done) => done(false)));
    [overtaken, inFlight, queue] = [[], null, []];
    retries.reset();
    address.discard();
    catchon.leaving.set(link);
    return enqueue({ link: link.slice(catchon.site.prefix.length), saved });
  }

  // Requests whose answers are no longer wanted end as the one that replaces them does.
  const supersede = (jobs, later) => later.done.push(...jobs.flatMap((job) => job.done));

  function requeue() {
    supersede(overtaken.splice(0), inFlight);
    // A later value replaces one that may be the very cause of the delay.
    if (mergeable(inFlight, queue[0])) {
      const { changes, done } = queue.shift();
      Object.assign(inFlight.changes, changes);
      inFlight.done.push(...done);
    }
    queue.unshift({ ...inFlight }); // a copy, so that an answer to the first try is not taken for the second's
    inFlight = null;
  }

  function resend(amendments) {
    Object.assign(inFlight, amendments);
    requeue();
    send();
  }

  // How long the next job must wait before it may join those in flight. It must set the very controls that they
  // do, so that it makes them needless, and the delay must be the network's, or it would only add to the server's.
  function pauseBeforeOvertaking(job) {
    const names = (each) => each.changes && !each.step && JSON.stringify(Object.keys(each.changes).sort());
    if (!names(job) || names(job) !== names(inFlight) || overtaken.length + 1 >= MOST_ABREAST) return Infinity;
    const due = Math.max(performance.now(), inFlight.sent + Math.max(PACE_MS, 2 * usual.server));
    return due - (overtaken[0] ?? inFlight).sent > 1.5 * usual.trip ? Infinity : due - performance.now();
  }

  function send() {
    markBusy();
    clearTimeout(paceTimer);
    if (retries.pausing || !queue.length) return;
    if (inFlight) {
      const pause = pauseBeforeOvertaking(queue[0]);
      if (pause === Infinity) return;
      if (pause > 0) return void (paceTimer = setTimeout(send, Math.ceil(pause)));
      overtaken.push(inFlight);
    }
    const job = (inFlight = queue.shift());
    Object.assign(job, { sent: performance.now(), held });
    const { link, changes, event } = job;
    const tokens = [event?.fields.token, ...(job.resend || [])].filter((token) => files.has(token));
    const attached = Object.fromEntries(tokens.map((token) => [token, files.get(token)]));
    const now = state && { ...state, memory: { ...state.memory, ...catchon.heldFrame?.() } };
    call(job, { link, state: link ? job.saved : now, changes, event, files: attached, held: catchon.pieces.digestsOf(held) });
  }

  function finish(succeeded) {
    supersede(overtaken.splice(0), inFlight);
    inFlight.done.splice(0).forEach((done) => done(succeeded));
    inFlight = null;
    send();
  }

  function receive(answer) {
    if (answer.resend && files.has(answer.resend) && !inFlight.resend?.includes(answer.resend)) {
      return resend({ resend: [...(inFlight.resend || []), answer.resend] });
    }
    if (answer.state) show(inFlight, answer);
    else if (answer.download) {
      const { name, type, content } = answer.download;
      catchon.save(name, new Blob([catchon.unpack({ dtype: "u1", bdata: content })], { type }));
    } else if (inFlight.saved) {
      return resend({ saved: null }); // what the history held is of no use here, so open the link itself
    } else if (answer.resend && !inFlight.memoryCleared) {
      state = { ...state, memory: {} };
      return resend({ memoryCleared: true });
    } else notices.set([answer.refusal || "The upload is gone. Choose the file again."]);
    finish(Boolean(answer.state || answer.download));
  }

  const values = (each) => JSON.stringify([each?.scenario, each?.chosen]);

  function show(job, answer) {
    const moved = state?.route !== answer.state.route;
    const stepped = job.step && values(state) !== values(answer.state);
    if ((moved || stepped) && !job.link) address.push(answer.link, answer.state);
    else address.replace(answer.link, answer.state);
    state = answer.state;
    held = catchon.pieces.merged(job.held, answer);
    document.title = answer.title;
    if (answer.notices.length || !job.latest) notices.set(answer.notices);
    catchon.pieces.show(held);
    if (stepped || job.link) catchon.jumped.set(answer);
    if (moved) {
      scrollTo(0, 0);
      for (const link of document.querySelectorAll(".bar nav a")) {
        const here = link.pathname === catchon.site.prefix + state.route;
        link.ariaCurrent = here ? "page" : null;
        if (here) link.scrollIntoView({ inline: "center", block: "nearest" });
      }
    }
    catchon.lastAnswer.set(answer);
  }

  function fail(failure) {
    requeue();
    const [job] = queue;
    if (retries.failed(() => [queue.includes(job) || queue.unshift(job), send()], failure)) return;
    inFlight = queue.shift();
    finish(false);
  }

  // An overtaken request's answer is shown only if no later one has been. Its troubles are the later ones' too.
  function receiveOvertaken(job, answer) {
    const ended = overtaken.splice(0, overtaken.indexOf(job) + 1);
    if (answer?.state) {
      show(job, answer);
      ended.forEach((each) => each.done.forEach((done) => done(true)));
    } else supersede(ended, inFlight);
    send();
  }

  // The server has no room for requests abreast, so the latest waits for the others.
  function fallBack() {
    usual.trip = 0;
    const earlier = overtaken.splice(0);
    requeue();
    [inFlight, overtaken] = [earlier.pop(), earlier];
  }

  // Not a Dash callback: Dash's queue slows a redraw, and reports no failure.
  async function call(job, body) {
    async function read(response) {
      const server = Number(response.headers.get("Server-Timing")?.match(/catchon;dur=([\d.]+)/)?.[1] ?? Infinity);
      if (job.changes) usual = { trip: performance.now() - job.sent, server };
      return response.json();
    }
    const { content, failure, refusal } = await catchon.post("/exchange", body, read);
    if (overtaken.includes(job)) return receiveOvertaken(job, content);
    if (job !== inFlight) return;
    if (failure) return overtaken.length ? fallBack() : fail(failure);
    if (!(retries.stopped && job.latest)) retries.reset(); // a poll's success must not hide a lost change
    if (content) return receive(content);
    notices.set([refusal]);
    finish(false);
  }

  function openAddress() {
    open(location.pathname + location.search + address.modelPart(location), address.saved());
  }

  function followLink(click) {
    const link = click.target.closest?.("a[href]");
    if (!link || link.origin !== location.origin || link.target || link.hasAttribute("download")) return;
    if (click.button || click.ctrlKey || click.metaKey || click.shiftKey || click.altKey) return;
    if (link.hash && !address.modelPart(link)) return;
    if (!catchon.site.routes.includes(link.pathname.slice(catchon.site.prefix.length))) return;
    click.preventDefault();
    address.push(link.href);
    openAddress();
  }

  const notice = (kind, texts, button) =>
    texts.length > 0 &&
    h("div", { className: `notice ${kind}` }, h("div", null, ...texts.map((text) => h("p", null, text))), button);

  // Starts the exchange, and shows what the server has to say.
  catchon.Session = (site) => {
    catchon.site = site;
    React.useEffect(() => {
      addEventListener("popstate", openAddress);
      addEventListener("click", followLink);
      setTimeout(openAddress);
    }, []);
    const messages = notices.use();
    const troubles = [...catchon.troubles.use().values()];
    const stopped = troubles.filter((each) => each.again);
    const again = h("button", { onClick: () => stopped.forEach((each) => each.again()) }, "Try again");
    const dismiss = h("button", { className: "quiet", onClick: () => notices.set([]) }, "Dismiss");
    return h(
      "div",
      { id: "notices", role: "alert" },
      notice("error", [...new Set(troubles.map((each) => each.text))], stopped.length > 0 && again),
      notice("warning", messages, dismiss),
    );
  };

  catchon.waiting = () => Boolean(inFlight || queue.length || holds.size);
  catchon.notify = (text) => notices.set([text]);
})(catchon);
