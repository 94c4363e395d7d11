// A launcher tile, a palette command and an Open With entry. Each starts a notebook that runs
// `fd_widgets.explore`, so the work can be continued in Python and saved.

import { lookOnceMoreForModels, showSavedViews } from "./saved-views.js";

const NAME = "Free Decompression";
const COMMAND = "free-decompression:explore";
const TO_RUN = "free-decompression:run";
const CAPTION = "Explore the spectrum of a large matrix from a small submatrix";

// What fd_core can read; a test holds the two lists together.
const SUFFIXES = [
  ...[".npy", ".npz", ".safetensors", ".mat", ".nc", ".h5", ".hdf5", ".grm.bin", ".mtx"],
  ...[".csv", ".tsv", ".txt", ".json", ".parquet", ".xlsx", ".xls", ".graphml", ".gml"],
];

const ICON = `<svg xmlns="http://www.w3.org/2000/svg" width="64" height="64" viewBox="0 0 24 24">
  <path d="M4 21C4 0 7 0 9 9s2 10 4 12z" fill="#9aa5b1" opacity="0.7"/>
  <path d="M2 21C3 9 6 10 10 13s8 5 12 8z" fill="#3b82d9" fill-opacity="0.25" stroke="#3b82d9"
    stroke-width="1.5" stroke-linejoin="round"/>
</svg>`;

// At the launcher's own size, "Decompression" breaks before its last letter.
const TILE_STYLE = `.jp-LauncherCard[title="${NAME}"] .jp-LauncherCard-label p {
  margin-inline: -4px;
  font-size: 12px;
  word-break: keep-all;
  overflow-wrap: normal;
}`;

/** A Python literal for any text. JSON's escapes are Python's; invisible characters get one too. */
function pythonString(text) {
  const escape = (character) => `\\U${character.codePointAt(0).toString(16).padStart(8, "0")}`;
  return JSON.stringify(text).replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, escape);
}

function explorerCode(file) {
  const data = file ? pythonString(file) : "";
  return `import fd_widgets\n\nexplorer = fd_widgets.explore(${data})\nexplorer`;
}

function notebookOf(source, { name, display_name, language }) {
  const cell = { cell_type: "code", id: "explorer", source, outputs: [], execution_count: null };
  return {
    cells: [{ ...cell, metadata: {} }],
    metadata: { kernelspec: { name, display_name, language } },
    nbformat: 4,
    nbformat_minor: 5,
  };
}

/** Create an untitled notebook in `folder`, or in the server's root if that is read-only. */
async function createNotebook(contents, folder) {
  try {
    return await contents.newUntitled({ path: folder, type: "notebook" });
  } catch (error) {
    if (error.response?.status !== 403) throw error;
    return await contents.newUntitled({ path: "", type: "notebook" });
  }
}

/** The kernel of the environment that runs JupyterLab, where pip put this plugin and its package. */
async function ownKernel(manager) {
  await manager.ready;
  const { kernelspecs, default: usual } = manager.specs;
  return kernelspecs.python3 ?? kernelspecs[usual];
}

/** Run a notebook's first cell. Not by a command: by then another notebook may be in front. */
function runFirstCell({ content, sessionContext }, actions) {
  sessionContext.ready.then(() => actions.runCells(content, [content.widgets[0]], sessionContext));
}

