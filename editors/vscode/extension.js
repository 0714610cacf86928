// Starts `ctswatch lsp` for Verilog files. The server provides all the rest.
const { window, workspace } = require("vscode");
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
  await client.start().catch(() => {
    const advice = "Put the program on the path, or name it in the setting ctswatch.path, and reload the window.";
    window.showErrorMessage(`${server.command} did not start. ${advice}`);
  });
};

module.exports = { activate };
