// The values under the pointer, for live charts and saved ones alike. Points are given as places
// along a ruler (rulers.Ruler in Python), and a window is [left, right, bottom, top] in places.

const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const DOT_REACH_PIXELS = 8;
// On a log axis a zero is drawn far below the plot, so that its line plunges out of sight.
const PLUNGE_DECADES = 15;

function placeOf({ kind, knee }, value) {
  if (kind === "log") return Math.log10(value);
  return kind === "asinh" ? Math.asinh(value / knee) : value;
}

function valueAt({ kind, knee }, place) {
  if (kind === "log") return 10 ** place;
  return kind === "asinh" ? knee * Math.sinh(place) : place;
}

function written(value, digits = 14) {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  const [mantissa, exponent] = rounded.toExponential().split("e");
  let text = rounded.toLocaleString("en-US", { maximumSignificantDigits: digits });
  if (size !== 0 && (size < 1e-3 || (size >= 1e6 && mantissa.length < 6))) {
    const power = String(Number(exponent)).replace("-", "⁻").replace(/\d/g, (d) => SUPERSCRIPTS[d]);
    text = `${mantissa}×10${power}`.replace(/^(-?)1×/, "$1");
  }
  return text.replace("-", "−");
}

/** With enough digits to tell it from a point a thousandth of the plot away. */
function writtenPlace(ruler, place, span) {
  const value = valueAt(ruler, place);
  if (ruler.whole) return Math.round(value).toLocaleString("en-US");
  const step = Math.abs(valueAt(ruler, place + span / 1000) - value);
  return written(value, Math.min(Math.max(Math.ceil(Math.log10(Math.abs(value) / step)), 3), 14));
}

/** The heights at which a line meets the upright through `across`: two, round a band. */
function crossings({ x, y }, across) {
  const found = [];
  for (let i = 1; i < y.length; i++) {
    const share = (across - x[i - 1]) / (x[i] - x[i - 1]);
    if (share >= 0 && share <= 1) found.push(y[i - 1] + share * (y[i] - y[i - 1]));
  }
  return found.filter(Number.isFinite);
}

/** The index of the nearest lone point within `reach` of `across`, or -1. */
function nearestDot({ x, y }, across, reach) {
  let best = -1;
  for (let i = 0; i < y.length; i++) {
    const isLone = Number.isFinite(y[i]) && !Number.isFinite(y[i - 1]) && !Number.isFinite(y[i + 1]);
    if (isLone && Math.abs(x[i] - across) <= reach) [best, reach] = [i, Math.abs(x[i] - across)];
  }
  return best;
}

/**
 * Rows of [name, value] for a pointer at `fractions` of a plot that is `pixels` wide.
 * A layer has a `label`, its points `x` and `y`, and is `pinned` if y is a share of the height.
 */
function readings({ rulers, names, window, layers, field }, fractions, pixels) {
  const spans = [window[1] - window[0], window[3] - window[2]];
  const [across, up] = fractions.map((share, i) => window[2 * i] + share * spans[i]);
  const [wide, high] = rulers.map((ruler, i) => (place) => {
    const isZero = ruler.kind === "log" && place < window[2 * i] - PLUNGE_DECADES;
    return isZero ? "0" : writtenPlace(ruler, place, spans[i]);
  });
  const rows = [[names[0], wide(across)]];
  if (field) rows.push([names[1], high(up)], ...field(across, up));
  for (const layer of layers) {
    const dot = nearestDot(layer, across, (DOT_REACH_PIXELS * spans[0]) / pixels);
    const heights = crossings(layer, across);
    if (dot >= 0 && layer.pinned) {
      const share = layer.shares ? `${written(100 * layer.y[dot], 3)}% ` : "";
      rows.push([layer.label, `${share}at ${wide(layer.x[dot])}`]);
    } else if (heights.length) {
      const ends = new Set([Math.min(...heights), Math.max(...heights)].map(high));
      rows.push([layer.label, [...ends].join(" to ")]);
    }
  }
  return rows;
}

/** A box that follows the pointer inside `frame`. Call the result with no rows to hide it. */
function tooltip(frame) {
  const [rule, box] = ["fd-hover-rule", "fd-hover"].map((className) =>
    frame.appendChild(Object.assign(document.createElement("div"), { className, hidden: true })),
  );
  box.role = "tooltip";
  return (rows, pointer, plot) => {
    rule.hidden = box.hidden = !rows;
    if (!rows) return;
    const cell = (tag) => (textContent) => Object.assign(document.createElement(tag), { textContent });
    box.replaceChildren(...rows.flatMap(([name, value]) => [cell("span")(name), cell("b")(value)]));
    const origin = frame.getBoundingClientRect();
    const [x, y] = [pointer.clientX - origin.left, pointer.clientY - origin.top];
    const fits = x + 14 + box.offsetWidth <= origin.width;
    box.style.left = `${fits ? x + 14 : Math.max(x - 14 - box.offsetWidth, 0)}px`;
    box.style.top = `${Math.max(y - 10 - box.offsetHeight, 0)}px`;
    rule.style.cssText = `left: ${x}px; top: ${plot.top - origin.top}px; height: ${plot.height}px`;
  };
}
