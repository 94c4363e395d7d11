// Sends a file to the kernel in pieces, each after the last is acknowledged.

const PIECE_BYTES = 4 << 20;

function render({ model, el }) {
  el.classList.add("fd-upload");
  el.innerHTML = `
    <button class="jupyter-button">Choose a file</button><input type="file" hidden>
    <span role="status">A matrix, eigenvalues, features, points, edges or a saved model</span>`;
  const [button, input, status] = el.children;
  let acknowledge = () => {};

  async function send(file) {
    for (let start = 0, last = false; !last; start += PIECE_BYTES) {
      status.textContent = `Sending ${file.name}: ${Math.round((100 * start) / (file.size || 1))}%`;
      last = start + PIECE_BYTES >= file.size;
      const piece = await file.slice(start, start + PIECE_BYTES).arrayBuffer();
      await new Promise((resolve) => {
        acknowledge = resolve;
        model.send({ name: file.name, first: start === 0, last }, undefined, [piece]);
      });
    }
  }

  input.accept = model.get("accept");
  button.onclick = () => input.click();
  input.onchange = async () => {
    const [file] = input.files;
    if (!file) return;
    button.disabled = true;
    try {
      await send(file);
      status.textContent = file.name;
    } catch (error) {
      status.textContent = `Could not read ${file.name}: ${error.message}`;
    }
    button.disabled = false;
    input.value = ""; // Or choosing the same file again would do nothing.
  };
  model.on("msg:custom", () => acknowledge());
}

export default { initialize: ({ model }) => void recoverIfLate(model), render };
