// Brings the claim that the address names into view. The browser cannot, because the page is drawn after it
// loads and its rows move as they are computed.
(() => {
  let wanted = "";

  function show() {
    const row = wanted && document.querySelector(`.claims tr[id="${CSS.escape(wanted)}"]`);
    if (!row) return;
    document.querySelector(".claims .named")?.classList.remove("named");
    row.classList.add("named");
    row.scrollIntoView({ block: "center" });
  }

  const drawn = new MutationObserver(show);
  function follow(hash) {
    wanted = hash.slice(1);
    if (!wanted || !location.pathname.endsWith("/papers")) return drawn.disconnect();
    drawn.observe(document.body, { childList: true, subtree: true });
    show();
  }

  follow(location.hash);
  addEventListener("hashchange", (change) => follow(new URL(change.newURL).hash));
  for (const own of ["wheel", "pointerdown", "keydown"]) addEventListener(own, () => follow(""), { passive: true });
})();
