// The components behind components/editor/: a textarea over a layer that shows the same text in colour.
(({ h, draft, modelText }) => {
  const PATIENCE_MS = 600; // a half-typed line is no mistake yet
  const SIGNS = ["->", ":", "=", "*", "/", "+", "-", "^", "(", ")", "'", "#"]; // a phone's keyboard hides these
  const ARROWS = { Undo: "M5.5 2.5l-3 3 3 3M3 5.5h6.5a4 4 0 0 1 0 8H6", Redo: "M10.5 2.5l3 3-3 3M13 5.5H6.5a4 4 0 0 0 0 8H10" };
  const keepFocus = (press) => press.preventDefault();

  // Where the letter at an offset in the text is drawn, from the corner of what is in view.
  function placeOf(layer, text, offset) {
    const lines = text.slice(0, offset).split("\n");
    const line = layer.children[lines.length - 1] ?? layer; // it may not be painted yet
    const walker = document.createTreeWalker(line, NodeFilter.SHOW_TEXT);
    let [column, box] = [lines.at(-1).length, line.getBoundingClientRect()];
    while (walker.nextNode()) {
      const range = document.createRange();
      range.setStart(walker.currentNode, Math.min(column, walker.currentNode.length));
      box = range.getClientRects()[0] ?? box;
      if ((column -= walker.currentNode.length) < 0) break;
    }
    const origin = layer.getBoundingClientRect();
    return { left: box.left - origin.left, top: box.top - origin.top, bottom: box.bottom - origin.top };
  }

  function reveal(layer, field, offset) {
    layer.scrollTop = field.scrollTop;
    const { top, bottom } = placeOf(layer, field.value, offset);
    const margin = (bottom - top) / 2;
    field.scrollTop += Math.min(top - margin, Math.max(0, bottom + margin - field.clientHeight));
    layer.scrollTop = field.scrollTop;
  }

  // Puts a text that was not typed into the field, and returns where it first differs.
  function write(field, text, cause) {
    const [head, tail] = modelText.shared(field.value, text);
    const shifted = (at) => (at <= head ? at : Math.max(head, at + text.length - field.value.length));
    const kept = [field.selectionStart, field.selectionEnd].map(shifted);
    const { scrollTop } = field;
    Object.assign(field, { value: text, scrollTop });
    const caret = cause === "undoing" ? text.length - tail : 0;
    field.setSelectionRange(...(cause === "sliding" ? kept : [caret, caret]));
    return cause === "sliding" ? head : caret;
  }

  function insert(field, text, from = field.selectionStart) {
    field.focus();
    field.setRangeText(text, from, field.selectionEnd, "end");
    draft.type(field.value);
  }

  // The server's complaint, once the typing has paused. One that is on show follows at once.
  function useProblem(problem, text) {
    const [shown, setShown] = React.useState(problem);
    const settled = draft.settled();
    React.useEffect(() => {
      if (!settled) return undefined;
      if (shown || !problem) return void setShown(problem);
      const timer = setTimeout(() => setShown(problem), PATIENCE_MS);
      return () => clearTimeout(timer);
    }, [JSON.stringify(problem), settled, text]);
    return shown;
  }

  // A file can be dropped anywhere on the page, where the browser would otherwise leave for it.
  function useDropping(event, megabytes) {
    const [over, setOver] = React.useState(false);
    React.useEffect(() => {
      const listening = new AbortController();
      const on = (name, act) =>
        addEventListener(name, (drag) => drag.dataTransfer?.types.includes("Files") && [drag.preventDefault(), act(drag)], {
          signal: listening.signal,
        });
      on("dragover", () => setOver(true));
      on("dragleave", (drag) => drag.relatedTarget || setOver(false));
      on("drop", (drag) => [setOver(false), catchon.sendFile(drag.dataTransfer.files[0], event, megabytes)]);
      return () => listening.abort();
    }, []);
    return over;
  }

  function Completions({ offer, layer, accept }) {
    const list = React.useRef();
    React.useLayoutEffect(() => {
      const { left, top, bottom } = placeOf(layer, draft.text(), offer.from);
      const { offsetWidth: width, offsetHeight: height, style } = list.current;
      const above = bottom + height > layer.clientHeight && top > layer.clientHeight - bottom;
      style.left = `${Math.max(0, Math.min(left - 8, layer.clientWidth - width))}px`;
      style.top = `${above ? top - height - 2 : bottom + 2}px`;
    });
    const option = ({ name, kind, label }, index) =>
      h(
        "li",
        { id: `completion-${index}`, role: "option", "aria-selected": index === offer.chosen, onClick: () => accept(index) },
        name,
        h("small", null, label || kind),
      );
    const props = { id: "completions", className: "completions", role: "listbox", "aria-label": "Names" };
    return h("ul", { ref: list, ...props, onMouseDown: keepFocus }, ...offer.options.map(option));
  }

  const save = (filename) => catchon.save(filename, new Blob([draft.text()], { type: "text/plain;charset=utf-8" }));

  catchon.Editor = (props) => {
    const [field, layer, burst] = [React.useRef(), React.useRef(), React.useRef()];
    const change = draft.changed.use();
    const displaced = draft.displaced.use();
    const [offer, setOffer] = React.useState(null);
    const problem = useProblem(props.problem, change.text);
    const dropping = useDropping(props.event, props.megabytes);
    const names = React.useMemo(() => modelText.namesIn(change.text, props.functions), [change.text]);

    React.useLayoutEffect(() => draft.begin(props), []);
    React.useLayoutEffect(() => draft.receive(props), [props.text, props.version, change]);
    React.useLayoutEffect(() => {
      const { text, cause } = draft.changed.get();
      const at = burst.current || field.current.value === text ? null : write(field.current, text, cause);
      const moved = cause === "sliding" && at !== null ? text.slice(0, at).split("\n").length - 1 : null;
      modelText.paint(layer.current, text, names, problem, moved);
      if (at !== null || cause === "typing") reveal(layer.current, field.current, at ?? field.current.selectionEnd);
    }, [change.text, problem]);
    React.useEffect(() => {
      // A message, or one more equation, must not cover the line that is being typed.
      const typing = () => field.current && field.current === document.activeElement;
      const resized = new ResizeObserver(() => typing() && reveal(layer.current, field.current, field.current.selectionEnd));
      resized.observe(field.current);
      return () => resized.disconnect();
    }, []);
    React.useEffect(() => {
      // The browser's own Undo: from its menu, or a shaken phone.
      field.current.addEventListener("beforeinput", (input) => {
        const by = { historyUndo: -1, historyRedo: 1 }[input.inputType];
        if (by) [input.preventDefault(), draft.move(by)];
      });
      // Outside a field too, so that a slider's move can be undone while it has the focus.
      const onKey = (key) => {
        const elsewhere = key.target !== field.current && key.target.matches?.("input[type=text], textarea");
        if (!(key.ctrlKey || key.metaKey) || key.altKey || elsewhere || !field.current.offsetParent) return;
        const by = { z: key.shiftKey ? 1 : -1, y: 1 }[key.key.toLowerCase()];
        if (by) [key.preventDefault(), setOffer(null), draft.move(by)];
        if (key.key === "s") [key.preventDefault(), document.getElementById("save-draft").click()];
      };
      addEventListener("keydown", onKey);
      return () => removeEventListener("keydown", onKey);
    }, []);

    const complete = (asked) => {
      const { value, selectionStart } = field.current;
      setOffer(modelText.completions(value, selectionStart, names, asked));
    };
    function onInput({ target, nativeEvent: { inputType = "", data } }) {
      // A phone's keyboard pastes line by line, with an event for each. The rest are taken together.
      if (data?.length !== 1 && inputType.startsWith("insert")) {
        if (burst.current) return;
        burst.current = setTimeout(() => {
          burst.current = null;
          if (target.value !== draft.text()) draft.type(target.value, "letters");
        });
      }
      // A word, or a run of deletions, is one step to undo.
      const letters = /^insert(Composition)?Text$/.test(inputType);
      draft.type(target.value, letters ? "letters" : inputType.startsWith("delete") ? "deleting" : null);
      if (data?.endsWith(" ")) draft.endRun();
      if (letters && (!burst.current || inputType === "insertCompositionText")) complete(false);
      else setOffer(null);
    }
    function accept(index) {
      insert(field.current, offer.options[index].name, offer.from);
      setOffer(null);
    }
    function onKeyDown(key) {
      if (key.nativeEvent.isComposing) return;
      const step = (by) => setOffer({ ...offer, chosen: (Math.max(offer.chosen, -by) + by + offer.options.length) % offer.options.length });
      const offered = offer && !key.shiftKey && {
        ArrowDown: () => step(1),
        ArrowUp: offer.chosen >= 0 && (() => step(-1)),
        Tab: () => accept(Math.max(0, offer.chosen)),
        Enter: offer.chosen >= 0 && (() => accept(offer.chosen)),
        Escape: () => setOffer(null),
      };
      const act = key.ctrlKey && key.key === " " ? () => complete(true) : offered?.[key.key];
      if (act) [key.preventDefault(), act()];
      else if (/^(Arrow|Home|End|Page)/.test(key.key)) leave();
    }
    const leave = () => [setOffer(null), draft.endRun()];
    function goToProblem() {
      const lines = draft.text().split("\n");
      const start = lines.slice(0, problem.line - 1).reduce((sum, line) => sum + line.length + 1, 0);
      const [from, to] = modelText.span(lines[problem.line - 1] ?? "", problem).map((end) => start + end);
      field.current.focus();
      field.current.setSelectionRange(from, to);
      reveal(layer.current, field.current, from);
    }

    const textarea = h("textarea", {
      ref: field,
      id: "model-text",
      "aria-label": "The model's text",
      "aria-invalid": Boolean(problem),
      "aria-describedby": "editor-report",
      "aria-autocomplete": "list",
      "aria-controls": offer ? "completions" : undefined,
      "aria-activedescendant": offer?.chosen >= 0 ? `completion-${offer.chosen}` : undefined,
      spellCheck: false,
      autoCapitalize: "off",
      autoComplete: "off",
      autoCorrect: "off",
      onInput,
      onKeyDown,
      onPointerDown: leave,
      onBlur: () => [leave(), draft.resend()],
      onScroll: ({ target }) => layer.current.scrollTo(target.scrollLeft, target.scrollTop),
    });
    const quiet = (label, more) => h("button", { type: "button", className: "quiet", ...more }, label);
    const place = problem?.line && quiet(`Line ${problem.line}, column ${problem.column}`, { onClick: goToProblem });
    const offline = "The server has not seen your latest typing. It is kept in this browser.";
    return h(
      "div",
      { id: props.id, className: `editor${dropping ? " dropping" : ""}` },
      displaced !== null &&
        h(
          "p",
          { id: "displaced", className: "notice note", role: "status" },
          h("span", null, "What you typed is kept."),
          quiet("Bring it back", { onClick: () => draft.restore(displaced) }),
          quiet("×", { "aria-label": "Dismiss", onClick: () => draft.displaced.set(null) }),
        ),
      h(
        "div",
        { className: "sheet" },
        h("div", { ref: layer, className: "layer", inert: "inert" }),
        textarea,
        offer && h(Completions, { offer, layer: layer.current, accept }),
      ),
      h(
        "div",
        { className: "signs", onMouseDown: keepFocus },
        ...SIGNS.map((sign) => quiet(sign, { tabIndex: -1, onClick: () => insert(field.current, sign) })),
      ),
      h(
        "div",
        { id: "editor-report", className: `report${problem ? " mistaken" : ""}`, role: "status" },
        ...(draft.unsent() ? [offline] : problem ? [place, problem.message] : [props.summary]),
      ),
    );
  };

  catchon.EditorTools = ({ filename }) => {
    draft.changed.use();
    const step = (label, by) =>
      h(
        "button",
        { id: label.toLowerCase(), className: "quiet", "aria-label": label, title: label, disabled: !draft.can(by), onMouseDown: keepFocus, onClick: () => draft.move(by) },
        h("svg", { viewBox: "0 0 16 16", "aria-hidden": true }, h("path", { d: ARROWS[label] })),
      );
    const saving = { id: "save-draft", className: "quiet", title: "Save the text as a file", onClick: () => save(filename) };
    return h(React.Fragment, null, step("Undo", -1), step("Redo", 1), h("button", saving, "Save"));
  };

  // A button, and the dialog that it opens. Any button inside closes it.
  catchon.Library = ({ id, label, title, className, children }) => {
    const dialog = React.useRef();
    const [open, setOpen] = React.useState(false);
    React.useEffect(() => void (open && dialog.current.showModal()), [open]);
    const onClick = ({ target }) => (target === dialog.current || target.closest("button")) && dialog.current.close();
    const heading = h("header", null, h("h2", null, title), h("button", null, "Close"));
    return h(
      React.Fragment,
      null,
      h("button", { id: `open-${id}`, className: "quiet", "aria-haspopup": "dialog", onClick: () => setOpen(true) }, label),
      h(
        "dialog",
        { id, ref: dialog, className: `library ${className}`, "aria-label": title, onClick, onClose: () => setOpen(false) },
        open && h("div", null, heading, children),
      ),
    );
  };

  catchon.EarlierTexts = () => {
    const texts = draft.earlier().filter(([, text]) => text !== draft.text());
    const card = ([key, text]) => {
      const when = new Date(Number(/\d+$/.exec(key))).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
      const title = text.trim().split("\n", 1)[0].replace(/^#\s*/, "").slice(0, 80);
      return h("button", { onClick: () => draft.restore(text) }, h("b", null, title), h("span", { className: "aside" }, when));
    };
    return (
      texts.length > 0 &&
      h(
        "section",
        { id: "earlier-texts" },
        h("h3", null, "Typed in this browser ", h("button", { className: "quiet", onClick: draft.forgetAll }, "Forget them")),
        h("div", { className: "shelf" }, ...texts.map(card)),
      )
    );
  };
})(catchon);
