// Tick marks for a ruler (rulers.Ruler in Python). bqplot's own overlap on log axes.

const CHARACTER_PIXELS = 6.5;

function integers(first, last, stride = 1) {
  const start = Math.ceil(first / stride);
  const length = Math.max(Math.floor(last / stride) - start + 1, 0);
  return Array.from({ length }, (_, i) => (start + i) * stride);
}

function evenValues(low, high, count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= 0.8 * rough);
  const values = integers(low / step, high / step).map((multiple) => multiple * step + 0);
  // One tick gives no scale.
  return values.length === 1 && count < 20 ? evenValues(low, high, 2 * count) : values;
}

// Powers of ten, with 2 and 5 between them where there is room.
function decadeValues(ruler, low, high, decadesPerTick) {
  const smallest = ruler.kind === "log" ? low : 2 * ruler.knee;
  const stride = Math.ceil(decadesPerTick);
  const powers = integers(Math.log10(smallest) - 1, Math.log10(Math.max(-low, high)), stride);
  const factors = decadesPerTick < 0.4 || (low > 0 && high < 50 * low) ? [1, 2, 5] : [1];
  const sizes = powers.flatMap((power) => factors.map((factor) => Number(`${factor}e${power}`)));
  const kept = sizes.filter((size) => size >= smallest);
  const values = ruler.kind === "log" ? kept : [0, ...kept, ...kept.map((size) => -size)];
  return values.filter((value) => value >= low && value <= high);
}

/** Labels by place, for an axis that runs from place `first` to `last` over `pixels`. */
function ticks(ruler, first, last, pixels, horizontal) {
  const [low, high] = [valueAt(ruler, first), valueAt(ruler, last)];
  const count = Math.max(pixels / (horizontal ? 62 : 36), 2);
  const decades = (last - first) / (ruler.kind === "log" ? 1 : Math.LN10);
  let values = ruler.kind === "linear" ? [] : decadeValues(ruler, low, high, decades / count);
  if (values.length < (decades < 1 && count > 5 ? 4 : 2)) values = evenValues(low, high, count);

  const kept = [];
  for (const value of values) {
    const [place, label] = [placeOf(ruler, value), written(value)];
    const pixel = (pixels * (place - first)) / (last - first);
    const reach = horizontal ? (label.length * CHARACTER_PIXELS) / 2 + 4 : 8;
    const clear = kept.every((other) => Math.abs(other.pixel - pixel) > other.reach + reach);
    if (clear && Number.isFinite(place)) kept.push({ place, label, pixel, reach });
  }
  return new Map(kept.map(({ place, label }) => [place, label]));
}
