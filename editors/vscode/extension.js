// Starts `clic lsp`. All else is the server's work.

const { window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");
const { program } = require("./program");

let client;

exports.deactivate = () => client?.isRunning() && client.stop();

exports.activate = (context) => {
  const fileEvents = workspace.createFileSystemWatcher("**/*.clic");
  async function start() {
    await exports.deactivate();
    const trusted = workspace.isTrusted ? (workspace.workspaceFolders ?? []).map((each) => each.uri.fsPath) : [];
    const command = program(workspace.getConfiguration("clic").get("command") ?? "", trusted, process.env.PATH ?? "");
    const tell = () => window.showErrorMessage(`CLIC could not start "${command ?? "clic"}". Put the path of clic into the setting clic.command.`);
    if (!command) return void tell();
    const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "clic" }));
    client = new LanguageClient("clic", "CLIC", { command, args: ["lsp"] }, { documentSelector, synchronize: { fileEvents } });
    await client.start().catch(tell);
  }
  context.subscriptions.push(fileEvents, workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("clic") && start()));
  return start();
};
