// anywidget gives a script two seconds to load. On a busy page it takes longer, and then runs, but
// every message from the kernel is dropped for good. This hands them to ipywidgets directly.

async function recoverIfLate(proxy) {
  const model = await proxy.widget_manager.get_model(proxy.get("own_id"));
  try {
    await model._handle_comm_msg({ content: { data: { method: "none" } } });
  } catch {
    const { _handle_comm_msg } = Object.getPrototypeOf(Object.getPrototypeOf(model));
    model.comm?.on_msg(_handle_comm_msg.bind(model));
    model.comm?.send({ method: "request_state" }, {});
  }
}
