// Keeps bqplot marks in step with their layers: frames that the kernel sends once.

const REST_MILLISECONDS = 250;

// The bytes are copied, because a message's buffers need not be aligned.
function framesOf({ bytes, type, frames }) {
  const buffer = bytes.buffer.slice(bytes.byteOffset, bytes.byteOffset + bytes.byteLength);
  const values = new (type === "float32" ? Float32Array : Float64Array)(buffer);
  const length = values.length / frames;
  return Array.from({ length: frames }, (_, i) => values.subarray(i * length, (i + 1) * length));
}

function pointsAt(frames, index) {
  const [x, y] = [frames.x, frames.y].map((list) => list[Math.min(index, list.length - 1)]);
  // bqplot logs an error for a line that ends in a gap.
  const length = y.findLastIndex(Number.isFinite) + 1;
  return { x: x.subarray(0, length), y: y.subarray(0, length) };
}

/** SVG path data as bqplot writes it, less the points that fall on one pixel. */
function pathData({ x, y }, scales) {
  let data = "";
  let [run, lastAcross, lastUp] = [0, NaN, NaN];
  for (let i = 0; i <= y.length; i++) {
    if (!Number.isFinite(y[i])) {
      if (run === 1) data += "Z"; // A lone point is a dot.
      run = 0;
      continue;
    }
    const [across, up] = [scales.x.scale(x[i]), scales.y.scale(y[i])];
    if (run && Math.abs(across - lastAcross) + Math.abs(up - lastUp) < 1) continue;
    data += `${run++ ? "L" : "M"}${Math.round(10 * across) / 10},${Math.round(10 * up) / 10}`;
    [lastAcross, lastUp] = [across, up];
  }
  return data;
}

/** What a heatmap holds at a place, as rows for the tooltip. */
function fieldOf({ label, values, x, y }) {
  const [rows, [across], [up]] = [values, x, y].map(framesOf);
  const cell = (place, [first, last], count) => Math.floor((count * (place - first)) / (last - first));
  return (x, y) => {
    const value = rows[cell(y, up, rows.length)]?.[cell(x, across, rows[0].length)];
    return Number.isFinite(value) ? [[label, written(value, 3)]] : [];
  };
}

/** Connect one mark to its layer. `move` draws the current frame, and `points` gives it. */
function feed(model, name, mark, currentIndex) {
  let frames = null;
  let resting;

  function rest() {
    clearTimeout(resting);
    // set_state, unlike set, queues nothing for the kernel.
    mark.set_state(pointsAt(frames, currentIndex()));
  }

  function load() {
    const layer = model.get(`layer_${name}`);
    if (!layer.x) return;
    frames = { x: framesOf(layer.x), y: framesOf(layer.y) };
    if (layer.address) {
      mark.get("image").set_state({ value: layer.address });
      mark.trigger("change:image");
    }
    rest();
  }

  // bqplot's own redraw is too slow for a dozen marks a frame, so it gets only the last frame.
  function move() {
    if (!frames || frames.x.length + frames.y.length === 2 || !frames.y[0].length) return;
    const points = pointsAt(frames, currentIndex());
    for (const pending of Object.values(mark.views ?? {})) {
      pending.then(({ el, scales }) => {
        const path = el.querySelector("path.line");
        if (path) path.setAttribute("d", pathData(points, scales));
        else if (points.y.length) rest();
      });
    }
    clearTimeout(resting);
    resting = setTimeout(rest, REST_MILLISECONDS);
  }

  model.on(`change:layer_${name}`, load);
  load();
  return { name, move, points: () => frames && pointsAt(frames, currentIndex()) };
}
