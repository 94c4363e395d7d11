// Play, pause and scrub through the sizes. Charts listen to `index` in the browser; the kernel
// hears of it only on a pause or a release.

const SECONDS_PER_PASS = 2.4;
const ICONS = { Play: "M4.5 2.5v11l9-5.5z", Pause: "M3.5 3h3.2v10H3.5zM9.3 3h3.2v10H9.3z" };

function render({ model, el }) {
  el.classList.add("fd-player");
  el.innerHTML = `
    <button><svg viewBox="0 0 16 16"><path/></svg></button>
    <output></output>
    <span class="fd-end"></span>
    <input type="range" min="0" step="1" aria-label="Size shown">
    <span class="fd-end"></span>`;
  const [button, output, firstEnd, slider, lastEnd] = el.children;
  const last = () => model.get("sizes").length - 1;
  const written = (index) => model.get("sizes")[index].toLocaleString("en-US");
  let request = null;

  function show() {
    const index = Math.min(model.get("index"), last());
    const action = request === null ? "Play" : "Pause";
    if (button.title !== action) {
      button.title = button.ariaLabel = action;
      button.querySelector("path").setAttribute("d", ICONS[action]);
    }
    slider.value = index;
    slider.ariaValueText = output.textContent = `n = ${written(index)}`;
  }

  function showSizes() {
    slider.max = last();
    slider.disabled = button.disabled = last() === 0;
    firstEnd.textContent = `sample ${written(0)}`;
    lastEnd.textContent = `target ${written(last())}`;
    output.style.width = `${written(last()).length + 3}ch`;
    show();
  }

  function moveTo(index) {
    el.classList.add("fd-moving");
    model.set("index", index);
  }

  function halt() {
    cancelAnimationFrame(request);
    request = null;
  }

  function settle() {
    halt();
    el.classList.remove("fd-moving");
    model.save_changes();
    show();
  }

  function play(from) {
    halt();
    let position = from;
    let before = null;
    function step(now) {
      // A stalled page resumes where it was, rather than leaping to the end.
      const seconds = Math.min((now - (before ?? now)) / 1000, 0.1);
      before = now;
      position = Math.min(position + (seconds * last()) / SECONDS_PER_PASS, last());
      moveTo(Math.floor(position));
      if (position < last()) request = requestAnimationFrame(step);
      else settle();
    }
    request = requestAnimationFrame(step);
    show();
  }

  button.onclick = () => {
    if (request !== null) settle();
    else play(model.get("index") < last() ? model.get("index") : 0);
  };
  slider.oninput = () => {
    halt();
    moveTo(slider.valueAsNumber);
  };
  // A drag that ends where it began fires no change event.
  slider.onchange = slider.onpointerup = settle;
  model.on("change:index", show);
  model.on("change:sizes", showSizes);
  model.on("msg:custom", () => play(0));
  showSizes();
  return halt;
}

export default { initialize: ({ model }) => void recoverIfLate(model), render };
