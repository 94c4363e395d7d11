// Moves the marks of a matplotlib SVG from frame to frame. player.py packs their places.

const SECONDS_PER_PASS = 3;
const ICONS = { Play: "M4.5 2.5v11l9-5.5z", Pause: "M3.5 3h3.2v10H3.5zM9.3 3h3.2v10H9.3z" };
const SIZE_TITLE = /^(Spectral density|Eigenvalues) at n = /;

const root = document.querySelector(".player");
const [button, output, slider] = root.querySelectorAll("button, output, input");
const stage = root.querySelector(".stage > svg");
const { width, height } = stage.viewBox.baseVal;
const { sizes, places, plots } = JSON.parse(root.querySelector("script").textContent);
const layers = plots.flatMap((plot) => plot.layers.map((layer) => ({ ...layer, plot })));
const titles = [...stage.querySelectorAll("text")].filter((t) => SIZE_TITLE.test(t.textContent));
const last = sizes.length - 1;

const bytesOf = (text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
const fraction = (level) => (level ? (3 * (level - 1)) / 65534 - 1 : NaN);

async function unpack() {
  const stream = new Blob([bytesOf(places)]).stream().pipeThrough(new DecompressionStream("deflate"));
  const levels = new Uint16Array(await new Response(stream).arrayBuffer());
  const perFrame = levels.length / sizes.length;
  for (let i = perFrame; i < levels.length; i++) levels[i] += levels[i - perFrame];
  return sizes.map((_, frame) => levels.subarray(frame * perFrame, (frame + 1) * perFrame));
}

function element(name, attributes) {
  const made = document.createElementNS(stage.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  return made;
}

/** Put one path in place of what matplotlib drew. A nested <svg> clips it to its axes. */
function takeOver({ style, plot }, number) {
  const [left, bottom, across, up] = plot.frame;
  const box = { x: left * width, y: (1 - bottom - up) * height };
  Object.assign(box, { width: across * width, height: up * height });
  const clip = element("svg", { ...box, viewBox: Object.values(box).join(" ") });
  const path = clip.appendChild(element("path", style));
  path.style.strokeLinecap = style["stroke-dasharray"] ? "butt" : "round";
  const layer = stage.getElementById(`layer-${number}`);
  // The legend may use a marker that is defined here.
  layer.replaceChildren(...layer.querySelectorAll("defs"), clip);
  return path;
}

function outline(levels, { points, dots }) {
  let commands = "";
  let joined = false;
  for (let i = 0; i < points; i++) {
    const [x, y] = [levels[i], levels[points + i]];
    if (x && y) {
      const place = `${(fraction(x) * width).toFixed(2)} ${((1 - fraction(y)) * height).toFixed(2)}`;
      commands += dots ? `M${place}h0` : (joined ? "L" : "M") + place;
    }
    joined = x && y;
  }
  return commands;
}

const frames = await unpack();
const paths = layers.map(takeOver);
let request = null;

/** The levels at a position between two frames. A mark that either lacks does not glide. */
function between(position) {
  const [from, to] = [Math.floor, Math.ceil].map((round) => frames[round(position)]);
  return from.map((level, i) => (level && to[i] ? level + (position % 1) * (to[i] - level) : level));
}

function show(position) {
  const index = Math.floor(position);
  let levels = between(position);
  layers.forEach((layer, number) => {
    paths[number].setAttribute("d", outline(levels, layer));
    layer.levels = levels;
    levels = levels.subarray(2 * layer.points);
  });
  slider.value = index;
  slider.ariaValueText = output.textContent = `n = ${sizes[index]}`;
  for (const title of titles) title.textContent = title.textContent.match(SIZE_TITLE)[0] + sizes[index];
}

/** A layer's current points, in the form that `readings` takes. */
function readable({ levels, points, plot: { frame, window, rulers }, ...layer }) {
  const [x, y] = [0, 1].map((axis) =>
    Array.from(levels.subarray(axis * points, (axis + 1) * points), (level) => {
      const share = (fraction(level) - frame[axis]) / frame[axis + 2];
      if (axis && layer.pinned) return share;
      // On a log axis a zero was moved to the lowest level. On a linear one it is rounded.
      if (axis && level === 1 && rulers[1].kind === "log") return window[2] - 2 * PLUNGE_DECADES;
      const place = window[2 * axis] + share * (window[2 * axis + 1] - window[2 * axis]);
      return axis && Math.abs(share) < 1e-4 ? window[2] : place;
    }),
  );
  return { ...layer, x, y };
}

function fieldOf({ field: { label, columns, values }, window: [left, right, bottom, top] }) {
  const numbers = new Float32Array(bytesOf(values).buffer);
  return (x, y) => {
    const row = Math.round(((y - bottom) / (top - bottom)) * (numbers.length / columns - 1));
    const value = numbers[row * columns + Math.round(((x - left) / (right - left)) * (columns - 1))];
    return Number.isFinite(value) ? [[label, written(value, 2)]] : [];
  };
}

const showValues = tooltip(root);
const fields = plots.map((plot) => plot.field && fieldOf(plot));
stage.onpointerleave = () => showValues(null);
stage.onpointermove = (pointer) => {
  const figure = stage.getBoundingClientRect();
  for (const [number, plot] of plots.entries()) {
    const [left, bottom, across, up] = plot.frame;
    const at = [
      ((pointer.clientX - figure.left) / figure.width - left) / across,
      ((figure.bottom - pointer.clientY) / figure.height - bottom) / up,
    ];
    if (at.some((share) => share < 0 || share > 1)) continue;
    const read = layers.filter((layer) => layer.plot === plot && layer.label).map(readable);
    const rows = readings({ ...plot, layers: read, field: fields[number] }, at, across * figure.width);
    const box = { top: figure.bottom - (bottom + up) * figure.height, height: up * figure.height };
    return showValues(rows, pointer, box);
  }
  showValues(null);
};

function offer(action) {
  button.title = button.ariaLabel = action;
  button.querySelector("path").setAttribute("d", ICONS[action]);
}

function pause() {
  cancelAnimationFrame(request);
  request = null;
  offer("Play");
  show(slider.valueAsNumber);
}

function play() {
  let position = slider.valueAsNumber < last ? slider.valueAsNumber : 0;
  let before = null;
  function step(now) {
    // A stalled page resumes where it was, rather than leaping to the end.
    const seconds = Math.min((now - (before ?? now)) / 1000, 0.1);
    before = now;
    position = Math.min(position + (seconds * last) / SECONDS_PER_PASS, last);
    show(position);
    if (position < last) request = requestAnimationFrame(step);
    else pause();
  }
  request = requestAnimationFrame(step);
  offer("Pause");
}

button.onclick = () => (request === null ? play() : pause());
slider.oninput = pause;
slider.disabled = button.disabled = last === 0;
slider.value = last;
pause();
root.querySelector(".controls").hidden = sizes[0] === "";

// In a notebook, the frame round this page takes its height and then hides the still picture.
if (parent !== window) {
  const announce = () => parent.postMessage({ fdHeight: document.body.offsetHeight }, "*");
  new ResizeObserver(announce).observe(document.body);
  addEventListener("message", announce);
  announce();
}
