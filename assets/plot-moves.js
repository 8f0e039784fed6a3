// Most steps of a drag only move a plot's lines and markers. Plotly then need not draw its axes again, which
// halves its time, but it skips them only in a transition. So such a step is a transition of no length.
(() => {
  const isEmpty = (values) => !(values?.bdata ?? values)?.length;
  const moves = (trace) => trace.type === "scatter";

  // All of a figure but what Plotly can animate; or null, if an axis would follow the data.
  function outlineOf({ data, layout }) {
    if (Object.keys(layout).some((key) => /^[xy]axis/.test(key) && !layout[key].range)) return null;
    const still = ({ x, y, marker, ...rest }) => [isEmpty(x), isEmpty(y), { ...marker, size: isEmpty(marker?.size) }, rest];
    return JSON.stringify([layout, data.map((trace) => (moves(trace) ? still(trace) : trace))]);
  }

  // Plotly compares arrays by identity, so those that stay must be the very same ones.
  function moved(old, trace) {
    if (!moves(trace)) return old;
    const marker = trace.marker && { marker: { ...old.marker, size: trace.marker.size } };
    return { ...old, x: trace.x, y: trace.y, ...marker };
  }

  // A figure for Plotly.react, given the one that this returned before.
  catchon.following = (last, { data: traces, layout }) => {
    // The page has a legend of its own, so only a hover shows a name. One with a figure in it keeps changing.
    const data = traces.map((trace) => (trace.hoverinfo === "skip" && /\d/.test(trace.name) ? { ...trace, name: "" } : trace));
    const outline = outlineOf({ data, layout });
    if (!outline || outline !== last?.outline) return { data, layout, outline };
    const transition = { duration: 0 };
    return { data: data.map((trace, order) => moved(last.data[order], trace)), layout: { ...layout, transition }, outline };
  };
})();
