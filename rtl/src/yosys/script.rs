//! Has Yosys elaborate the copies into a flat netlist of words. It gets no chance to simplify.

use super::Yosys;
use super::copies::{Copies, TRAP, copy_name};
use super::json::Module;
use crate::error::{Error, Refusal};
use crate::place::{Location, Place};
use crate::sources::{Value, lexer};

/// Marks the wires that the source declares as state, as opposed to their aliases.
pub const REGISTER_MARK: &str = "ctswatch_register";
/// Instantiates the top module, since Yosys's own way to set a parameter loses its sign.
const WRAPPER: &str = "ctswatch_wrapper";

const PREAMBLE: &str = "ctswatch_preamble.v";
const OUTPUT: &str = "ctswatch_design.json";

pub struct Synthesis {
    pub top: String,
    pub module: Module,
    pub warnings: Vec<String>,
}

/// What is tried when Yosys refuses the sources as they come.
#[derive(Clone, Copy, PartialEq)]
enum Reading {
    AsGiven,
    PackagesFirst,
    /// A `.v` file may use the keywords of SystemVerilog as names.
    ByExtension,
}

impl Copies<'_, '_> {
    pub fn synthesise(&mut self, top: &str, yosys: &mut dyn Yosys) -> Result<Synthesis, Error> {
        let preamble = self.preamble(top)?;
        let mut scripts = [Reading::AsGiven, Reading::PackagesFirst, Reading::ByExtension]
            .map(|reading| self.script(reading))
            .to_vec();
        scripts.dedup();
        let mut first_error = None;
        for script in scripts {
            match self.run(&script, &preamble, yosys) {
                Ok(synthesis) => return Ok(synthesis),
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        Err(first_error.expect("there is a script"))
    }

    /// The user's script may have merged registers with their enables and memories with their ports.
    pub fn run_script(&self, script: &str, yosys: &mut dyn Yosys) -> Result<Synthesis, Error> {
        self.run(
            &format!("{script}select -clear\nhierarchy -check\nmemory_nordff\nmemory_unpack\ndffunmap\n"),
            "",
            yosys,
        )
    }

    fn run(&self, script: &str, preamble: &str, yosys: &mut dyn Yosys) -> Result<Synthesis, Error> {
        let script = format!(
            "{script}proc -norom -noopt\nsetattr -set keep 1 t:$assert t:$assume t:$cover t:$live t:$fair t:$check\n\
             setattr -unset keep_hierarchy\nsetattr -mod -unset keep_hierarchy\nflatten\ndelete t:$print\n\
             setattr -set {REGISTER_MARK} 1 t:$*dff* t:$ff t:$*dlatch* %u %u %co:+[Q] w:* %i\n\
             opt_clean\nwrite_json {OUTPUT}\n"
        );
        let files = self.texts.iter().map(|(name, text)| (name.as_str(), text.as_str())).chain([(PREAMBLE, preamble)]);
        let (log, json) = yosys.run(&script, &files.collect::<Vec<_>>(), OUTPUT).map_err(Error::new)?;
        let (top, module) = Module::read_top(&json.ok_or_else(|| self.explain(&log))?)?;
        Ok(Synthesis { top, module, warnings: self.warnings(&log)? })
    }

    fn preamble(&mut self, top: &str) -> Result<String, Error> {
        let sources = self.sources;
        let defines = sources.checked_defines()?.into_iter().map(|(name, value)| format!("`define {name} {value}\n"));
        let mut parameters = Vec::new();
        for (name, value) in sources.checked_parameters()? {
            parameters.push(match value {
                Value::Word(word) if word == "true" || word == "false" => {
                    return Err(Error::new(format!(
                        "the parameter {name} needs 0, 1 or a string in quotes, not {word}"
                    )));
                }
                Value::Number(number) => format!(".{name}({number})"),
                Value::Word(text) | Value::Text(text) => {
                    format!(".{name}({})", self.copy_if_data(0, &text)?.unwrap_or(format!("\"{text}\"")))
                }
            });
        }
        self.complete()?;
        let parameters = if parameters.is_empty() { String::new() } else { format!("#({})", parameters.join(", ")) };
        Ok(format!("{}module {WRAPPER}; {top} {parameters} top(); endmodule\n", defines.collect::<String>()))
    }

    fn script(&self, reading: Reading) -> String {
        let mode = if self.sources.is_for_simulation { "-nosynthesis" } else { "-formal" };
        let mut script = format!("read_verilog {mode} {PREAMBLE}\n");
        let mut units: Vec<_> = self.units.iter().map(|&number| (number, &self.files.all[number as usize])).collect();
        if reading != Reading::AsGiven {
            units.sort_by_key(|(_, file)| !lexer::code(&file.text).iter().any(|token| token.text == "endpackage"));
        }
        for (number, file) in units {
            let is_verilog =
                reading == Reading::ByExtension && file.path.extension().is_some_and(|extension| extension == "v");
            let dialect = if is_verilog { "" } else { "-sv" };
            script += &format!("read_verilog {mode} {dialect} -nodpi -noblackbox -defer {}\n", copy_name(number));
        }
        script + &format!("hierarchy -check -top {WRAPPER}\ndelete {WRAPPER}\nhierarchy -auto-top\n")
    }

    fn explain(&self, log: &str) -> Error {
        let trapped = log.split_once(TRAP).and_then(|(_, rest)| {
            let mut numbers = rest.split(|char: char| !char.is_ascii_digit());
            Some(Place { file: Some(numbers.next()?.parse().ok()?), offset: numbers.next()?.parse().ok()? })
        });
        if let Some(place) = trapped {
            let cause = "Yosys would drop this `bind` and its assertions; read the design without --yosys".to_owned();
            return self.files.explain(Refusal { place, cause });
        }
        let Some(message) = log.lines().find(|line| line.contains("ERROR")) else {
            return Error::new(format!("Yosys failed: {}", log.trim()));
        };
        let placed = message.split_once(':').and_then(|(file, rest)| {
            let (line, cause) = rest.split_once(": ERROR:")?;
            let line = line.split(['.', '-']).next()?.parse().ok().filter(|&line| line > 0)?;
            Some((Location { file: self.file(file)?.shown.clone(), line, column: 1 }, cause))
        });
        let (location, cause) = placed.map_or((None, message), |(location, cause)| (Some(location), cause));
        self.files.with_line(Error::at(location, self.with_user_paths(cause.trim()).replace("ERROR: ", "")))
    }

    /// Some warnings mean that the netlist is not the design.
    fn warnings(&self, log: &str) -> Result<Vec<String>, Error> {
        let mut warnings = Vec::new();
        for line in log.lines().filter(|line| line.contains("Warning:")) {
            let line = self.with_user_paths(line).replace("Warning: ", "").replace("Warning:", "");
            let implicit =
                line.split_once("Identifier `").and_then(|(_, rest)| rest.split_once("' is implicitly declared"));
            if implicit.is_some_and(|(name, _)| name.contains('.')) {
                return Err(Error::new(format!(
                    "{line} Yosys cannot follow a hierarchical reference, and would leave it unconnected"
                )));
            } else if line.contains("Driver-driver conflict") {
                return Err(Error::new(line));
            } else if !line.contains("Replacing memory") && !warnings.contains(&line) {
                warnings.push(line);
            }
        }
        Ok(warnings)
    }
}
