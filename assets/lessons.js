// A heading that takes the focus and comes into view when a lesson moves on, as a new page's would.
catchon.Arrival = ({ id, title, place, within }) => {
  const heading = React.useRef();
  React.useEffect(() => {
    // Taking the focus on arrival would pull a host page down to its embedded lesson.
    if (!document.hasFocus()) return;
    heading.current.focus({ preventScroll: true });
    if (within) heading.current.parentNode.scrollIntoView({ block: "nearest" });
    else scrollTo(0, 0);
  }, [JSON.stringify(place)]);
  return catchon.h(within ? "h3" : "h2", { id, ref: heading, tabIndex: -1 }, title);
};
