// The components behind components/controls.py.
(({ h }) => {
  const TYPING_MS = 700; // a pause this long means that the value is finished
  const KEPT_FILES = 4; // held in case the server loses them
  const DISPLAY_OPTIONS = ["view.tab", "view.mode", "view.plan", "view.text", "view.sliders"]; // they change no value, so Back passes over them

  // What the visitor has entered stands in for the server's value until the server has caught up.
  function useDraft({ name, kind, event, value, error }) {
    const [draft, setDraft] = React.useState(null);
    const [waiting, setWaiting] = React.useState(0);
    const [typing, setTyping] = React.useState(false);
    const timer = React.useRef(null);
    React.useEffect(() => {
      if (!waiting && !typing && !error) setDraft(null);
    }, [waiting, typing, error, value]);
    // What was being typed belongs to the view that is left, though the next may have the same control.
    React.useEffect(() => {
      const unlisten = catchon.leaving.listen(stopTimer);
      return () => [unlisten(), stopTimer()];
    }, []);
    React.useEffect(() => catchon.jumped.listen(() => timer.current || setTyping(false)), []);

    function stopTimer() {
      clearTimeout(timer.current);
      timer.current = null;
    }
    // A slider's value goes as a number, so that 1.005 is never taken for something typed, which may be 1005.
    function commit(text, exact = text) {
      stopTimer();
      setDraft(text);
      setWaiting((count) => count + 1);
      // A preset or a model replaces many values at once, so Back should bring them back.
      const how = { step: kind === "choice" && (Boolean(event) || name === "model") };
      const sent = event ? catchon.emit(event, { control: name, value: text }, how) : catchon.change({ [name]: exact }, how);
      sent.then(() => setWaiting((count) => count - 1));
    }
    function type(text) {
      setDraft(text);
      setTyping(true);
      clearTimeout(timer.current);
      timer.current = setTimeout(() => commit(text), TYPING_MS);
    }
    function finish(text) {
      if (timer.current) commit(text);
      setTyping(false);
    }
    return { draft, commit, type, finish };
  }

  function slider(props, { draft, commit }, label) {
    const [min, max, step] = props.slider;
    const drafted = draft?.trim() ? Number(draft) : NaN;
    const value = Number.isFinite(drafted) ? drafted : props.position;
    const share = (at) => catchon.clamp((at - min) / (max - min));
    const marks = props.marks
      .filter(([at]) => at >= min && at <= max)
      .map(([at, title]) => h("i", { title, style: { "--at": share(at) } }));
    const input = h("input", {
      type: "range",
      min,
      max,
      step,
      value,
      "aria-label": label,
      "aria-valuetext": draft ?? props.value,
      onChange: ({ target }) => commit(target.value, target.valueAsNumber),
    });
    return h("div", { className: "slider", style: { "--at": share(value) } }, input, ...marks);
  }

  catchon.Control = (props) => {
    const { id, kind, symbol, unit, error } = props;
    const edit = useDraft(props);
    const value = edit.draft ?? props.value;
    const common = { id: `${id}-input`, "aria-invalid": Boolean(error), "aria-describedby": `${id}-error` };
    let input;
    if (kind === "choice") {
      const options = props.options.map(([key, text]) => h("option", { value: key }, text));
      input = h("select", { ...common, value, onChange: (change) => edit.commit(change.target.value) }, ...options);
    } else if (kind === "flag") {
      const onChange = (change) => edit.commit(change.target.checked ? "yes" : "no");
      input = h("input", { ...common, type: "checkbox", checked: value === "yes", onChange });
    } else {
      input = h("input", {
        ...common,
        type: "text",
        value,
        autoComplete: "off",
        spellCheck: false,
        onChange: (change) => edit.type(change.target.value),
        onBlur: (blur) => edit.finish(blur.target.value),
        onKeyDown: (key) => key.key === "Enter" && edit.finish(key.target.value),
      });
    }
    const [, label, remark] = props.label.match(/^(.*?)(?: (\([^()]*\)))?$/s);
    const aside = [remark, unit].filter(Boolean).join(" ");
    const caption = [symbol && h("var", null, symbol), symbol && " ", label, " ", aside && h("small", null, aside)];
    return h(
      "div",
      { id, className: `control ${kind}`, hidden: props.hidden },
      h("label", { htmlFor: common.id }, ...caption),
      input,
      props.slider && slider(props, edit, `${symbol} ${props.label}`.trim()),
      h("p", { id: `${id}-error`, className: "problem", role: "alert" }, error),
    );
  };

  catchon.Button = ({ id, children, event, fields, sets, className, pressed, disabled }) => {
    const step = sets && !Object.keys(sets).every((name) => DISPLAY_OPTIONS.includes(name));
    const onClick = () => (sets ? catchon.change(sets, { step }) : catchon.emit(event, fields));
    const ref = React.useRef();
    React.useEffect(() => {
      const strip = pressed && ref.current.closest(".tabs, #situations .row");
      if (strip) strip.scrollLeft += ref.current.getBoundingClientRect().left - strip.getBoundingClientRect().left - 80;
    }, [pressed]);
    return h("button", { ref, id, type: "button", className, disabled, "aria-pressed": pressed, onClick }, children);
  };

  // Sends `event` with a token for the file.
  catchon.sendFile = (file, event, megabytes, filename = file?.name) => {
    if (!file) return;
    if (file.size > megabytes * 2 ** 20) {
      const size = (file.size / 2 ** 20).toFixed(1);
      return catchon.notify(`${filename} has ${size} MB, and the limit is ${megabytes} MB a file.`);
    }
    const reader = new FileReader();
    reader.onerror = () => catchon.notify(`${filename} could not be read. Choose it again.`);
    reader.onload = () => {
      const random = crypto.getRandomValues(new Uint8Array(16));
      const token = Array.from(random, (byte) => byte.toString(16).padStart(2, "0")).join("");
      catchon.files.set(token, reader.result.split(";base64,")[1] || "");
      if (catchon.files.size > KEPT_FILES) catchon.files.delete(catchon.files.keys().next().value);
      catchon.emit(event, { token, filename });
    };
    reader.readAsDataURL(file);
  };

  catchon.Upload = ({ id, label, event, megabytes, accept, area }) => {
    const read = (file, filename) => catchon.sendFile(file, event, megabytes, filename);
    function onChange({ target }) {
      read(target.files[0]);
      target.value = ""; // so that the same file can be chosen again
    }
    const input = h("input", { id: `${id}-input`, type: "file", accept, onChange, className: "unseen" });
    const chooser = h("label", { id: area ? undefined : id, className: "button" }, label, input);
    if (!area) return chooser;

    function take(action, transfer) {
      action.preventDefault();
      const text = transfer.getData("text/plain");
      if (text && action.type === "paste") read(new Blob([text]), "Pasted cells");
      else read(transfer.files[0]);
    }
    const paste = h("textarea", {
      rows: 1,
      value: "",
      placeholder: "…or drop it here, or paste cells",
      "aria-label": "Paste cells here",
      onPaste: (action) => take(action, action.clipboardData),
      onChange: ({ target }) => target.value.includes("\n") && read(new Blob([target.value]), "Pasted cells"),
    });
    const drop = { onDragOver: (drag) => drag.preventDefault(), onDrop: (drag) => take(drag, drag.dataTransfer) };
    return h("div", { id, className: "drop", ...drop }, chooser, paste);
  };

  catchon.Poll = ({ seconds, event }) => {
    React.useEffect(() => {
      let timer;
      let stopped = false;
      let unlisten;
      const wait = () => {
        unlisten?.();
        if (!stopped) timer = setTimeout(ask, seconds * 1000);
      };
      // After a failure it rests until something else gets an answer.
      const ask = async () => {
        if (await catchon.emit(event, {}, { latest: true })) wait();
        else if (!stopped) unlisten = catchon.lastAnswer.listen(wait);
      };
      wait();
      return () => {
        stopped = true;
        clearTimeout(timer);
        unlisten?.();
      };
    }, [seconds, event]);
    return null;
  };
})(catchon);
