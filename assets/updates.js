// Puts the server's updates on the page. Each one that goes through Dash's store wakes every component, so
// plots and controls, which change at every step of a drag, are told directly.
(({ signal }) => {
  const DIRECT = ["Plot", "Control"];
  const newer = new Map(); // for each id, properties that are newer than those in Dash's store

  function note(node) {
    if (Array.isArray(node)) return node.forEach(note);
    if (!node?.props) return;
    const { id, children } = node.props;
    newer.get(id)?.set(null);
    if (!DIRECT.includes(node.type)) newer.delete(id);
    else if (!newer.has(id)) newer.set(id, signal(null));
    note(children);
  }

  catchon.update = (id, props) => {
    if (newer.has(id)) return newer.get(id).set(props);
    note(props.children);
    dash_clientside.set_props(id, props);
  };

  const nothing = signal(null);
  catchon.useLatest = (props) => (newer.get(props.id) ?? nothing).use() ?? props;
})(catchon);
