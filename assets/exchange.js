// The gate between the page and components/exchange.py. One request is in flight at a time; changes made
// meanwhile merge, so a drag never queues stale work.
(({ h, signal }) => {
  const RETRY_MS = 1500;
  const ADDRESS_MS = 350; // browsers refuse history changes that come faster
  const GIVE_UP_MS = 180000;

  let state = null;
  let held = {};
  let serial = 0;
  let flying = null;
  let queue = [];
  let pause = null;
  const notices = signal([]);
  const trouble = (catchon.trouble = signal(""));
  const files = (catchon.files = new Map());
  catchon.answered = signal(null);

  function ask(job) {
    return new Promise((done) => {
      const last = queue.at(-1);
      if (last && job.changes && last.changes) Object.assign(last.changes, job.changes);
      else if (last && job.latest && last.event?.name === job.event.name) last.event = job.event;
      else queue.push({ ...job, done: [] });
      queue.at(-1).done.push(done);
      send();
    });
  }

  catchon.change = (changes) => {
    // A slow tab must not hold the visitor who is leaving it.
    if ("view.tab" in changes && flying?.changes) recall();
    return ask({ changes: { ...changes } });
  };

  // With `latest`, an event replaces one of its name that is still waiting.
  catchon.emit = (name, fields = {}, latest = false) =>
    ask({ event: { name, fields: { ...catchon.playhead?.(), ...fields } }, latest });

  function open(link, saved = null) {
    [flying, ...queue].forEach((job) => job?.done.forEach((done) => done()));
    [flying, queue] = [null, []];
    clearTimeout(addressTimer);
    return ask({ link: link.slice(catchon.site.prefix.length), saved });
  }

  function recall() {
    if (flying) queue.unshift(flying);
    flying = null;
  }

  function send() {
    document.documentElement.dataset.busy = catchon.waiting();
    if (flying || pause || !queue.length) return;
    const job = (flying = queue.shift());
    job.serial = ++serial;
    const { link, changes, event } = job;
    const tokens = [event?.fields.token, ...(job.resend || [])].filter((token) => files.has(token));
    const attached = Object.fromEntries(tokens.map((token) => [token, files.get(token)]));
    call({ serial, link, state: link ? job.saved : state, changes, event, files: attached, held });
  }

  function finish() {
    const job = flying;
    flying = null;
    job.done.forEach((done) => done());
    send();
  }

  function receive(text) {
    const answer = JSON.parse(text);
    if (!flying || (answer.serial ?? flying.serial) !== flying.serial) return;
    trouble.set("");
    if (answer.resend && files.has(answer.resend) && !flying.resend?.includes(answer.resend)) {
      flying.resend = [...(flying.resend || []), answer.resend];
      recall();
      return send();
    }
    if (answer.state) show(answer);
    else if (answer.download) {
      const { name, type, content } = answer.download;
      catchon.save(name, new Blob([catchon.unpack({ dtype: "u1", bdata: content })], { type }));
    } else if (flying.saved) {
      flying.saved = null; // what the history held is of no use here, so open the link itself
      recall();
      return send();
    } else if (answer.resend && !flying.forgot) {
      state = { ...state, memory: {} };
      flying.forgot = true;
      recall();
      return send();
    } else notices.set([answer.refusal || "The upload is gone. Choose the file again."]);
    finish();
  }

  function show(answer) {
    const moved = state?.route !== answer.state.route;
    if (moved && !flying.link) history.pushState(null, "", answer.link);
    ({ state, held } = answer);
    document.title = answer.title;
    if (answer.notices.length || !flying.latest) notices.set(answer.notices);
    answer.updates.forEach(([id, props]) => catchon.update(id, props));
    setAddress(answer.link);
    if (moved) {
      scrollTo(0, 0);
      for (const link of document.querySelectorAll(".bar nav a")) {
        const here = link.pathname === catchon.site.prefix + state.route;
        link.ariaCurrent = here ? "page" : null;
        if (here) link.scrollIntoView({ inline: "center", block: "nearest" });
      }
    }
    catchon.answered.set(answer);
  }

  let addressTimer = null;
  let addressSet = -Infinity;
  function setAddress(link) {
    const write = () => {
      addressSet = performance.now();
      // The history also keeps what a link has no room for, so a reload loses nothing.
      history.replaceState({ link: new URL(link, location).href, state }, "", link);
      document.documentElement.dataset.addressed = true;
    };
    clearTimeout(addressTimer);
    document.documentElement.dataset.addressed = false;
    const wait = addressSet + ADDRESS_MS - performance.now();
    if (wait > 0) addressTimer = setTimeout(write, wait);
    else write();
  }

  function fail(sent, status, message) {
    if (flying?.serial !== sent) return;
    if (status && status !== 429 && status < 502) {
      notices.set([message || "The server could not do that. The last good picture stays."]);
      return finish();
    }
    trouble.set(message || "The server cannot be reached. Trying again…");
    recall();
    pause = setTimeout(() => {
      pause = null;
      send();
    }, RETRY_MS);
  }

  // The callback is called directly: Dash's own queue slows a redraw, and reports no failure.
  async function call(value) {
    const body = {
      output: "answer.data",
      outputs: { id: "answer", property: "data" },
      inputs: [{ id: "request", property: "data", value }],
      changedPropIds: ["request.data"],
    };
    let response, content;
    try {
      response = await fetch(`${catchon.site.prefix}/_dash-update-component`, {
        method: "POST",
        headers: catchon.headers,
        body: JSON.stringify(body),
        signal: AbortSignal.timeout(GIVE_UP_MS),
      });
      content = await (response.ok ? response.json() : response.json().catch(() => ({})));
    } catch {
      return fail(value.serial);
    }
    if (response.ok) receive(content.response.answer.data);
    else fail(value.serial, response.status, content.error);
  }

  function openAddress() {
    const saved = history.state?.link === location.href ? history.state.state : null;
    open(location.pathname + location.search, saved);
  }

  function follow(click) {
    const link = click.target.closest?.("a[href]");
    if (!link || link.origin !== location.origin || link.target || link.hasAttribute("download")) return;
    if (click.button || click.ctrlKey || click.metaKey || click.shiftKey || click.altKey || link.hash) return;
    if (!catchon.site.routes.includes(link.pathname.slice(catchon.site.prefix.length))) return;
    click.preventDefault();
    history.pushState(null, "", link.href);
    openAddress();
  }

  // Starts the exchange, and shows what the server has to say.
  catchon.Session = (site) => {
    catchon.site = site;
    React.useEffect(() => {
      addEventListener("popstate", openAddress);
      addEventListener("click", follow);
      setTimeout(openAddress);
    }, []);
    const said = notices.use();
    const fault = trouble.use();
    const dismiss = h("button", { className: "quiet", onClick: () => notices.set([]) }, "Dismiss");
    return h(
      "div",
      { id: "notices", role: "alert" },
      fault && h("div", { className: "notice error" }, fault),
      said.length > 0 &&
        h("div", { className: "notice warning" }, h("div", null, ...said.map((text) => h("p", null, text))), dismiss),
    );
  };

  catchon.waiting = () => Boolean(flying || queue.length);
  catchon.notify = (text) => notices.set([text]);
})(catchon);
