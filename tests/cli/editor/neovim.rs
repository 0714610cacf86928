//! A real editor, set up by the lines of the manual.

use crate::sandbox::{Sandbox, repository};

/// Waits until what is shown has a text, and prints it.
const AWAIT: &str = "lua function Await(wanted, shown) \
    vim.wait(120000, function() return shown():find(wanted, 1, true) ~= nil end, 10) \
    io.stdout:write(shown(), '\\n') end";
const DIAGNOSTICS: &str = "function() return table.concat(vim.tbl_map(function(one) \
    return (one.lnum + 1) .. ':' .. one.severity .. ': ' .. one.message end, vim.diagnostic.get(0)), '\\n') end";
/// Neovim 0.7 never asks again if it has once asked before the server was there.
const LENSES: &str = "function() if next(vim.lsp.get_active_clients()) then vim.lsp.codelens.refresh() end \
    return vim.inspect(vim.lsp.codelens.get(0)) end";
const HOVER: &str = "function() return vim.inspect(\
    vim.lsp.buf_request_sync(0, 'textDocument/hover', vim.lsp.util.make_position_params(0, 'utf-16'))) end";

#[test]
fn neovim_shows_a_bug_as_it_is_typed_and_a_save_stores_it() {
    let sandbox = Sandbox::built("bridge.sv", std::fs::read(repository("examples/bridge/bridge.sv")).unwrap());
    let manual = std::fs::read_to_string(repository("docs/editor.md")).unwrap();
    let snippets: Vec<&str> = manual.split("```lua").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    sandbox.write("init.lua", format!("if vim.lsp.start then {} else {} end", snippets[0], snippets[1]));
    let wait = |wanted: &str, shown: &str| format!("lua Await({wanted:?}, {shown})");
    let steps = [
        AWAIT.to_owned(),
        wait("holds", LENSES),
        "/if (to_protected) unlocked <= 0;/ delete".to_owned(),
        wait("needs_key fails", DIAGNOSTICS),
        "/needs_key:/".to_owned(),
        wait("fails", HOVER),
        "normal! Owire half".to_owned(),
        wait("(old)", DIAGNOSTICS),
        "delete | write".to_owned(),
        wait("regression", "function() return vim.fn.system('ctswatch status') end"),
        "qall!".to_owned(),
    ];
    sandbox.write("steps", steps.join("\n"));
    let homes = "export XDG_CACHE_HOME=$PWD/home XDG_STATE_HOME=$PWD/home XDG_DATA_HOME=$PWD/home";
    sandbox
        .shell(&format!("{homes}; timeout 600 nvim --headless -n -i NONE -u init.lua bridge.sv -S steps < /dev/null"))
        .exits(0)
        .says("holds for ever · ")
        .says("79:1: needs_key fails at frame 6")
        .says(
            "47:4: Likely cause: unlocked is 1 in frame 3, and was 0 at the baseline; deleted here: if (to_protected)",
        )
        .says("needs_key in bridge.sv: fails at frame 6")
        .says("80:1: (old) needs_key fails at frame 6")
        .says("regression: needs_key held at the baseline");
}
