// Stopwatches that run inside the page, so that no time is spent between the browser and Python.
window.stopwatch = (() => {
  const frame = () => new Promise(requestAnimationFrame);
  const pause = (ms) => new Promise((done) => setTimeout(done, ms));
  // A task posted from a frame's callback runs once that frame has been laid out and painted.
  const painted = () => frame().then(() => new Promise((done) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = done;
    port2.postMessage(0);
  }));

  function move(name, value) {
    const input = document.querySelector(`#control-${name} input[type=range]`);
    Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set.call(input, value);
    input.dispatchEvent(new Event("input", { bubbles: true }));
  }

  // Resolves as soon as an attribute changes in a way that makes the test true.
  const when = (attribute, test) => new Promise((done, fail) => {
    const timer = setTimeout(() => fail(new Error(`${attribute} never changed`)), 60000);
    const observer = new MutationObserver(() => test() && [observer.disconnect(), clearTimeout(timer), done()]);
    observer.observe(document.body, { subtree: true, attributeFilter: [attribute] });
  });

  // Each move starts at another point between two frames, as a hand's would.
  const jitter = (order) => pause(60).then(frame).then(() => pause((order * 7) % 17));

  // Tells `listener` of each call that draws a plot, until the function that this returns is called.
  function watchDraws(listener) {
    const react = Plotly.react;
    Plotly.react = (...call) => (listener(call), react(...call));
    return () => (Plotly.react = react);
  }

  // For each value: the time through the server, then the time for the very same calls to Plotly alone.
  async function redraws(name, values) {
    const react = Plotly.react;
    const times = { served: [], alone: [] };
    const latest = new Map();
    let calls, called;
    const stop = watchDraws((call) => [calls.push(call), catchon.waiting() || called()]);
    const draw = (graphs, figures) => Promise.all(graphs.map((graph, order) => react(graph, ...figures[order])));
    for (const [order, value] of values.entries()) {
      await jitter(order);
      calls = [];
      let began = performance.now();
      await new Promise((done) => [(called = done), move(name, value)]);
      await painted();
      const served = performance.now() - began;
      const count = calls.length;
      await pause(60);
      if (calls.length !== count) throw new Error("a plot was drawn after the stopwatch stopped");

      const before = new Map(latest);
      calls.forEach(([graph, ...figure]) => latest.set(graph, figure));
      const graphs = [...new Set(calls.map(([graph]) => graph))];
      if (!graphs.every((graph) => before.has(graph))) continue;
      await draw(graphs, graphs.map((graph) => before.get(graph)));
      await jitter(order);
      began = performance.now();
      const drawing = draw(graphs, graphs.map((graph) => latest.get(graph)));
      await painted();
      times.alone.push(performance.now() - began);
      times.served.push(served);
      await drawing;
    }
    stop();
    return times;
  }

  // Holds a slider and moves it steadily, once a frame. Counts the frames on which the plots were new ones.
  async function drag(name, from, to, seconds) {
    const input = document.querySelector(`#control-${name} input[type=range]`);
    const shown = [];
    let [drawn, redrawn] = [false, 0];
    const stops = [
      watchDraws(() => (drawn = true)),
      // The release has no such signal, and only ever one request in flight.
      catchon.lastAnswer?.listen(({ state }) => shown.push(state.scenario.parameters[name])),
    ];
    input.step = "any";
    input.dispatchEvent(new Event("pointerdown", { bubbles: true }));
    const began = await frame();
    let now = began;
    while (now - began < 1000 * seconds) {
      move(name, from + ((to - from) * (now - began)) / (1000 * seconds));
      now = await frame();
      [redrawn, drawn] = [redrawn + drawn, false];
    }
    stops.forEach((stop) => stop?.());
    const backwards = shown.filter((value, order) => value < shown[order - 1]).length;
    return { rate: (1000 * redrawn) / (now - began), backwards };
  }

  // From a key to the painted plots, for each text in turn.
  async function edits(texts) {
    const field = document.getElementById("model-text");
    const times = [];
    for (const [order, text] of texts.entries()) {
      do await pause(500); // the last text's search for cycles must not count against this one
      while (catchon.waiting());
      await jitter(order);
      const began = performance.now();
      const drawn = when("data-drawn", () => !catchon.waiting());
      field.value = text;
      field.dispatchEvent(new InputEvent("input", { bubbles: true, inputType: "insertText", data: "1" }));
      await drawn;
      await painted();
      times.push(performance.now() - began);
    }
    return times;
  }

  async function firstFrames(id, name, values) {
    const times = [];
    const { dataset } = document.getElementById(id);
    for (const [order, value] of values.entries()) {
      await pause(300);
      await jitter(order);
      const [run, began] = [dataset.run, performance.now()];
      const shown = when("data-run", () => dataset.run !== run);
      move(name, value);
      await shown;
      await painted();
      times.push(performance.now() - began);
    }
    return times;
  }

  // Counts the display's frames on which the picture was a new one.
  async function playback(id, seconds) {
    const { dataset } = document.getElementById(id);
    const began = await frame();
    let [now, last, shown] = [began, dataset.frame, 0];
    while (now - began < 1000 * seconds) {
      now = await frame();
      shown += dataset.frame !== last;
      last = dataset.frame;
    }
    const batches = performance.getEntriesByType("resource").filter(({ name }) => name.endsWith("/frames"));
    return {
      rate: (1000 * shown) / (now - began),
      bytes: batches.reduce((sum, batch) => sum + batch.transferSize, 0),
      frames: catchon.players.get(id).buffers[0].times.length,
    };
  }

  return { redraws, drag, edits, firstFrames, playback };
})();
