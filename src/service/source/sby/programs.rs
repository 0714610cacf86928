//! Keeps a script that nobody has asked for from running programs through Yosys.
//!
//! Yosys has many ways to run one: `!`, `exec`, `tcl`, `plugin`, `script`, `abc -exe`, commands within other commands
//! and within the files of `techmap`, and functions imported from C. So only what is known to be safe is let through.

use super::sections::Line;
use super::words::joined_lines;
use anyhow::Result;

/// They read, change or show the design, and neither run a program nor take a command as an argument.
const SAFE_COMMANDS: &str = "add assertpmux async2sync attrmap attrmvcp autoname blackbox bmuxmap cd check chformal \
    chparam chtype clean clk2fflogic connect copy cutpoint delete deminout demuxmap design dffunmap expose flatten \
    fmcombine fminit formalff future hierarchy log ls memory memory_collect memory_dff memory_map memory_memx \
    memory_nordff memory_share memory_unpack miter opt opt_clean opt_dff opt_expr opt_mem opt_merge opt_muxtree \
    opt_reduce opt_share peepopt pmuxtree prep proc read read_ilang read_json read_rtlil read_slang read_verilog \
    read_verilog_file_list rename scc select setattr setparam setundef simplemap slang_defaults splitnets stat \
    supercover tribuf uniquify verific verilog_defaults verilog_defines wreduce xprop zinit";

/// To go before the script, on its first line. Yosys would call a function of the C library to work out a constant.
pub const WITHOUT_C_FUNCTIONS: &str = "verilog_defaults -add -nodpi; ";

/// The end of every error about a program that is not run. A client that has another rule may replace it.
pub const NOT_ALLOWED: &str =
    "and this file was only found in a folder; name it on the command line or in ctswatch.toml to allow that";

/// Fails at the first line that may run a program.
pub fn refuse(script: &[Line]) -> Result<()> {
    for (line, text) in joined_lines(script) {
        if let Some(command) = first_unsafe_command(&text) {
            return Err(line.error(format!("`{command}` may run a program, {NOT_ALLOWED}")));
        }
    }
    Ok(())
}

/// Releases of Yosys differ about quotes, so a command is taken to begin wherever one could.
fn first_unsafe_command(text: &str) -> Option<&str> {
    for part in text.split('\r') {
        for command in without_comment(part).split(';') {
            let words: Vec<&str> = command.split_whitespace().collect();
            if let Some((name, arguments)) = words.split_first()
                && !is_safe(name, arguments)
            {
                return Some(name);
            }
        }
    }
    None
}

/// After a quote, a `#` may be part of a string.
fn without_comment(text: &str) -> &str {
    let unquoted = text.split('"').next().unwrap_or(text);
    let begins_a_word = |at: &usize| *at == 0 || text[..*at].ends_with([' ', '\t']);
    &text[..unquoted.match_indices('#').map(|(at, _)| at).find(begins_a_word).unwrap_or(text.len())]
}

fn is_safe(name: &str, arguments: &[&str]) -> bool {
    let is_listed = SAFE_COMMANDS.split(' ').any(|safe| safe == name);
    match name {
        // The others would take back `WITHOUT_C_FUNCTIONS`.
        "verilog_defaults" => arguments.first() == Some(&"-add"),
        // A file that it writes could be one that a shell runs later.
        "select" => !arguments.iter().any(|argument| argument.contains("-write")),
        _ => is_listed,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_refused(script: &str) -> bool {
        refuse(&script.split('\n').map(|text| Line { number: 1, text }).collect::<Vec<_>>()).is_err()
    }

    #[test]
    fn a_program_is_refused_wherever_a_command_can_begin() {
        for script in [
            "!true",
            "  ! true",
            "prep; exec -- true",
            "prep;; tcl x.tcl",
            "prep\rplugin -i x",
            "# comment\rscript x.ys",
            "log \"a # b\"; shell",
            "log a#b; exec -- true",
            "ex\\\nec -- true",
            "tee -q exec -- true",
            "abc -exe true",
            "techmap -map x.v",
            "verilog_defaults -clear",
            "select -write x",
            "a_command_of_a_later_release",
        ] {
            assert!(is_refused(script), "{script:?}");
        }
    }

    #[test]
    fn comments_and_joined_lines_are_no_commands() {
        let script = "# first; then\n\nread -formal a.v \\\n  exec.v # not; this\nprep -top top;; cutpoint top/u";
        assert!(!is_refused(script));
    }
}
