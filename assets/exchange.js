// The gate between the page and components/exchange.py. One request is in flight at a time; changes made
// meanwhile merge, so a drag never queues stale work.
(({ h, signal }) => {
  const ADDRESS_MS = 350; // browsers refuse history changes that come faster
  const GIVE_UP_MS = 180000; // then the request counts as lost, and is sent again

  let state = null;
  let held = {}; // what the server last drew, so that it can send only the differences
  let serial = 0;
  let inFlight = null;
  let queue = [];
  let retryTimer = null;
  const notices = signal([]);
  const connectionError = (catchon.connectionError = signal(""));
  const files = (catchon.files = new Map());
  catchon.lastAnswer = signal(null);

  function enqueue(job) {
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
    if ("view.tab" in changes && inFlight?.changes) requeue();
    return enqueue({ changes: { ...changes } });
  };

  // With `latest`, an event replaces one of its name that is still waiting.
  catchon.emit = (name, fields = {}, latest = false) =>
    enqueue({ event: { name, fields: { ...catchon.playhead?.(), ...fields } }, latest });

  function open(link, saved = null) {
    [inFlight, ...queue].forEach((job) => job?.done.forEach((done) => done()));
    [inFlight, queue] = [null, []];
    clearTimeout(addressTimer);
    return enqueue({ link: link.slice(catchon.site.prefix.length), saved });
  }

  function requeue() {
    queue.unshift(inFlight);
    inFlight = null;
  }

  function resend(amendments) {
    Object.assign(inFlight, amendments);
    requeue();
    send();
  }

  function send() {
    document.documentElement.dataset.busy = catchon.waiting();
    if (inFlight || retryTimer || !queue.length) return;
    const job = (inFlight = queue.shift());
    job.serial = ++serial;
    const { link, changes, event } = job;
    const tokens = [event?.fields.token, ...(job.resend || [])].filter((token) => files.has(token));
    const attached = Object.fromEntries(tokens.map((token) => [token, files.get(token)]));
    call({ serial, link, state: link ? job.saved : state, changes, event, files: attached, held });
  }

  function finish() {
    inFlight.done.forEach((done) => done());
    inFlight = null;
    send();
  }

  function receive(text) {
    const answer = JSON.parse(text);
    if (!inFlight || (answer.serial ?? inFlight.serial) !== inFlight.serial) return;
    connectionError.set("");
    if (answer.resend && files.has(answer.resend) && !inFlight.resend?.includes(answer.resend)) {
      return resend({ resend: [...(inFlight.resend || []), answer.resend] });
    }
    if (answer.state) show(answer);
    else if (answer.download) {
      const { name, type, content } = answer.download;
      catchon.save(name, new Blob([catchon.unpack({ dtype: "u1", bdata: content })], { type }));
    } else if (inFlight.saved) {
      return resend({ saved: null }); // what the history held is of no use here, so open the link itself
    } else if (answer.resend && !inFlight.memoryCleared) {
      state = { ...state, memory: {} };
      return resend({ memoryCleared: true });
    } else notices.set([answer.refusal || "The upload is gone. Choose the file again."]);
    finish();
  }

  function show(answer) {
    const moved = state?.route !== answer.state.route;
    if (moved && !inFlight.link) history.pushState(null, "", answer.link);
    ({ state, held } = answer);
    document.title = answer.title;
    if (answer.notices.length || !inFlight.latest) notices.set(answer.notices);
    answer.updates.forEach(([id, props]) => update(id, props));
    setAddress(answer.link);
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

  // An update through Dash's store wakes every component, so plots and controls, which change at every step
  // of a drag, are told directly.
  const DIRECT = ["Plot", "Control"];
  const newer = new Map(); // for each id, properties that are newer than those in Dash's store

  function track(node) {
    if (Array.isArray(node)) return node.forEach(track);
    if (!node?.props) return;
    const { id, children } = node.props;
    newer.get(id)?.set(null);
    if (!DIRECT.includes(node.type)) newer.delete(id);
    else if (!newer.has(id)) newer.set(id, signal(null));
    track(children);
  }

  function update(id, props) {
    if (newer.has(id)) return newer.get(id).set(props);
    track(props.children);
    dash_clientside.set_props(id, props);
  }

  const nothing = signal(null);
  catchon.useLatest = (props) => (newer.get(props.id) ?? nothing).use() ?? props;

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
    if (inFlight?.serial !== sent) return;
    if (status && !catchon.isTransient(status)) {
      notices.set([message || "The server could not do that. The last good picture stays."]);
      return finish();
    }
    connectionError.set(message || catchon.UNREACHABLE);
    requeue();
    retryTimer = setTimeout(() => {
      retryTimer = null;
      send();
    }, catchon.RETRY_MS);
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
      response = await catchon.post("/_dash-update-component", body, AbortSignal.timeout(GIVE_UP_MS));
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

  function followLink(click) {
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
      addEventListener("click", followLink);
      setTimeout(openAddress);
    }, []);
    const messages = notices.use();
    const error = connectionError.use();
    const dismiss = h("button", { className: "quiet", onClick: () => notices.set([]) }, "Dismiss");
    return h(
      "div",
      { id: "notices", role: "alert" },
      error && h("div", { className: "notice error" }, error),
      messages.length > 0 &&
        h("div", { className: "notice warning" }, h("div", null, ...messages.map((text) => h("p", null, text))), dismiss),
    );
  };

  catchon.waiting = () => Boolean(inFlight || queue.length);
  catchon.notify = (text) => notices.set([text]);
})(catchon);
