// A reopened notebook holds references to widgets that died with their kernel. JupyterLab would
// print "model not found" for each, and ignore the picture and player saved beside it.

const WIDGET = "application/vnd.jupyter.widget-view+json";
// Put on an output by fd_widgets/reports/fallback.py.
const SAVED_VIEW = "application/vnd.free-decompression.saved-view+json";
const LOST = "model not found";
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

/** Show outputs again with new data. The reader changed nothing, and is not asked to save. */
function redisplay(notebook, outputs, change) {
  const { dirty } = notebook;
  for (const output of outputs) output.setData({ data: change(output.data) });
  notebook.dirty = dirty;
}

/**
 * ipywidgets waits two seconds for a model, and gives up for good if the kernel's answer is still
 * being unpacked at that moment. An explorer is large enough for that to happen on a reload.
 */
function retryLostWidgets(panel, outputs) {
  const isLost = (output) =>
    panel.content.widgets.some(({ outputArea }) =>
      outputArea?.widgets.some(
        ({ node }, i) => outputArea.model.get(i) === output && node.textContent.endsWith(LOST),
      ),
    );
  let retries = 3;
  const timer = setInterval(() => {
    const lost = outputs.filter(isLost);
    if (lost.length === 0) return;
    redisplay(panel.model, lost, (data) => data);
    if (--retries === 0) clearInterval(timer);
  }, 1000);
  panel.disposed.connect(() => clearInterval(timer));
}

/** Drop the references to dead widgets, so that their saved views show. Return the live outputs. */
async function dropDeadWidgets(panel, cells, sessions) {
  const candidates = outputsWithSavedViews(cells);
  if (candidates.length === 0) return [];
  const widgets = await liveWidgets(panel, sessions);
  if (panel.isDisposed) return [];
  // Cells may have run while the kernel was answering.
  const outputs = outputsWithSavedViews(panel.model.cells).filter((o) => candidates.includes(o));
  const live = outputs.filter(({ data }) => data[WIDGET].model_id in widgets);
  const dead = outputs.filter((output) => !live.includes(output));
  redisplay(panel.model, dead, withoutWidget);
  return live;
}

/** Look after a notebook when it opens, when cells are pasted or reloaded, and when its kernel ends. */
export async function showSavedViews(panel, sessions) {
  await panel.context.ready;
  const { cells } = panel.model;
  cells.changed.connect((_, { newValues }) => dropDeadWidgets(panel, newValues, sessions));
  const { sessionContext } = panel;
  // A restart ends every widget. Asking the kernel would be too slow: it is not there yet.
  sessionContext.statusChanged.connect((_, status) => {
    if (ENDINGS.includes(status)) redisplay(panel.model, outputsWithSavedViews(cells), withoutWidget);
  });
  sessionContext.kernelChanged.connect((_, { oldValue }) => {
    if (oldValue && panel.model) dropDeadWidgets(panel, cells, sessions);
  });
  const live = await dropDeadWidgets(panel, cells, sessions);
  if (live.length > 0) retryLostWidgets(panel, live);
}
