// Starts `tolspec lsp`, and starts it again when its settings change.
const path = require("node:path");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;
let restarting = Promise.resolve();

// A bare name is looked up on the PATH. A relative path starts at the workspace, which must be trusted to set one.
function program(setting) {
  const folder = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath;
  return folder && /[\\/]/.test(setting) ? path.resolve(folder, setting) : setting;
}

async function stop() {
  const old = client;
  client = undefined;
  if (old?.isRunning()) await old.dispose();
}

async function start(watcher, outputChannel) {
  const settings = vscode.workspace.getConfiguration("tolspec");
  const command = program(settings.get("path") || "tolspec");
  // Not in the workspace: Windows would look there for the program first.
  const server = { command, args: ["lsp"], options: { cwd: __dirname } };
  client = new LanguageClient("tolspec", "tolspec", server, {
    documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "tol" })),
    initializationOptions: { timeLimit: settings.get("timeLimit") },
    synchronize: { fileEvents: watcher },
    outputChannel,
  });
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(`Cannot start "${command} lsp". Install tolspec, or set tolspec.path.`);
  }
}

function activate(context) {
  const watcher = vscode.workspace.createFileSystemWatcher("**/{*.tol,tolspec.toml,pyproject.toml}");
  const output = vscode.window.createOutputChannel("tolspec");
  const restart = () => (restarting = restarting.then(stop).catch(() => {}).then(() => start(watcher, output)));
  context.subscriptions.push(
    watcher,
    output,
    vscode.commands.registerCommand("tolspec.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("tolspec") && restart()),
  );
  return restart();
}

module.exports = { activate, deactivate: stop };
