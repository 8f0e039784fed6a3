// The components behind components/toolbar.py: sharing, presentation mode and the embedded view.
(({ h, element }) => {
  const SLIDER_STEPS = 50; // key presses from one end to the other
  const root = document.documentElement;
  const framed = window.top !== window;
  const visible = (selector) => [...document.querySelectorAll(selector)].filter((each) => each.getClientRects().length);
  const modeOf = (link) => new URL(link, location).searchParams.get("view.mode") || "explore";

  // Sharing

  catchon.ShareButton = ({ id, kind, label }) => {
    const onClick = () => catchon.emit("share", { kind, site: location.origin + catchon.site.prefix });
    return h("button", { id, type: "button", onClick }, label);
  };

  catchon.Share = ({ id, title, label, text, code, cautions, file }) => {
    const [dialog, field] = [React.useRef(), React.useRef()];
    const [status, setStatus] = React.useState("");
    React.useEffect(() => dialog.current.showModal(), []);
    async function copy() {
      field.current.select();
      // Only secure addresses have navigator.clipboard, and a classroom's seldom is one.
      const copied = await (navigator.clipboard?.writeText(text) ?? Promise.reject()).then(
        () => true,
        () => document.execCommand("copy"),
      );
      setStatus(copied ? "Copied." : "It is selected: copy it with your keyboard.");
    }
    const close = () => dialog.current.close();
    const onClick = (click) => click.target === dialog.current && close();
    const picture =
      code &&
      h(
        "svg",
        { viewBox: `0 0 ${code.side} ${code.side}`, role: "img", "aria-label": "QR code of the link", shapeRendering: "crispEdges" },
        h("path", { d: code.path }),
      );
    return h(
      "dialog",
      { id, ref: dialog, "aria-label": title, onClick, onClose: () => catchon.emit("stop-sharing") },
      h(
        "div",
        null,
        h("header", null, h("h2", null, title), h("button", { onClick: close }, "Close")),
        ...cautions.map((caution) => h("p", { className: "notice warning" }, caution)),
        picture,
        h("textarea", { ref: field, readOnly: true, rows: code ? 2 : 7, value: text, "aria-label": label }),
        h(
          "div",
          { className: "row" },
          h("button", { className: "primary", onClick: copy }, "Copy"),
          file && h("button", { onClick: () => catchon.emit(file) }, "Download the file"),
          h("span", { role: "status" }, status),
        ),
      ),
    );
  };

  // A menu closes once it has been used, and hands the focus back to its title.
  addEventListener("click", ({ target }) => {
    const menu = target.closest?.("#toolbar .menu button")?.closest(".menu");
    if (!menu) return;
    menu.open = false;
    menu.firstChild.focus();
  });

  // Presentation

  const SLIDERS = ".control input[type=range]";
  const sliderInUse = () => visible(SLIDERS).find((each) => each === document.activeElement);
  const cycle = (items, current, by) => items.at(current < 0 ? Math.min(0, by) : (current + by) % items.length);

  function chooseSlider(by) {
    cycle(visible(SLIDERS), visible(SLIDERS).indexOf(sliderInUse()), by)?.focus();
  }

  function moveSlider(by, fine) {
    const slider = sliderInUse() || visible(SLIDERS)[0];
    if (!slider) return;
    slider.focus();
    const steps = fine ? 1 : Math.max(1, Math.round((slider.max - slider.min) / slider.step / SLIDER_STEPS));
    slider.stepUp(by * steps);
    slider.dispatchEvent(new Event("input", { bubbles: true }));
  }

  // Page Up and Page Down are what a presenter's clicker sends.
  function turnPage(by) {
    if (document.activeElement.matches("input[type=text]")) document.activeElement.blur(); // so its value stays on this page
    const tabs = [...document.querySelectorAll("#tabs button[id^=tab-]")]; // those in closed groups too
    const tab = cycle(tabs, tabs.findIndex((each) => each.ariaPressed === "true"), by);
    (tab || visible(by > 0 ? "#onward" : "#back")[0])?.click();
  }

  function nextPreset(by) {
    const [chooser] = visible("#control-preset select");
    const presets = [...(chooser?.options || [])].filter((each) => each.value);
    const preset = cycle(presets, presets.findIndex((each) => each.selected), by);
    if (preset) catchon.emit("preset", { value: preset.value });
  }

  const players = (act) => () => catchon.players.forEach(act);
  const press = (id) => () => document.getElementById(id)?.click();
  const KEYS = [
    { shown: "↑ ↓", does: "choose a slider", needs: SLIDERS, ArrowUp: () => chooseSlider(-1), ArrowDown: () => chooseSlider(1) },
    { shown: "← →", does: "move it", needs: SLIDERS, ArrowLeft: (fine) => moveSlider(-1, fine), ArrowRight: (fine) => moveSlider(1, fine) },
    { shown: "PgUp PgDn", does: "back, next", needs: "#tabs, #onward, #back", PageUp: () => turnPage(-1), PageDown: () => turnPage(1) },
    { shown: "N", does: "next preset", needs: "#control-preset", n: (back) => nextPreset(back ? -1 : 1) },
    { shown: "Space", does: "play", needs: ".player", " ": players((each) => (each.mode === "playing" ? each.setMode("paused") : each.play())) },
    { shown: "R", does: "restart", needs: ".player", r: players((each) => each.seek(0)) },
    { shown: "Q", does: "QR code", q: press("share-link") },
    { shown: "F", does: "full screen", f: () => (document.fullscreenElement ? document.exitFullscreen() : root.requestFullscreen?.())?.catch(() => {}) },
    { shown: "Esc", does: "leave", Escape: press("leave-presentation") },
  ];

  function onKey(key) {
    const { target } = key;
    if (key.ctrlKey || key.metaKey || key.altKey || document.querySelector("dialog[open], .menu[open], .completions")) return;
    // Keys keep their usual meaning in a field, in a player's scrubber, and where they press something.
    const typing = target.matches("input[type=text], textarea, select") && !/^(Page|Escape)/.test(key.key);
    const scrubbing = target.matches(".transport input") && /^Arrow(Left|Right)/.test(key.key);
    const pressing = key.key === " " && target.matches("button, summary, input[type=checkbox]");
    const name = key.key.length === 1 ? key.key.toLowerCase() : key.key;
    const act = KEYS.find((each) => each[name])?.[name];
    if (!act || typing || scrubbing || pressing) return;
    key.preventDefault();
    act(key.shiftKey);
  }

  catchon.Keys = () => {
    const answer = catchon.lastAnswer.use();
    const [useful, setUseful] = React.useState([]);
    React.useEffect(() => {
      const frame = requestAnimationFrame(() => setUseful(KEYS.filter(({ needs }) => !needs || visible(needs).length)));
      return () => cancelAnimationFrame(frame);
    }, [answer]);
    React.useEffect(() => {
      document.activeElement?.blur();
      addEventListener("keydown", onKey, true);
      return () => {
        removeEventListener("keydown", onKey, true);
        if (document.fullscreenElement) document.exitFullscreen();
      };
    }, []);
    const entry = ({ shown, does }) => h("span", null, ...shown.split(" ").map((name) => h("kbd", null, name)), does);
    return h("p", { id: "keys" }, ...useful.map(entry));
  };

  // Modes. A frame shows the embedded view and nothing else: any other page gets a tab of its own.

  root.dataset.mode = modeOf(location.href);

  catchon.lastAnswer.listen(({ link }) => {
    const outside = framed && modeOf(link) !== "embed";
    root.dataset.mode = outside ? "outside" : modeOf(link);
    document.getElementById("outside")?.remove();
    if (!outside) return;
    const exit = element("p", { id: "outside", className: "row" });
    exit.append(element("a", { href: link, target: "_blank", textContent: "Open this page in a new tab ↗" }));
    exit.append(element("button", { textContent: "Back", onclick: () => history.back() }));
    document.querySelector("main").append(exit);
  });

  addEventListener(
    "click",
    ({ target }) => {
      const link = root.dataset.mode === "embed" && target.closest?.("a[href]:not([download])");
      if (link && modeOf(link.href) !== "embed") link.target = "_blank";
    },
    true,
  );
})(catchon);
