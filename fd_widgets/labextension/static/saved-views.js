// A reopened notebook holds references to widgets that died with their kernel. JupyterLab would
// print "model not found" for each, and ignore the picture and player saved beside it.

const WIDGET = "application/vnd.jupyter.widget-view+json";
// Put on an output by fd_widgets/reports/fallback.py.
const SAVED_VIEW = "application/vnd.free-decompression.saved-view+json";
const ENDINGS = ["restarting", "autorestarting", "dead"];

// The line is hidden in the saved view, because an exported page has no cell to run.
document.head.appendChild(document.createElement("style")).textContent =
  ".jp-Notebook .fd-run-again { display: block !important; color: var(--jp-ui-font-color2); }";

const withoutWidget = ({ [WIDGET]: _, ...rest }) => rest;

function outputsWithSavedViews(cells) {
  return [...cells]
    .flatMap(({ outputs }) => Array.from({ length: outputs?.length }, (_, i) => outputs.get(i)))
    .filter(({ data }) => SAVED_VIEW in data && WIDGET in data);
}

/** The widgets that live in the notebook's kernel, by their ids. */
async function liveWidgets({ context, sessionContext }, sessions) {
  if (!(await sessions.findByPath(context.path))) return {};
  await sessionContext.ready;
  const kernel = sessionContext.session?.kernel;
  const reply = await kernel?.requestCommInfo({ target_name: "jupyter.widget" });
  return reply?.content.comms ?? {};
}

/** Show these outputs' saved views. The reader changed nothing, and is not asked to save. */
function showInstead(notebook, outputs) {
  const { dirty } = notebook;
  for (const output of outputs) output.setData({ data: withoutWidget(output.data) });
  notebook.dirty = dirty;
}

/**
 * ipywidgets polls two seconds for a model, and does not look again after its last pause. On a
 * reload, unpacking an explorer can outlast that pause, and the output would be lost for good.
 */
export function lookOnceMoreForModels({ prototype }) {
  const getModel = prototype.get_model;
  prototype.get_model = async function (id) {
    try {
      return await getModel.call(this, id);
    } catch (error) {
      if (!this.has_model(id)) throw error;
      return await getModel.call(this, id);
    }
  };
}

/** Drop the references to dead widgets, so that their saved views show. */
async function dropDeadWidgets(panel, cells, sessions) {
  const candidates = outputsWithSavedViews(cells);
  if (candidates.length === 0) return;
  const widgets = await liveWidgets(panel, sessions);
  if (panel.isDisposed) return;
  // Cells may have run while the kernel was answering.
  const outputs = outputsWithSavedViews(panel.model.cells).filter((o) => candidates.includes(o));
  showInstead(panel.model, outputs.filter(({ data }) => !(data[WIDGET].model_id in widgets)));
}

/** Look after a notebook when it opens, when cells are pasted or reloaded, and when its kernel ends. */
export async function showSavedViews(panel, sessions) {
  await panel.context.ready;
  const { cells } = panel.model;
  cells.changed.connect((_, { newValues }) => dropDeadWidgets(panel, newValues, sessions));
  const { sessionContext } = panel;
  // A restart ends every widget. Asking the kernel would be too slow: it is not there yet.
  sessionContext.statusChanged.connect((_, status) => {
    if (ENDINGS.includes(status)) showInstead(panel.model, outputsWithSavedViews(cells));
  });
  sessionContext.kernelChanged.connect((_, { oldValue }) => {
    if (oldValue && panel.model) dropDeadWidgets(panel, cells, sessions);
  });
  await dropDeadWidgets(panel, cells, sessions);
}
