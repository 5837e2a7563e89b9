const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = (context) => {
  const server = { command: workspace.getConfiguration("tgl").get("path"), args: ["lsp"] };
  const fileEvents = workspace.createFileSystemWatcher("**/*.tgl");
  context.subscriptions.push(fileEvents);
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "tgl" }));
  client = new LanguageClient("tgl", "tgl", server, { documentSelector, synchronize: { fileEvents } });
  return client.start();
};

exports.deactivate = () => client?.stop();
