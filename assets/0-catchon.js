// The namespace that the other scripts fill. Dash loads them in the order of their names. The components
// that components.tree.widget names are here.
window.catchon = {
  h: (...parts) => window.React.createElement(...parts),
  element: (tag, properties) => Object.assign(document.createElement(tag), properties),
  clamp: (share) => Math.min(1, Math.max(0, share)),
  reducedMotion: () => matchMedia("(prefers-reduced-motion: reduce)").matches,

  // A value that components can follow.
  signal(value) {
    const listeners = new Set();
    const signal = {
      get: () => value,
      set(next) {
        value = next;
        listeners.forEach((listener) => listener(next));
      },
      listen(listener) {
        listeners.add(listener);
        return () => listeners.delete(listener);
      },
      use: () => React.useSyncExternalStore(signal.listen, signal.get),
    };
    return signal;
  },

  // An array as components.tree packs it.
  unpack({ dtype, bdata }) {
    const text = atob(bdata);
    const bytes = new Uint8Array(text.length);
    for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
    return new { u1: Uint8Array, u2: Uint16Array, f4: Float32Array, f8: Float64Array }[dtype](bytes.buffer);
  },

  save(name, blob) {
    const link = catchon.element("a", { href: URL.createObjectURL(blob), download: name });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  },

  formatNumber: (number) => Number(number.toPrecision(3)).toLocaleString("en-GB", { maximumSignificantDigits: 3 }),
};
