// Feeds a bqplot figure in the browser: its marks from frames sent once, and its axes from the
// window. Nothing here waits for the kernel. Loaded after the scripts that chart.py lists.

const SETTLE_MILLISECONDS = 150;
const BUTTONS = [
  ["-", "Zoom out", "M3 8h10"],
  ["+", "Zoom in (or Ctrl and scroll)", "M3 8h10M8 3v10"],
  ["0", "Reset the view", "M3 6V3h3M10 3h3v3M13 10v3h-3M6 13H3v-3"],
];

async function resolved(model, trait) {
  const entries = Object.entries(model.get(trait)).map(async ([name, reference]) => [
    name,
    await model.widget_manager.get_model(reference.replace("IPY_MODEL_", "")),
  ]);
  return Object.fromEntries(await Promise.all(entries));
}

/** The model that holds the zoom: a chart may follow another's. */
function zoomOwner(model, parts) {
  return parts.leader ?? model;
}

function currentWindow(model, parts) {
  return zoomOwner(model, parts).get("zoom") ?? model.get("home");
}

function drawAxes(model, parts, box) {
  const window = currentWindow(model, parts);
  for (const [i, name] of ["x", "y"].entries()) {
    const [min, max] = window.slice(2 * i);
    const labels = ticks(model.get("rulers")[i], min, max, i ? box.height : box.width, i === 0);
    parts[`${name}_scale`].set_state({ min, max });
    // Changed in place: an axis that is still being built keeps the first object it saw.
    const axis = parts[`${name}_axis`];
    const shown = axis.get("tick_labels");
    for (const place of Object.keys(shown)) if (place !== "none") delete shown[place];
    Object.assign(shown, Object.fromEntries(labels));
    axis.set_state({ tick_values: Float64Array.from(labels.keys()) });
    axis.trigger("change:tick_labels");
  }
}

// Past these limits, rounding or overflow would leave nothing to draw.
function isDrawable(window, rulers) {
  return rulers.every((ruler, i) => {
    const [low, high] = window.slice(2 * i).map((place) => valueAt(ruler, place));
    const size = Math.max(Math.abs(low), Math.abs(high));
    return high - low > 1e-11 * size && size < 1e150 && (ruler.kind !== "log" || low > 1e-150);
  });
}

/** The plot as it is now, in the form that `readings` takes. */
function readable(model, parts, layers) {
  const picture = model.get("layer_picture");
  const labelled = layers.flatMap(({ name, points }) => {
    const [about, drawn] = [model.get("labels")[name], points()];
    return about && drawn ? [{ ...about, ...drawn }] : [];
  });
  return {
    rulers: model.get("rulers"),
    names: model.get("names"),
    window: currentWindow(model, parts),
    layers: labelled,
    field: picture?.values && fieldOf(picture),
  };
}

function controller(model, parts, layers, showValues) {
  const owner = zoomOwner(model, parts);
  let settling;
  let lastPick = 0;
  return {
    window: () => currentWindow(model, parts),
    picks: () => model.get("picks"),
    grounded: () => model.get("rulers")[1].kind === "linear" && currentWindow(model, parts)[2] === 0,
    hover(fractions, pointer, plot) {
      const rows = fractions && readings(readable(model, parts, layers), fractions, plot.width);
      showValues(rows, pointer, plot);
    },
    move(window) {
      if (window && !isDrawable(window, model.get("rulers"))) return;
      owner.set("zoom", window);
      clearTimeout(settling);
      settling = setTimeout(() => owner.save_changes(), SETTLE_MILLISECONDS);
    },
    pick(point, done) {
      if (!done && performance.now() - lastPick < 40) return;
      lastPick = performance.now();
      model.send({ point, done });
    },
  };
}

function zoomButton([key, label, path], commands) {
  const button = document.createElement("button");
  button.title = button.ariaLabel = label;
  button.innerHTML = `<svg viewBox="0 0 16 16"><path d="${path}"/></svg>`;
  button.onclick = commands[key];
  return button;
}

export default () => {
  let connected;
  let layers = [];
  return {
    initialize({ model }) {
      recoverIfLate(model);
      connected = Promise.all([resolved(model, "parts"), resolved(model, "marks")]);
      let stop = () => {};
      connected.then(([{ player }, marks]) => {
        const index = () => player?.get("index") ?? 0;
        layers = Object.entries(marks).map(([name, mark]) => feed(model, name, mark, index));
        const advance = () => layers.forEach(({ move }) => move());
        player?.on("change:index", advance);
        stop = () => player?.off("change:index", advance);
      });
      return () => stop();
    },

    async render({ model, el }) {
      const [parts] = await connected;
      const listening = new AbortController();
      const owner = zoomOwner(model, parts);
      let frame = null;
      function redraw() {
        const { width, height } = frame?.querySelector(".bqplot")?.getBoundingClientRect() ?? {};
        drawAxes(model, parts, { width: width || 400, height: height || 200 });
        el.classList.toggle("fd-zoomed", owner.get("zoom") !== null);
        frame?.classList.toggle("fd-picks", model.get("picks"));
      }

      // The element joins the page after this returns; its first size says when.
      const resizing = new ResizeObserver(() => {
        if (!frame && (frame = el.closest(".fd-chart"))) {
          Object.assign(frame, { tabIndex: 0, role: "group", ariaLabel: model.get("name") });
          const chart = controller(model, parts, layers, tooltip(frame));
          const commands = listenForGestures(frame, chart, listening.signal);
          el.append(...BUTTONS.map((button) => zoomButton(button, commands)));
          resizing.observe(frame);
        }
        redraw();
      });
      el.classList.add("fd-zoom");
      resizing.observe(el);
      for (const name of ["home", "rulers", "picks"]) model.on(`change:${name}`, redraw);
      owner.on("change:zoom", redraw);
      redraw();
      return () => {
        listening.abort();
        resizing.disconnect();
        owner.off("change:zoom", redraw);
      };
    },
  };
};
