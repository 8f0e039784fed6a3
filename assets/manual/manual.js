// The manual's few moving parts. Its pages read and search without them.
(({ theme }) => {
  const button = document.querySelector("button.theme");
  const label = () => (button.title = button.ariaLabel = theme.offer());
  label();
  theme.listen(label);
  button.addEventListener("click", theme.swap);
  button.hidden = false;

  // On a phone, the contents stand behind a button.
  const opener = document.querySelector(".opener");
  opener.addEventListener("click", () => opener.setAttribute("aria-expanded", opener.ariaExpanded !== "true"));
  opener.hidden = false;

  // Neither list may move the page, which an anchor has put in its place.
  const bar = document.querySelector(".bar nav");
  bar.scrollLeft = bar.scrollWidth;
  const side = document.querySelector(".side");
  side.scrollTop = (side.querySelector("[aria-current]")?.offsetTop ?? 0) - side.clientHeight * 0.7;
})(catchon);
