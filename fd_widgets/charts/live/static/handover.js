// Hands things to the user's own machine: code to the clipboard, and files as downloads.

function initialize({ model }) {
  recoverIfLate(model);
  model.on("msg:custom", ({ name }, [bytes]) => {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([bytes]));
    link.download = name;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  });
}

function render({ model, el }) {
  el.classList.add("fd-code");
  el.innerHTML = `
    <div><button class="jupyter-button">Copy as code</button><span role="status"></span></div>
    <pre></pre>`;
  const [button, status, listing] = el.querySelectorAll("button, span, pre");

  function show() {
    listing.textContent = model.get("code");
    status.textContent = "";
  }
  button.onclick = async () => {
    try {
      await navigator.clipboard.writeText(model.get("code"));
      status.textContent = "Copied.";
    } catch {
      // Browsers close the clipboard to pages served over plain HTTP.
      getSelection().selectAllChildren(listing);
      status.textContent = "Selected: press Ctrl+C to copy.";
    }
  };
  model.on("change:code", show);
  show();
}

export default { initialize, render };
