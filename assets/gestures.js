// Tells a click on a plot from a double click, a drag, a scroll and a pinch, with mouse or finger.
(() => {
  const DRAG_PIXELS = 8; // where Plotly begins a zoom
  const NEAR_PIXELS = 24; // between the presses of a double tap
  const DOUBLE_MS = 500; // from press to press, as in Plotly and most systems
  const SHORTEST_WAIT_MS = 100; // after a long press, for Plotly to find the point under it

  const distance = (one, other) => Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY);

  // Returns a handler for pointerdown. `prepare(press)` gives what a click there would do, if anything. That is
  // done only once no second press can follow, so that a double click never changes a value.
  catchon.clicks = (prepare, onDouble) => {
    let last = null; // the last press that stayed still, and how to call off its click
    return (down) => {
      if (down.button || down.ctrlKey || !down.isPrimary) return;
      const repeated = last && down.timeStamp - last.down.timeStamp < DOUBLE_MS && distance(down, last.down) < NEAR_PIXELS;
      if (repeated) last.cancel?.();
      last = null;

      // Plotly covers the page during a drag, so the rest is heard on the window.
      const watching = new AbortController();
      const on = (type, listener) => addEventListener(type, listener, { signal: watching.signal, capture: true });
      const moved = (pointer) => distance(pointer, down) >= DRAG_PIXELS;
      on("pointermove", (move) => move.pointerId === down.pointerId && moved(move) && watching.abort());
      on("pointercancel", () => watching.abort());
      on("pointerdown", () => watching.abort());
      on("pointerup", (up) => {
        watching.abort();
        if (moved(up)) return;
        last = { down };
        if (repeated) return onDouble();
        const act = prepare(down);
        if (act) last.cancel = postpone(act, down, DOUBLE_MS - (up.timeStamp - down.timeStamp));
      });
    };
  };

  // A ring shows at once that the click was felt.
  function postpone(act, down, milliseconds) {
    const ring = catchon.element("i", { className: "click-ring", style: `left:${down.pageX}px;top:${down.pageY}px` });
    document.body.append(ring);
    const release = catchon.hold();
    const finish = () => [act(), cancel()];
    const timer = setTimeout(finish, Math.max(milliseconds, SHORTEST_WAIT_MS));
    // A press elsewhere ends the wait, so that things happen in the order in which they were done.
    const onPress = (press) => distance(press, down) >= NEAR_PIXELS && finish();
    addEventListener("pointerdown", onPress, true);
    const unlisten = catchon.leaving.listen(() => cancel());
    function cancel() {
      clearTimeout(timer);
      removeEventListener("pointerdown", onPress, true);
      unlisten();
      ring.remove();
      release();
    }
    return cancel;
  }
})();
