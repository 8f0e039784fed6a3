// The component behind components/player.py: screens, a brush, and the bar that works the playback.
(({ h, clamp }) => {
  const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 4, 16];
  const [STROKE_SPACING, STROKE_POINTS] = [0.004, 2000]; // about a pixel or two apart; keeps a request small
  const REDRAW_MS = 120; // for React to hand the player the run that an answer brought
  const ICONS = {
    Play: "M4 2l10 6-10 6z",
    Pause: "M3 2h4v12H3zM9 2h4v12H9z",
    "Back to the start": "M2 2h2v12H2zM14 2v12L5 8z",
    "Step back": "M11 3L5 8l6 5v-2.4L8 8l3-2.6z",
    "Step forward": "M5 3l6 5-6 5v-2.4L8 8 5 5.4z",
  };
  const mounted = (catchon.players = new Map());
  catchon.playhead = () => [...mounted.values()][0]?.playhead;
  // A click on a picture asks about one moment, so it stops there. So does a button that stands in for the click.
  catchon.pauseFor = (event) => mounted.forEach((playback) => playback.pausedBy === event && playback.setMode("paused"));

  const upward = ({ smooth, kind }) => kind === "history" || (smooth && kind !== "curves");

  catchon.Swatch = ({ colour }) => h("i", { style: { background: catchon.themed(colour, catchon.theme.use()) } });

  function Legend({ screen, painter, buffer }) {
    if (screen.key) {
      const swatch = (text, index) => text && h("span", null, h(catchon.Swatch, { colour: screen.colours[index] }), text);
      return h("div", { className: "key" }, ...screen.key.map(swatch));
    }
    const ends = screen.limits || (buffer?.ranges.length ? painter.limits(buffer) : null);
    const bar = h("b", { style: { background: `linear-gradient(to right, ${screen.colours.join()})` } });
    const [low, high] = ends ? ends.map(catchon.formatNumber) : ["low", "high"];
    return h("div", { className: "key" }, h("span", null, low, bar, high));
  }

  function Screen({ screen, order, playback, player, register, emitAndResume }) {
    const [picture, overlay, stroke] = [React.useRef(), React.useRef(), React.useRef(null)];
    const theme = catchon.theme.use();
    const painter = React.useMemo(() => new catchon.Painter(screen), [JSON.stringify(screen), theme]);
    const buffer = playback.buffers[screen.source];
    const paintOverlay = () => overlay.current && painter.overlay(overlay.current, stroke.current, player.brush);

    React.useEffect(() => {
      const paint = () => {
        const now = playback.buffers[screen.source];
        if (now?.at(playback.shown ?? -1)) painter.draw(picture.current, now, playback.shown);
      };
      const resized = new ResizeObserver(() => [paint(), paintOverlay()]);
      resized.observe(overlay.current);
      const unregister = register(paint);
      return () => [resized.disconnect(), unregister()];
    }, [painter]);

    function position(pointer) {
      const box = overlay.current.getBoundingClientRect();
      const down = clamp((pointer.clientY - box.top) / box.height);
      return [clamp((pointer.clientX - box.left) / box.width), upward(screen) ? 1 - down : down];
    }
    const eventFields = () => ({ ...playback.playhead, source: screen.source, screen: order });
    function emitClick(pointer) {
      const [x, y] = position(pointer);
      const fields = { x, y, cell: painter.cellAt(buffer, x, y), ...eventFields() };
      if (player.drags) emitAndResume(player.click, fields, playback.index, pointer.type === "pointermove");
      else catchon.emit(player.click, fields);
    }
    function onPointerDown(down) {
      if (playback.shown === null || down.button) return;
      if (player.brush || player.drags) down.target.setPointerCapture(down.pointerId);
      if (player.brush) {
        if (player.brush.rewinds) playback.seek(0);
        stroke.current = [position(down)];
        playback.suspended = true;
        paintOverlay();
      } else if (player.click && player.drags) emitClick(down);
    }
    function onPointerMove(move) {
      if (!move.target.hasPointerCapture(move.pointerId)) return;
      if (!player.brush) return void (player.click && emitClick(move));
      const [point, last] = [position(move), stroke.current?.at(-1)];
      const apart = last && Math.hypot(point[0] - last[0], point[1] - last[1]) > STROKE_SPACING;
      if (apart && stroke.current.length < STROKE_POINTS) stroke.current.push(point);
      paintOverlay();
    }
    async function onLostPointerCapture() {
      const points = stroke.current;
      if (!points || !player.brush) return;
      await emitAndResume(player.brush.event, { points, ...eventFields() }, player.brush.restarts ? 0 : playback.index);
      if (stroke.current !== points) return;
      stroke.current = null;
      playback.suspended = false;
      paintOverlay();
    }
    function onClick(click) {
      if (player.brush || player.drags || !player.click || playback.shown === null) return;
      emitClick(click);
    }

    const classes = ["picture", screen.kind, upward(screen) && "upward"];
    classes.push(!screen.smooth && !screen.positions && screen.kind === "image" && "cells");
    classes.push((player.brush || player.drags) && "held", (player.brush || player.click) && "clickable");
    const extent = screen.kind === "history" ? `${screen.extent} across, time upwards` : `${screen.extent} across`;
    return h(
      "div",
      { className: "screen" },
      h("header", null, h("h2", null, screen.label), screen.extent && h("span", { className: "aside" }, extent)),
      h(
        "div",
        { className: "room" },
        h(
          "div",
          { className: classes.filter(Boolean).join(" "), role: "img", "aria-label": `${screen.label}. ${player.summary}` },
          h("canvas", { ref: picture }),
          h("canvas", { ref: overlay, onPointerDown, onPointerMove, onLostPointerCapture, onClick }),
        ),
      ),
      h(Legend, { screen, painter, buffer }),
    );
  }

  function Transport({ playback, scrubber, readout }) {
    const tool = (label, onClick) =>
      h(
        "button",
        { "aria-label": label, title: label, onClick, className: /^P/.test(label) ? "primary" : "quiet" },
        h("svg", { viewBox: "0 0 16 16", "aria-hidden": true }, h("path", { d: ICONS[label] })),
      );
    const step = (by) => () => [playback.setMode("paused"), playback.seek(playback.index + by)];
    const onSpeed = (change) => [(playback.speed = Number(change.target.value)), playback.seek(playback.index)];
    return h(
      "div",
      { className: "transport" },
      playback.mode === "playing" ? tool("Pause", () => playback.setMode("paused")) : tool("Play", () => playback.play()),
      tool("Back to the start", () => playback.seek(0)),
      tool("Step back", step(-1)),
      tool("Step forward", step(1)),
      h(
        "div",
        { className: "slider" },
        h("input", {
          ref: scrubber,
          type: "range",
          "aria-label": "Frame",
          min: 0,
          max: Math.max(1, (playback.total ?? 1) - 1),
          defaultValue: 0,
          onInput: (input) => playback.seek(Number(input.target.value)),
          onPointerDown: () => (playback.suspended = true),
          onLostPointerCapture: () => (playback.suspended = false),
          onPointerUp: () => (playback.suspended = false),
        }),
      ),
      h("span", { ref: readout, className: "readout" }),
      h(
        "select",
        { "aria-label": "Speed", value: playback.speed, onChange: onSpeed },
        ...SPEEDS.map((speed) => h("option", { value: speed }, `${speed}×`)),
      ),
    );
  }

  catchon.Player = (player) => {
    const { id, sources, screens, clock } = player;
    const [playback] = React.useState(() => new catchon.Playback(id));
    const [root, scrubber, readout, resume] = [React.useRef(), React.useRef(), React.useRef(), React.useRef(null)];
    const [painters] = React.useState(() => new Set());
    playback.changed.use();
    Object.assign(playback, { rate: player.rate, timeScale: clock.scale, backfills: player.backfills });
    playback.pausedBy = !player.drags && player.click;

    // Each frame is written straight to the page: going through React would cost frames.
    playback.onFrame = () => {
      if (!root.current) return;
      painters.forEach((paint) => paint());
      const time = playback.time * clock.scale;
      const shown = Number.isInteger(time) ? time.toLocaleString("en-GB") : catchon.formatNumber(time);
      readout.current.textContent = `${clock.label} ${shown} ${clock.unit}`;
      scrubber.current.value = root.current.dataset.frame = playback.shown;
      scrubber.current.parentNode.style.setProperty("--at", playback.shown / Math.max(1, playback.total - 1));
      root.current.dataset.run = playback.run;
    };

    React.useLayoutEffect(() => {
      playback.run = (playback.run ?? 0) + 1;
      playback.load(sources, resume.current);
      if (!catchon.waiting()) resume.current = null;
    }, [JSON.stringify(sources)]);
    React.useEffect(() => {
      mounted.set(id, playback);
      playback.start();
      return () => [mounted.get(id) === playback && mounted.delete(id), playback.stop()];
    }, []);
    React.useEffect(() => playback.show(), [playback.total]);
    React.useEffect(() => {
      if (!player.brush?.rewinds) return;
      playback.setMode("paused");
      playback.seek(0);
    }, [player.brush?.rewinds]);

    const register = (paint) => (painters.add(paint), () => painters.delete(paint));
    async function emitAndResume(event, fields, frame, latest) {
      resume.current = frame;
      await catchon.emit(event, fields, { latest });
      await new Promise((drawn) => setTimeout(drawn, REDRAW_MS));
      if (!catchon.waiting()) resume.current = null;
    }

    const messages = new Set(playback.buffers.flatMap((buffer) => [buffer.problem, ...buffer.warnings]).filter(Boolean));
    const cautions = [...document.querySelectorAll("#cautions, .card .notice")].map((each) => each.textContent).join();
    const screenFor = (screen, order) => h(Screen, { screen, order, playback, player, register, emitAndResume });
    return h(
      "section",
      { id, ref: root, className: `player ${player.className}`, "data-mode": playback.mode },
      h("div", { className: "screens" }, ...screens.map(screenFor)),
      h(Transport, { playback, scrubber, readout }),
      ...[...messages].filter((text) => !cautions.includes(text)).map((text) => h("p", { className: "notice warning" }, text)),
    );
  };
})(catchon);
