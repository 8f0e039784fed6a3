// On a server's first start, how far its compile has got. It shows while any request is waiting for it.
(({ element }) => {
  const waiting = new Set();
  const bar = element("progress", { value: 0, ariaLabel: "Parts compiled" });
  const count = element("p", { className: "aside", ariaHidden: "true" });
  // Only the words are announced. The bar can be read at any time, and would otherwise speak every second.
  const words = element("div", { role: "status" });
  const card = element("section", { id: "compiling", ariaLabel: "First start" });
  card.append(words, bar, count);

  catchon.compiling = {
    show(waiter, { done, total }) {
      waiting.add(waiter);
      bar.max = total;
      bar.value = Math.max(bar.value, done); // a server's workers can be a moment apart
      count.textContent = bar.ariaValueText = `${bar.value} of ${total} parts ready`;
      if (card.isConnected) return;
      catchon.loadPlotly(); // while there is nothing else to do
      document.body.append(card);
      setTimeout(() =>
        words.replaceChildren(
          element("h2", { textContent: "Getting ready" }),
          element("p", {
            textContent:
              "Catchon is compiling its models, on this first start only. " +
              "What you asked for goes first, and will appear by itself.",
          }),
        ),
      );
    },

    hide(waiter) {
      waiting.delete(waiter);
      if (!waiting.size) card.remove();
    },
  };
})(catchon);
