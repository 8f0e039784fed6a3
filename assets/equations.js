// Dash asks MathJax to typeset an equation even if the visitor left the page while MathJax was loading. With
// nothing to measure, that fills the console with errors. Dash reads window.MathJax just before it asks.
(() => {
  let mathJax;
  let guarded;
  Object.defineProperty(window, "MathJax", {
    configurable: true,
    set: (value) => (mathJax = value),
    get() {
      const typeset = mathJax?.typeset;
      if (typeset && typeset !== guarded) {
        guarded = mathJax.typeset = (elements) => typeset(elements?.filter((each) => each?.isConnected));
      }
      return mathJax;
    },
  });
})();
