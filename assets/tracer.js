// A plot that draws a path step by step. Traces with meta.begins grow, and one with meta.head marks the tip.
(({ h }) => {
  const SECONDS = 9; // for the whole path
  const LONGEST_TICK_MS = 250; // so that a tab that was hidden does not leap forward
  const numbers = (values) => (values.bdata ? catchon.unpack(values) : values);

  catchon.Tracer = ({ steps, ...plot }) => {
    const [position, setPosition] = React.useState(catchon.reducedMotion() ? steps : 0);
    const [wanted, setWanted] = React.useState(!catchon.reducedMotion());
    const playing = wanted && position < steps;

    React.useEffect(() => {
      if (!playing) return undefined;
      let before = performance.now();
      let frame = requestAnimationFrame(function advance() {
        const now = performance.now();
        const stride = (Math.min(now - before, LONGEST_TICK_MS) * steps) / (1000 * SECONDS);
        before = now;
        setPosition((at) => Math.min(steps, at + stride));
        frame = requestAnimationFrame(advance);
      });
      return () => cancelAnimationFrame(frame);
    }, [playing, steps]);

    const step = Math.floor(position);
    const figure = React.useMemo(() => {
      const cut = (trace) => {
        if (!trace.meta) return trace;
        const range = trace.meta.head ? [step, step + 1] : [0, Math.max(0, step + 1 - trace.meta.begins)];
        return { ...trace, x: numbers(trace.x).slice(...range), y: numbers(trace.y).slice(...range) };
      };
      return { ...plot.figure, data: plot.figure.data.map(cut) };
    }, [plot.figure, step]);

    const toggle = () => {
      if (position >= steps) setPosition(0);
      setWanted(!playing);
    };
    const scrubber = h("input", {
      type: "range",
      "aria-label": "Progress round the loop",
      max: steps,
      value: step,
      style: { "--at": step / steps },
      onChange: (change) => [setWanted(false), setPosition(Number(change.target.value))],
    });
    return h(
      React.Fragment,
      null,
      h(catchon.Plot, { ...plot, figure }),
      h(
        "div",
        { id: `${plot.id}-transport`, className: "row w6", style: { alignSelf: "start" }, "data-step": step },
        h("button", { onClick: toggle, style: { width: "5rem" } }, playing ? "Pause" : "Play"),
        h("div", { className: "slider", style: { flex: 1 } }, scrubber),
      ),
    );
  };
})(catchon);
