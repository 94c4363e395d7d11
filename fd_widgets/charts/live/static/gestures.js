// Pan, zoom and pick on a chart, by pointer and by keyboard. A window is [left, right, bottom, top].

const ZOOM_STEP = 1.6;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };

function panned([left, right, bottom, top], across, up) {
  const [dx, dy] = [across * (right - left), up * (top - bottom)];
  return [left + dx, right + dx, bottom + dy, top + dy];
}

function pointIn([left, right, bottom, top], [across, up]) {
  return [left + across * (right - left), bottom + up * (top - bottom)];
}

function zoomed(window, factor, centre) {
  const fixed = pointIn(window, centre);
  return window.map((end, i) => fixed[i >> 1] + (end - fixed[i >> 1]) / factor);
}

/**
 * Listen on `frame`, the element that holds the figure. `chart` has window(), move(window),
 * pick(point, done), hover(fractions, event, plot), and the flags `picks` and `grounded`. Returns the zoom commands.
 */
function listenForGestures(frame, chart, signal) {
  const on = (type, handler) => frame.addEventListener(type, handler, { signal, passive: false });
  const clamp = (fraction) => Math.min(Math.max(fraction, 0), 1);
  const zoom = (factor, [across, up] = [0.5, 0.5]) =>
    chart.move(zoomed(chart.window(), factor, [across, chart.grounded() ? 0 : up]));
  const commands = {
    "+": () => zoom(ZOOM_STEP),
    "-": () => zoom(1 / ZOOM_STEP),
    0: () => chart.move(null),
  };

  const plot = () => frame.querySelector(".plotarea_events").getBoundingClientRect();
  function fractions({ clientX, clientY }) {
    const box = plot();
    return [(clientX - box.left) / box.width, (box.bottom - clientY) / box.height];
  }
  const onPlot = (event) =>
    event.target.closest(".bqplot") && fractions(event).every((part) => part === clamp(part));

  let drag = null;
  let cursor = [0.5, 0.6];
  function pickAt(where, done) {
    cursor = where.map(clamp);
    chart.pick(pointIn(chart.window(), cursor), done);
  }

  on("pointerdown", (event) => {
    if (event.button !== 0 || !onPlot(event)) return;
    const picking = chart.picks() && !event.shiftKey;
    drag = { picking, from: fractions(event), window: chart.window() };
    frame.setPointerCapture(event.pointerId);
    frame.focus({ preventScroll: true, focusVisible: false });
    event.preventDefault(); // Or JupyterLab takes Shift and a drag for a selection of cells.
    if (picking) pickAt(drag.from, false);
  });
  on("pointermove", (event) => {
    if (!drag && onPlot(event)) return chart.hover(fractions(event), event, plot());
    chart.hover(null);
    if (!drag) return;
    const [across, up] = fractions(event);
    if (drag.picking) return pickAt([across, up], false);
    chart.move(panned(drag.window, drag.from[0] - across, chart.grounded() ? 0 : drag.from[1] - up));
  });
  on("pointerup", (event) => {
    if (drag?.picking) pickAt(fractions(event), true);
    drag = null;
  });
  on("pointerleave", () => chart.hover(null));
  on("pointercancel", () => (drag = null));

  // A bare wheel is left to scroll the notebook. A pinch arrives as a wheel with Ctrl.
  on("wheel", (event) => {
    if (!(event.ctrlKey || event.metaKey) || !onPlot(event)) return;
    event.preventDefault();
    zoom(Math.exp(-Math.max(Math.min(event.deltaY, 40), -40) / 120), fractions(event));
  });

  on("keydown", (event) => {
    if (event.target !== frame || event.ctrlKey || event.metaKey || event.altKey) return;
    const arrow = ARROWS[event.key];
    const command = commands[event.key === "=" ? "+" : event.key];
    if (command) command();
    else if (arrow && chart.picks() && !event.shiftKey) {
      pickAt([cursor[0] + 0.04 * arrow[0], cursor[1] + 0.04 * arrow[1]], false);
    } else if (arrow) chart.move(panned(chart.window(), 0.1 * arrow[0], 0.1 * arrow[1]));
    else if (event.key === "Enter" && !event.shiftKey && chart.picks()) pickAt(cursor, true);
    else return;
    event.preventDefault();
  });
  return commands;
}
