// Keeps plain key presses inside a component. JupyterLab would read them as commands: an arrow
// on a slider would leave the cell, and "x" on a button would cut it.

function keepKey(event) {
  const runsCell = event.key === "Enter" && event.shiftKey;
  const isCommand = event.ctrlKey || event.metaKey || event.altKey || event.key === "Escape";
  if (!runsCell && !isCommand) event.stopPropagation();
}

function render({ el }) {
  el.classList.add("fd-housing");
  // The element joins the page after this returns; its first size says when.
  const joining = new ResizeObserver(() => {
    el.closest(".fd-widget")?.addEventListener("keydown", keepKey);
  });
  joining.observe(el);
  return () => joining.disconnect();
}

export default { render };
