// A plot's zoom. It outlasts a redraw only while the axes keep their ranges and their meanings.
(({ h }) => {
  // The least and the most that an axis with no range of its own must hold, or its categories.
  function extent(traces, letter) {
    let [least, most] = [Infinity, -Infinity];
    const categories = [];
    for (const { [letter]: values = [] } of traces) {
      for (const value of values.bdata ? catchon.unpack(values) : values) {
        if (typeof value === "string") categories.push(value);
        if (value < least) least = value;
        if (value > most) most = value;
      }
    }
    return [least, most, categories];
  }

  function axesKey({ data, layout }) {
    const describe = (name) => {
      const { title, type, ticktext, range } = layout[name];
      return [title?.text, type, ticktext, range ?? extent(data, name[0])];
    };
    return JSON.stringify([layout.uirevision, ...Object.keys(layout).filter((name) => /^[xy]axis/.test(name)).map(describe)]);
  }

  catchon.useZoom = (figure) => {
    const key = React.useMemo(() => axesKey(figure), [figure]);
    const [resets, setResets] = React.useState(0);
    const [zoomedAt, setZoomedAt] = React.useState(null);
    const [armed, setArmed] = React.useState(false);
    const uirevision = `${resets} ${key}`; // Plotly keeps a zoom for as long as this stays the same
    if (zoomedAt && zoomedAt !== uirevision) setZoomedAt(null);

    // A finger's drag scrolls the page, unless the visitor has asked to zoom.
    const finger = matchMedia("(pointer: coarse)").matches;
    const arm = ({ target }) => [setArmed(true), (target.closest("details").open = false)];
    const reset = () => [setResets((count) => count + 1), setArmed(false)];
    const label = armed ? "Drag a box, or cancel" : "Reset zoom";
    return {
      uirevision,
      dragmode: finger && !armed ? false : "zoom",
      reset,
      zoomed: Boolean(zoomedAt),
      onRelayout(changes) {
        if (!Object.keys(changes).some((name) => name.includes(".range"))) return;
        setZoomedAt(uirevision);
        setArmed(false);
      },
      button: (zoomedAt || armed) && h("button", { className: "reset-zoom", onClick: reset }, label),
      offer: finger && !figure.layout.xaxis.fixedrange && h("button", { onClick: arm }, "Zoom in"),
    };
  };
})(catchon);
