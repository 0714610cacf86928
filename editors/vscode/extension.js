// Starts `ctswatch lsp` for Verilog files. The server provides all the rest.
const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {(context: import("vscode").ExtensionContext) => Promise<void>} */
const activate = async (context) => {
  const settings = workspace.getConfiguration("ctswatch");
  const server = { command: settings.get("path", "ctswatch"), args: ["lsp"] };
  const client = new LanguageClient("ctswatch", "ctswatch", server, {
    documentSelector: [{ scheme: "file", pattern: "**/*.{v,vh,sv,svh}" }],
    initializationOptions: { runPrograms: settings.get("runPrograms", false) },
    synchronize: { configurationSection: "ctswatch" },
  });
  context.subscriptions.push(client);
  await client.start();
};

module.exports = { activate };
