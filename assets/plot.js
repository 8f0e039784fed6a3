// The component behind components.parts.plot: a Plotly figure with the theme, a summary and downloads.
(({ h }) => {
  // Plotly's own double click goes back to the axes of the first figure, which may be long gone.
  const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false, doubleClick: false };
  const STREAM_MS = 4; // batches that arrive together are drawn once
  const HOVER_MS = 70; // Plotly finds the point under the pointer a moment after it is asked
  const SYMBOLS = {
    circle: "M4.5 6a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0",
    square: "M5 2h8v8H5z",
    diamond: "M9 .5L14.5 6 9 11.5 3.5 6z",
    triangle: "M9 1l5.5 10h-11z",
    star: "M9 0l1.6 4.2H15L11.5 7l1.3 4.5L9 9l-3.8 2.5L6.5 7 3 4.2h4.4z",
    x: "M5.5 1L9 4.5 12.5 1 14 2.5 10.5 6 14 9.5 12.5 11 9 7.5 5.5 11 4 9.5 7.5 6 4 2.5z",
  };

  let fontFamily = null;
  let loading = null;
  function plotly() {
    return (loading ??= new Promise((loaded) => {
      const retries = new catchon.Retries();
      const onload = () => [retries.reset(), loaded()];
      const onerror = ({ target }) => [target.remove(), retries.failed(load)];
      const load = () => document.head.append(catchon.element("script", { src: window._dashPlotlyJSURL, onload, onerror }));
      load();
    }));
  }

  catchon.loadPlotly = plotly;

  // A copy in the theme's colours. Plotly writes into what it is given.
  function recoloured(value, theme) {
    if (typeof value === "string") return catchon.themed(value, theme);
    if (Array.isArray(value)) return value.map((each) => recoloured(each, theme));
    if (!value || typeof value !== "object" || ArrayBuffer.isView(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, recoloured(each, theme)]));
  }

  function styled(figure, theme, size) {
    const { ink, muted, grid, paper } = catchon.site.colours;
    const { layout, data } = figure;
    const axis = (given = {}) => ({
      gridcolor: grid,
      linecolor: muted,
      zeroline: false,
      showline: true,
      ticks: "outside",
      ticklen: 3,
      tickcolor: muted,
      tickfont: { color: muted, size: size - 1 },
      ...given,
      title: { standoff: 6, ...given.title, font: { size } },
    });
    const categorical = data.some((trace) => trace.orientation === "h" || typeof trace.y?.[0] === "string");
    const others = Object.keys(layout).filter((key) => /^[xy]axis\d/.test(key));
    const whole = {
      paper_bgcolor: paper,
      plot_bgcolor: paper,
      font: { family: (fontFamily ??= getComputedStyle(document.body).fontFamily), color: ink, size },
      margin: { l: size * 4.7, r: size * 1.3, t: size * 0.8, b: size * 3.4 },
      hovermode: "closest",
      hoverlabel: { bgcolor: paper, font: { color: ink } },
      ...layout,
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", font: { size: size - 1 }, ...layout.legend },
      xaxis: axis(layout.xaxis),
      yaxis: axis({ automargin: categorical, ...layout.yaxis }),
      ...Object.fromEntries(others.map((key) => [key, axis(layout[key])])),
    };
    return { data: recoloured(data, theme), layout: recoloured(whole, theme) };
  }

  function withStreamedSeries({ figure, player }) {
    const buffers = player && catchon.clock(player).buffers.get();
    const fill = (trace) => {
      const buffer = trace.meta?.series && buffers?.[trace.meta.source];
      if (!buffer) return trace;
      const x = Float64Array.from(buffer.times, (time) => time * buffers.timeScale);
      return { ...trace, x, y: Float64Array.from(buffer.series[trace.meta.series] || [], (y) => y * trace.meta.scale) };
    };
    return { ...figure, data: figure.data.map(fill) };
  }

  // Where a click fell, rounded to what a pixel can tell.
  function dataPoint(graph, pointer) {
    const box = graph.getBoundingClientRect();
    const { xaxis, yaxis } = graph._fullLayout || {};
    const read = (axis, pixel) => {
      if (!axis || pixel < 0 || pixel > axis._length) return null;
      const value = axis.p2d(pixel);
      if (typeof value !== "number") return value;
      const digits = Math.ceil(-Math.log10(Math.abs(axis.p2d(pixel + 1) - value)));
      return Number(value.toFixed(Math.min(20, Math.max(0, digits))));
    };
    const x = read(xaxis, pointer.clientX - box.left - xaxis?._offset);
    const y = read(yaxis, pointer.clientY - box.top - yaxis?._offset);
    return x === null || y === null ? null : { x, y };
  }

  // What a click would do. The point is read now, since the plot may be redrawn before the click takes effect.
  function clickAction(graph, pointer, { moves, event, player }) {
    const at = graph && dataPoint(graph, pointer);
    if (!at) return null;
    if (moves) {
      const changes = Object.fromEntries([[moves[0], at.x], [moves[1], at.y]].filter(([name]) => name));
      return () => catchon.change(changes, { step: true });
    }
    if (!event) return player ? () => catchon.clock(player).seek?.(at.x) : null;
    const point = pointUnder(graph, at);
    return () => catchon.emit(event, { ...at, ...point() });
  }

  // Returns a function that gives the point, once Plotly has found it. The pointer may have left by then.
  function pointUnder(graph, { x, y }) {
    const { drawn } = graph.dataset;
    function look() {
      if (!graph._fullLayout || graph.dataset.drawn !== drawn) return undefined;
      Plotly.Fx.unhover(graph); // or a hover elsewhere, a moment ago, would put this one off
      Plotly.Fx.hover(graph, { xval: graph._fullLayout.xaxis.d2c(x), yval: graph._fullLayout.yaxis.d2c(y) });
      return graph._hoverdata?.[0];
    }
    let near = look(); // Plotly refuses until it has seen the press end
    setTimeout(() => (near ??= look()), HOVER_MS);
    return () => (near ??= look()) && { curve: near.curveNumber, point: near.pointNumber, data: near.customdata };
  }

  // `zoomed` is the plot's element, if its picture is to keep a zoom.
  async function download(props, format, zoomed) {
    await plotly();
    const figure = styled(withStreamedSeries(props), "light", 15);
    for (const name of Object.keys(figure.layout).filter((key) => zoomed && /^[xy]axis/.test(key))) {
      Object.assign(figure.layout[name], { range: [...zoomed._fullLayout[name].range], autorange: false });
    }
    const address = await Plotly.toImage(figure, { format, width: 800, height: 500, scale: format === "png" ? 2 : 1 });
    const content = address.slice(address.indexOf(",") + 1);
    const bytes = format === "png" ? catchon.unpack({ dtype: "u1", bdata: content }) : decodeURIComponent(content);
    catchon.save(`${props.id}.${format}`, new Blob([bytes], { type: format === "png" ? "image/png" : "image/svg+xml" }));
  }

  const measure = (element) => ({
    width: element.clientWidth,
    height: element.clientHeight,
    size: parseFloat(getComputedStyle(element).fontSize),
  });

  function useDrawing(props, graph, playhead, zoom) {
    const latest = React.useRef();
    latest.current = { ...props, zoom };
    const drawing = React.useRef(null);
    const last = React.useRef(null);
    const moving = React.useRef(null); // while Plotly ends a transition, and whether a drawing waits for that
    const bounds = React.useRef(null); // measuring before every redraw would make the browser lay out the page
    const theme = catchon.theme.use();

    const movePlayhead = () => {
      const axis = graph.current?._fullLayout?.xaxis;
      const time = latest.current.player && catchon.clock(latest.current.player).time.get();
      if (!axis || !playhead.current || time === null) return;
      const { t, h: height } = graph.current._fullLayout._size;
      const pixel = axis.d2p(time);
      playhead.current.hidden = !(pixel >= -1 && pixel <= axis._length + 1);
      playhead.current.style.cssText = `top:${t}px;height:${height}px;transform:translateX(${axis._offset + pixel}px)`;
    };
    const draw = () => {
      const element = graph.current;
      if (!window.Plotly) return void plotly().then(draw);
      if (!element) return;
      // During a transition Plotly keeps its axes' old lengths and ranges, and would cut the lines off there.
      if (moving.current) return void (moving.current.release ??= catchon.hold());
      bounds.current ??= measure(element);
      const { width, height, size } = bounds.current;
      if (!width || !height) return;
      const figure = styled(withStreamedSeries(latest.current), catchon.theme.get(), size);
      const { uirevision, dragmode } = latest.current.zoom;
      Object.assign(figure.layout, { width, height, showlegend: false, uirevision, dragmode });
      const first = !drawing.current;
      const { data, layout } = (last.current = catchon.following(last.current, figure));
      drawing.current = Plotly.react(element, data, layout, first ? CONFIG : undefined).then(() => {
        element.dataset.drawn = Number(element.dataset.drawn || 0) + 1;
        movePlayhead();
      });
      if (layout.transition) {
        moving.current = {};
        drawing.current.finally(() => {
          const { release } = moving.current;
          moving.current = null;
          release?.();
          if (release) draw();
        });
      }
      if (first) element.on("plotly_relayout", (changes) => latest.current.zoom.onRelayout(changes));
    };

    React.useLayoutEffect(draw, [props.figure, theme, zoom.uirevision, zoom.dragmode]);
    React.useEffect(() => {
      const element = graph.current;
      const resized = new ResizeObserver(() => {
        const before = JSON.stringify(bounds.current);
        bounds.current = measure(element);
        if (JSON.stringify(bounds.current) !== before) draw();
      });
      resized.observe(element);
      return () => {
        resized.disconnect();
        // Plotly finishes a drawing, or a hover, a moment later, and fails if its plot has been purged.
        drawing.current?.finally(() => setTimeout(() => Plotly.purge(element), HOVER_MS));
      };
    }, []);
    React.useEffect(() => {
      if (!props.player) return undefined;
      const clock = catchon.clock(props.player);
      let timer = null;
      const refill = () => {
        if (!latest.current.figure.data.some((trace) => trace.meta?.series)) return;
        timer ??= setTimeout(() => {
          timer = null;
          draw();
        }, STREAM_MS);
      };
      const stops = [clock.time.listen(movePlayhead), clock.buffers.listen(refill), () => clearTimeout(timer)];
      return () => stops.forEach((stop) => stop());
    }, [props.player]);
  }

  // Plotly's own legend takes room from the plot and slows every redraw, so only downloads use it.
  function Legend({ figure }) {
    catchon.theme.use();
    const entry = ({ name, mode = "", line = {}, marker = {}, fillcolor }) => {
      const [ink, fill] = [line.color, fillcolor || marker.color].map((colour) => catchon.themed(colour));
      const dashes = line.dash && line.dash !== "solid" ? (line.dash === "dot" ? "2 2" : "5 3") : null;
      const edge = { stroke: catchon.themed(marker.line?.color), strokeWidth: marker.line?.width };
      let symbol = h("rect", { width: 18, height: 12, rx: 2, fill });
      if (mode.includes("lines") && !fillcolor) {
        symbol = h("path", { d: "M0 6h18", stroke: ink, strokeWidth: Math.min(4, line.width), strokeDasharray: dashes });
      } else if (mode.includes("markers")) {
        const d = SYMBOLS[String(marker.symbol).replace(/-.*/, "")] || SYMBOLS.circle;
        symbol = h("path", { d, fill, ...edge, ...(/open/.test(marker.symbol) && { fill: "none", stroke: fill, strokeWidth: 1.5 }) });
      }
      const text = new DOMParser().parseFromString(name, "text/html").body.textContent;
      return h("span", null, h("svg", { viewBox: "0 0 18 12", "aria-hidden": true }, symbol), text);
    };
    const listed = figure.layout.showlegend ? figure.data.filter((trace) => trace.showlegend) : [];
    const once = new Map(listed.map((trace) => [trace.name, trace]));
    return h("div", { className: "key" }, ...[...once.values()].map(entry));
  }

  catchon.Plot = (sent) => {
    const shown = React.useRef(sent.figure);
    const { waiting } = sent.figure;
    if (!waiting) shown.current = sent.figure;
    const props = { ...sent, figure: shown.current };
    const { id, title, summary, hint, className } = props;
    const graph = React.useRef();
    const playhead = React.useRef();
    const zoom = catchon.useZoom(props.figure);
    useDrawing(props, graph, playhead, zoom);

    const latest = React.useRef();
    latest.current = props;
    const [onPointerDown] = React.useState(() =>
      catchon.clicks((press) => clickAction(graph.current, press, latest.current), zoom.reset),
    );
    const saves = ["svg", "png"].map((format) =>
      h("button", { onClick: () => download(props, format, zoom.zoomed && graph.current) }, `Download ${format.toUpperCase()}`),
    );
    const menu = h(
      "details",
      { className: "menu" },
      h("summary", { "aria-label": `${title}: summary and downloads`, title: "Summary and downloads" }, "⋯"),
      h("div", null, h("p", { className: "summary" }, summary), ...saves, zoom.offer),
    );
    const [label, sets] = props.button || [];
    const button = label && !zoom.button && h("button", { className: "beside-title", onClick: () => catchon.change(sets) }, label);
    const clickable = props.moves || props.event ? " clickable" : "";
    return h(
      "section",
      { id, className: `plot ${className}${clickable}` },
      h("header", null, h("h2", null, title), h("span", { className: "aside" }, hint), button, zoom.button, menu),
      h(Legend, { figure: props.figure }),
      h(
        "div",
        { className: "canvas", role: "img", "aria-label": summary, "aria-busy": waiting, onPointerDown },
        h("div", { ref: graph, className: "graph" }),
        props.player && h("div", { ref: playhead, className: "playhead", hidden: true }),
      ),
    );
  };

  // A menu closes when the visitor turns to something else.
  const closeMenus = (keep) =>
    document.querySelectorAll("details.menu[open]").forEach((menu) => (menu.open = menu.contains(keep)));
  addEventListener("pointerdown", (down) => closeMenus(down.target));
  addEventListener("keydown", (key) => key.key === "Escape" && closeMenus(null));
})(catchon);
