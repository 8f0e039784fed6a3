// Puts together the pieces that components/pieces.py sends, and draws them. Only the parts that changed are
// drawn again: an update through Dash's store would wake every component.
(({ h, signal }) => {
  const shown = signal(new Map()); // for each id, { element, version }

  // The pieces that a request named, with its answer's changes. Each is { digest, value }.
  function merged(pieces, { updates, digests, gone }) {
    const next = new Map(pieces);
    gone.forEach((key) => next.delete(key));
    updates.forEach(([key, value]) => next.set(key, { digest: digests[key], value }));
    return next;
  }

  const digestsOf = (pieces) => Object.fromEntries([...pieces].map(([key, { digest }]) => [key, digest]));

  // A part with the pieces of its figure in place. Its version covers them all.
  function assembled({ digest, value: element }, pieces) {
    if (!element.props.figure) return { element, version: digest };
    let version = digest;
    function filled(value) {
      if (Array.isArray(value)) return value.map(filled);
      if (!value || typeof value !== "object") return value;
      if (!value.$piece) return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, filled(each)]));
      const piece = pieces.get(value.$piece);
      version += piece.digest;
      return filled(piece.value);
    }
    const figure = filled(element.props.figure);
    return { element: { ...element, props: { ...element.props, figure } }, version };
  }

  function show(pieces) {
    const parts = new Map();
    for (const [key, piece] of pieces) {
      if (piece.value.props?.id !== key) continue;
      const [old, made] = [shown.get().get(key), assembled(piece, pieces)];
      parts.set(key, old?.version === made.version ? old : made);
    }
    shown.set(parts);
  }

  const prefixed = (address) => (address.startsWith("/") ? catchon.site.prefix + address : address);

  function drawn(node, key) {
    if (!node || typeof node !== "object") return node;
    if (Array.isArray(node)) return node.flat(Infinity).map((each, order) => drawn(each, order));
    if (node.$piece) return h(Part, { key: node.$piece, id: node.$piece });
    const { type, props } = node;
    const given = { ...props, key, children: drawn(props.children) };
    if (props.href) given.href = dash_clientside.clean_url(prefixed(props.href));
    if (props.src) given.src = prefixed(props.src);
    return h(/^[A-Z]/.test(type) ? catchon[type] : type, given);
  }

  // React draws nothing at all after an error, unless a class catches it. This loses one part, until it changes.
  let Guard;
  const guard = () =>
    (Guard ??= class extends React.Component {
      state = {};
      static getDerivedStateFromError = () => ({ failed: true });
      static getDerivedStateFromProps = ({ version }, before) => (version === before.version ? null : { version, failed: false });
      render() {
        return this.state.failed ? h("p", { className: "notice error" }, "This could not be drawn.") : this.props.children;
      }
    });

  function Part({ id }) {
    const part = React.useSyncExternalStore(shown.listen, () => shown.get().get(id));
    return React.useMemo(() => (part ? h(guard(), { version: part.version }, drawn(part.element)) : null), [part]);
  }

  catchon.Page = () => h(Part, { id: "page" });

  // Dash's own Markdown, which is there only to fetch MathJax.
  catchon.MathJaxLoader = () => h(dash_core_components.Markdown, { mathjax: true }, "");

  catchon.pieces = { merged, digestsOf, show };
})(catchon);