/** @param shared  Loads one of JupyterLab's own packages by name. */
export async function createPlugin(shared) {
  const { ICommandPalette, showErrorMessage } = await shared("@jupyterlab/apputils");
  const { PageConfig, PathExt, URLExt } = await shared("@jupyterlab/coreutils");
  const registry = await shared("@jupyterlab/docregistry");
  const { IDefaultFileBrowser } = await shared("@jupyterlab/filebrowser");
  const { ILauncher } = await shared("@jupyterlab/launcher");
  const { INotebookTracker, NotebookActions } = await shared("@jupyterlab/notebook");
  const { Widget } = await shared("@lumino/widgets");
  // Absent where ipywidgets' extension is switched off, and then no output needs it.
  const widgets = await shared("@jupyter-widgets/jupyterlab-manager").catch(() => null);
  if (widgets?.LabWidgetManager) lookOnceMoreForModels(widgets.LabWidgetManager);

  async function explore({ commands, serviceManager }, folder, file) {
    const { path } = await createNotebook(serviceManager.contents, folder);
    const spec = await ownKernel(serviceManager.kernelspecs);
    // A kernel starts in its notebook's folder.
    const relative = file && (PathExt.dirname(path) === folder ? PathExt.basename(file) : file);
    const content = notebookOf(explorerCode(relative), spec);
    await serviceManager.contents.save(path, { type: "notebook", format: "json", content });
    if (PageConfig.getOption("notebookPage")) return openPage(path, Boolean(file));
    const kernel = { name: spec.name };
    const panel = await commands.execute("docmanager:open", { path, factory: "Notebook", kernel });
    await panel.context.ready;
    runFirstCell(panel, NotebookActions);
    return panel;
  }

  /**
   * Notebook 7 gives each document a page, with its own copy of this plugin. A page inherits its
   * opener's session storage, so the order to run goes there, where no link can put one.
   */
  function openPage(path, inThisTab) {
    const address = URLExt.join(PageConfig.getBaseUrl(), "notebooks", URLExt.encodeParts(path));
    sessionStorage.setItem(TO_RUN, path);
    if (!inThisTab && window.open(address)) sessionStorage.removeItem(TO_RUN);
    else window.location.replace(address);
  }

  async function runIfAsked(panel) {
    if (sessionStorage.getItem(TO_RUN) !== panel.context.path) return;
    sessionStorage.removeItem(TO_RUN);
    await panel.context.ready;
    runFirstCell(panel, NotebookActions);
  }

  /** With no file format, JupyterLab asks the server for a file's details but not its content. */
  class NameOnlyModelFactory extends registry.Base64ModelFactory {
    get name() {
      return "free-decompression";
    }
    get fileFormat() {
      return null;
    }
  }

  /** Open With wants a document widget; this one hands over its path and goes away. */
  class HandOverFactory extends registry.ABCWidgetFactory {
    constructor(commands, fileTypes) {
      super({ name: NAME, modelName: "free-decompression", fileTypes, readOnly: true });
      this.commands = commands;
    }
    createNewWidget(context) {
      const placeholder = new registry.DocumentWidget({ content: new Widget(), context });
      // Disposed before the context is ready, which would write a checkpoint copy of the file.
      setTimeout(() => {
        if (placeholder.isDisposed) return; // Notebook 7 has opened the file in a new tab instead.
        placeholder.dispose();
        this.commands.execute(COMMAND, { file: context.path });
      });
      return placeholder;
    }
  }

  function addOpenWith({ commands, docRegistry }) {
    // A type that JupyterLab already has keeps its icon and its default viewer.
    const known = (suffix) => docRegistry.getFileTypesForPath(`file${suffix}`);
    const fileTypes = SUFFIXES.flatMap(known).map((type) => type.name);
    docRegistry.addFileType({
      name: "free-decompression-matrix",
      displayName: "Matrix",
      extensions: SUFFIXES.filter((suffix) => known(suffix).length === 0),
    });
    docRegistry.addModelFactory(new NameOnlyModelFactory());
    docRegistry.addWidgetFactory(
      new HandOverFactory(commands, [...new Set(fileTypes), "free-decompression-matrix"]),
    );
  }

  return {
    id: "free-decompression:plugin",
    description: "Opens the free decompression explorer.",
    autoStart: true,
    optional: [ILauncher, ICommandPalette, IDefaultFileBrowser, INotebookTracker],
    activate(app, launcher, palette, fileBrowser, notebooks) {
      app.commands.addCommand(COMMAND, {
        label: NAME,
        caption: CAPTION,
        describedBy: {
          args: {
            type: "object",
            properties: { cwd: { type: "string" }, file: { type: "string" } },
          },
        },
        async execute({ cwd, file }) {
          const folder = file ? PathExt.dirname(file) : (cwd ?? fileBrowser?.model.path ?? "");
          try {
            // The launcher gives its tab to the widget that is returned.
            return await explore(app, folder, file);
          } catch (error) {
            await showErrorMessage(`${NAME} could not start a notebook`, error);
          }
        },
      });
      const kernelIconUrl = `data:image/svg+xml,${encodeURIComponent(ICON)}`;
      launcher?.add({ command: COMMAND, category: "Notebook", rank: 10, kernelIconUrl });
      document.head.appendChild(document.createElement("style")).textContent = TILE_STYLE;
      palette?.addItem({ command: COMMAND, category: "Notebook" });
      addOpenWith(app);
      notebooks?.widgetAdded.connect((_, panel) => runIfAsked(panel));
      const { sessions } = app.serviceManager;
      notebooks?.widgetAdded.connect((_, panel) => showSavedViews(panel, sessions));
    },
  };
}
