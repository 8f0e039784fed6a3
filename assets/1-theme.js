// Light and dark. The system's choice holds until the visitor makes their own.
(({ h, signal }) => {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const wanted = () => {
    let chosen = null;
    try {
      chosen = localStorage.getItem("catchon-theme");
    } catch {
      // Storage is closed to some embedded pages.
    }
    return chosen || (system.matches ? "dark" : "light");
  };
  const theme = (catchon.theme = signal(null));
  theme.listen((name) => (document.documentElement.dataset.theme = name));
  theme.set(wanted());
  system.addEventListener("change", () => theme.set(wanted()));

  catchon.themed = (colour, name = theme.get()) => (name === "dark" && catchon.site.dark[colour]) || colour;

  const other = () => (theme.get() === "dark" ? "light" : "dark");
  theme.offer = () => `Use the ${other()} theme`;
  theme.swap = () => {
    theme.set(other());
    try {
      localStorage.setItem("catchon-theme", theme.get());
    } catch {
      // The choice then lasts until the page is closed.
    }
  };

  catchon.ThemeSwitch = () => {
    theme.use();
    const label = theme.offer();
    return h("button", { className: "quiet theme", onClick: theme.swap, "aria-label": label, title: label }, "◐");
  };
})(catchon);
