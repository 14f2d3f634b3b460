// Starts `clic lsp`. All else is the server's work.

const { existsSync } = require("node:fs");
const { join } = require("node:path");
const { window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

function command() {
  const within = process.platform === "win32" ? ["Scripts", "clic.exe"] : ["bin", "clic"];
  const folders = workspace.isTrusted ? (workspace.workspaceFolders ?? []) : [];
  return workspace.getConfiguration("clic").get("command") || folders.map((each) => join(each.uri.fsPath, ".venv", ...within)).find(existsSync) || "clic";
}

exports.deactivate = () => client?.isRunning() && client.stop();

exports.activate = (context) => {
  const fileEvents = workspace.createFileSystemWatcher("**/*.clic");
  async function start() {
    await exports.deactivate();
    const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "clic" }));
    client = new LanguageClient("clic", "CLIC", { command: command(), args: ["lsp"] }, { documentSelector, synchronize: { fileEvents } });
    await client.start().catch(() => window.showErrorMessage(`CLIC could not start "${command()}". Put the path of clic into the setting clic.command.`));
  }
  context.subscriptions.push(fileEvents, workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("clic") && start()));
  return start();
};
