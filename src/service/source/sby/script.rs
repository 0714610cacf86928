//! What the commands of a `[script]` amount to, if they only read the design and choose its top and its parameters.

use super::sections::Line;
use super::vocabulary::{self, COMMANDS, LANGUAGES, Meaning};
use super::words::{self, Arguments, unquoted};
use std::collections::BTreeMap;
use std::path::Path;

/// Lists that name each other would otherwise be read for ever.
const MOST_LISTS: usize = 256;

/// The task's folder, as far as a script looks into it.
pub trait Names {
    fn text(&mut self, name: &str) -> Option<String>;

    /// The files that a name with wildcards stands for, sorted.
    fn matching(&mut self, pattern: &str) -> Vec<String>;
}

pub type Macros = BTreeMap<String, String>;

#[derive(Debug, Default)]
pub struct Reading<'a> {
    pub sources: Vec<Source<'a>>,
    pub top: Option<String>,
    /// `NAME=VALUE`, for the top module.
    pub parameters: Vec<String>,
    pub defaults: Vec<NewDefault<'a>>,
    /// All clocked assumptions bind in the frame before their edge.
    pub assumes_early: bool,
    /// The first command that lets Yosys choose the value of an `x`.
    pub chooses_values: Option<Line<'a>>,
}

/// Which of Yosys's readers gets a file. Each has macros of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reader {
    Yosys,
    Verific,
    Slang,
}

#[derive(Clone, Debug)]
pub struct Source<'a> {
    pub line: Line<'a>,
    pub name: String,
    pub reader: Reader,
    /// The macros that a file defines last to the end of its compilation unit.
    pub unit: usize,
    /// What the script has defined or, without a value, undefined for Yosys's own reader since the last file.
    pub changes: Vec<(String, Option<String>)>,
    /// Those of the command. Yosys's own reader gives them to each file anew, and prefers any that is already defined.
    pub macros: Macros,
    pub include: Vec<String>,
    pub is_assumed: bool,
    pub is_unrestricted: bool,
}

/// One value of a `chparam`.
#[derive(Debug)]
pub struct NewDefault<'a> {
    pub line: Line<'a>,
    pub module: Option<String>,
    pub assignment: String,
    /// How many sources had been read by then.
    pub sources: usize,
}

/// The flags that `verilog_defaults` or `slang_defaults` puts before those of each command.
#[derive(Default)]
struct DefaultFlags {
    current: Vec<String>,
    pushed: Vec<Vec<String>>,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Progress {
    Reading,
    /// Only the modules below the top are left.
    HasHierarchy,
    Prepared,
}

struct Interpreter<'a, 'n> {
    names: &'n mut dyn Names,
    has_free_clocks: bool,
    reading: Reading<'a>,
    line: Line<'a>,
    progress: Progress,
    units: usize,
    lists: usize,
    reads_with_verific: bool,
    changes: Vec<(String, Option<String>)>,
    verilog_defaults: DefaultFlags,
    slang_defaults: DefaultFlags,
    verific_macros: Macros,
    verific_include: Vec<String>,
}

/// An error is the first line that does more.
pub fn read<'a>(lines: &[Line<'a>], has_free_clocks: bool, names: &mut dyn Names) -> Result<Reading<'a>, Line<'a>> {
    let commands = words::commands(lines);
    let mut interpreter = Interpreter {
        names,
        has_free_clocks,
        reading: Reading::default(),
        line: Line { number: 0, text: "" },
        progress: Progress::Reading,
        units: 0,
        lists: 0,
        // `read` takes Verific where Yosys has it, as it must for such a script.
        reads_with_verific: commands.iter().any(|command| command.words[0] == "verific"),
        changes: Vec::new(),
        verilog_defaults: DefaultFlags::default(),
        slang_defaults: DefaultFlags::default(),
        verific_macros: Macros::new(),
        verific_include: Vec::new(),
    };
    for command in &commands {
        interpreter.line = command.line;
        interpreter.command(&command.words[0], &command.words[1..]).ok_or(command.line)?;
    }
    Ok(interpreter.reading)
}

/// The name and the value in `NAME=VALUE` or `NAME`.
fn definition(text: &str, default: &str) -> Option<(String, String)> {
    let (name, value) = text.split_once('=').unwrap_or((text, default));
    rtl::is_identifier(name).then(|| (name.to_owned(), value.to_owned()))
}

fn is_language(word: &str) -> bool {
    LANGUAGES.split(' ').any(|language| language == word)
}

fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

/// Where a list that was named after `-f` or `-F` has a file.
fn listed(flag: &str, list: &str, name: &str) -> String {
    if flag == "-F" {
        Path::new(list).with_file_name("").join(name).to_string_lossy().into_owned()
    } else {
        name.to_owned()
    }
}

impl DefaultFlags {
    fn change(&mut self, words: &[String]) -> Option<()> {
        let (first, rest) = words.split_first()?;
        match first.as_str() {
            "-add" => self.current.extend_from_slice(rest),
            "-clear" => self.current.clear(),
            "-push" => self.pushed.push(self.current.clone()),
            "-pop" => self.current = self.pushed.pop().unwrap_or_default(),
            _ => return None,
        }
        Some(())
    }
}

impl<'a> Interpreter<'a, '_> {
    /// `None` if the command has no model, here and in the methods below.
    fn command(&mut self, name: &str, words: &[String]) -> Option<()> {
        require(vocabulary::meaning(COMMANDS, name) != Meaning::Foreign)?;
        match name {
            "read" => self.read(words),
            "read_verilog" => self.read_verilog(words),
            "read_verilog_file_list" => self.read_verilog_file_list(words),
            "read_slang" => self.read_slang(words),
            "verific" => self.verific(words),
            "verilog_defines" => self.verilog_defines(words),
            "verilog_defaults" => self.verilog_defaults.change(words),
            "slang_defaults" => self.slang_defaults.change(words),
            _ => self.pass(name, &Arguments::of(name, words)?),
        }
    }

    /// It hands its words on to one of the readers.
    fn read(&mut self, words: &[String]) -> Option<()> {
        let (mode, rest) = words.split_first()?;
        let prefixed = |prefix: &str| rest.iter().map(|word| format!("{prefix}{word}")).collect::<Vec<_>>();
        match mode.as_str() {
            "-verific" | "-noverific" => self.reads_with_verific = mode == "-verific",
            "-define" | "-undef" | "-incdir" => {
                if self.reads_with_verific {
                    self.verific(&[&[format!("-vlog{mode}")], rest].concat())?;
                }
                match mode.as_str() {
                    "-define" => self.verilog_defines(&prefixed("-D"))?,
                    "-undef" => self.verilog_defines(&prefixed("-U"))?,
                    _ => self.verilog_defaults.current.extend(prefixed("-I")),
                }
            }
            _ if vocabulary::meaning(vocabulary::flags("read"), mode) != Meaning::Modelled => return None,
            _ if self.reads_with_verific => self.verific(words)?,
            "-f" | "-F" => self.read_verilog_file_list(words)?,
            "-formal" => self.read_verilog(words)?,
            _ if is_language(mode) => self.read_verilog(rest)?,
            _ => return None,
        }
        Some(())
    }

    fn verilog_defines(&mut self, words: &[String]) -> Option<()> {
        let arguments = Arguments::of("verilog_defines", words)?;
        for (flag, values) in &arguments.flags {
            let (name, value) = definition(values.first()?, "")?;
            self.changes.push((name, (flag == "-D").then_some(value)));
        }
        require(arguments.operands.is_empty())
    }

    fn read_verilog(&mut self, words: &[String]) -> Option<()> {
        let arguments = Arguments::of("read_verilog", &[&self.verilog_defaults.current, words].concat())?;
        let mut macros: Macros = arguments.values(&["-D"]).map(|text| definition(text, "")).collect::<Option<_>>()?;
        macros.insert("YOSYS".into(), "1".into());
        if arguments.has("-formal") {
            macros.insert("FORMAL".into(), "1".into());
        } else if !arguments.has("-nosynthesis") {
            macros.insert("SYNTHESIS".into(), "1".into());
        }
        // All that this reader gets is one unit, which cannot be taken up again once another has begun.
        if self.reading.sources.last().is_none_or(|last| last.reader != Reader::Yosys) {
            require(self.reading.sources.iter().all(|source| source.reader != Reader::Yosys))?;
            self.units += 1;
        }
        for name in self.files(&arguments)? {
            let source = Source {
                changes: std::mem::take(&mut self.changes),
                is_assumed: arguments.has("-assume-asserts"),
                is_unrestricted: arguments.has("-norestrict"),
                include: arguments.values(&["-I"]).map(str::to_owned).collect(),
                ..self.source(name, Reader::Yosys, &macros)
            };
            self.reading.sources.push(source);
        }
        Some(())
    }

    /// Each line is a file.
    fn read_verilog_file_list(&mut self, words: &[String]) -> Option<()> {
        let arguments = Arguments::of("read_verilog_file_list", words)?;
        for (flag, values) in &arguments.flags {
            let list = values.first()?;
            for name in self.names.text(list)?.lines().filter(|name| !name.is_empty()) {
                require(!name.starts_with('-'))?;
                self.read_verilog(&[listed(flag, list, name)])?;
            }
        }
        require(arguments.operands.is_empty())
    }

    fn verific(&mut self, words: &[String]) -> Option<()> {
        let (mode, rest) = words.split_first()?;
        match mode.as_str() {
            "-vlog-define" => {
                for text in rest {
                    self.verific_macros.extend([definition(text, "")?]);
                }
            }
            "-vlog-undef" => self.verific_macros.retain(|name, _| !rest.contains(name)),
            "-vlog-incdir" => self.verific_include.extend_from_slice(rest),
            "-import" => {
                let arguments = Arguments::of("verific", rest)?;
                require(arguments.operands.len() <= 1)?;
                self.elaborate(arguments.operands.first().map(String::as_str), arguments.assignments("-chparam"))?;
            }
            "-f" | "-F" => {
                let (languages, lists): (Vec<_>, Vec<_>) = rest.iter().cloned().partition(|word| is_language(word));
                let [list] = &lists[..] else { return None };
                let listed = self.command_file(mode, list)?;
                self.read_verific(&[languages, listed].concat())?;
            }
            _ if is_language(mode) => self.read_verific(words)?,
            _ => require(mode.starts_with("-set-") && Arguments::of("verific", words).is_some())?,
        }
        Some(())
    }

    /// Verific keeps the macros of a command, as it does those of `-vlog-define`.
    fn read_verific(&mut self, words: &[String]) -> Option<()> {
        let arguments = Arguments::of("verific", words)?;
        // The flags of its other modes mean something else here, or nothing.
        let mut flags = words.iter().filter(|word| word.starts_with('-'));
        require(flags.all(|flag| is_language(flag) || flag.starts_with("-D") || flag.starts_with("-I")))?;
        for name in ["YOSYS", "VERIFIC", if arguments.has("-formal") { "FORMAL" } else { "SYNTHESIS" }] {
            self.verific_macros.insert(name.into(), "1".into());
        }
        for text in arguments.values(&["-D"]) {
            self.verific_macros.extend([definition(text, "")?]);
        }
        self.verific_include.extend(arguments.values(&["-I"]).map(str::to_owned));
        self.units += 1;
        for name in self.files(&arguments)? {
            let source = self.source(name, Reader::Verific, &self.verific_macros);
            self.reading.sources.push(Source { include: self.verific_include.clone(), ..source });
        }
        Some(())
    }

    fn read_slang(&mut self, words: &[String]) -> Option<()> {
        let words = self.plain_words(&[&self.slang_defaults.current, words].concat(), "-f", "")?;
        let arguments = Arguments::of("read_slang", &words)?;
        // A list that is joined to its flag has not been read.
        require(!arguments.has("-f") && !arguments.has("-F"))?;
        let mut macros = Macros::new();
        for text in arguments.values(&["-D", "--define-macro"]) {
            let (name, value) = definition(text, "1")?;
            // slang takes the first of two values.
            macros.entry(name).or_insert(value);
        }
        if !arguments.has("--no-synthesis-define") {
            macros.entry("SYNTHESIS".into()).or_insert("1".into());
        }
        for name in arguments.values(&["-U", "--undefine-macro"]) {
            macros.remove(name);
        }
        let folders = arguments.values(&["-I", "--include-directory"]).flat_map(|folders| folders.split(','));
        let include: Vec<String> = folders.map(str::to_owned).collect();
        for (at, name) in self.files(&arguments)?.into_iter().enumerate() {
            if at == 0 || !arguments.has("--single-unit") {
                self.units += 1;
            }
            let source = Source { include: include.clone(), ..self.source(name, Reader::Slang, &macros) };
            self.reading.sources.push(source);
        }
        let tops: Vec<&str> = arguments.values(&["--top"]).collect();
        require(tops.len() <= 1)?;
        self.name_top(tops.first().copied())?;
        self.reading.parameters.extend(arguments.values(&["-G"]).map(str::to_owned));
        Some(())
    }

    /// The words of a list of files and options, as simulators read it.
    fn command_file(&mut self, flag: &str, list: &str) -> Option<Vec<String>> {
        self.lists += 1;
        require(self.lists <= MOST_LISTS)?;
        let text = self.names.text(list)?;
        require(!text.contains(['$', '\\']) && !text.contains("/*"))?;
        let code = text.lines().map(|line| line.split_once("//").map_or(line, |(code, _)| code));
        let words: Vec<String> = code.flat_map(words::split).map(str::to_owned).collect();
        self.plain_words(&words, flag, list)
    }

    /// With lists replaced by their words, `+define+` and `+incdir+` by flags, and paths that start at the folder.
    fn plain_words(&mut self, words: &[String], flag: &str, list: &str) -> Option<Vec<String>> {
        let mut plain = Vec::new();
        let mut words = words.iter();
        while let Some(word) = words.next() {
            let parts = |prefix: &str| Some(word.strip_prefix(prefix)?.split('+').filter(|part| !part.is_empty()));
            let path = |name: &str| listed(flag, list, unquoted(name));
            if word == "-f" || word == "-F" {
                plain.extend(self.command_file(word, &path(words.next()?))?);
            } else if let Some(macros) = parts("+define+") {
                plain.extend(macros.map(|text| format!("-D{text}")));
            } else if let Some(folders) = parts("+incdir+") {
                plain.extend(folders.map(|folder| format!("-I{}", path(folder))));
            } else if word == "-I" || word == "--include-directory" {
                plain.push(format!("-I{}", path(words.next()?)));
            } else if let Some(folder) = word.strip_prefix("-I") {
                plain.push(format!("-I{}", path(folder)));
            } else if word.starts_with('-') {
                let count = vocabulary::look_up(vocabulary::flags("read_slang"), word).map_or(0, |(_, count)| count);
                plain.push(word.clone());
                plain.extend(words.by_ref().take(count).cloned());
            } else {
                require(!word.starts_with('+'))?;
                plain.push(path(word));
            }
        }
        Some(plain)
    }

    /// The files that a command reads. Those that come after the top is chosen might not count.
    fn files(&mut self, arguments: &Arguments) -> Option<Vec<String>> {
        require(self.progress == Progress::Reading)?;
        let mut files = Vec::new();
        for name in arguments.operands.iter().map(|word| unquoted(word)) {
            // A text in the script, one of Yosys's own files, and a set of characters.
            require(!name.starts_with("<<") && !name.starts_with("+/") && !name.contains(['[', '"']))?;
            let matching = if name.contains(['*', '?']) { self.names.matching(name) } else { Vec::new() };
            files.extend(if matching.is_empty() { vec![name.to_owned()] } else { matching });
        }
        Some(files)
    }

    fn source(&self, name: String, reader: Reader, macros: &Macros) -> Source<'a> {
        Source {
            line: self.line,
            name,
            reader,
            unit: self.units,
            changes: Vec::new(),
            macros: macros.clone(),
            include: Vec::new(),
            is_assumed: false,
            is_unrestricted: false,
        }
    }

    /// A command that works on the design. A selection does not matter where the behaviour stays.
    fn pass(&mut self, name: &str, arguments: &Arguments) -> Option<()> {
        match name {
            "chparam" => self.chparam(arguments)?,
            "hierarchy" | "prep" => {
                require(arguments.operands.is_empty())?;
                self.elaborate(arguments.values(&["-top"]).last(), arguments.assignments("-chparam"))?;
            }
            // With free clocks, both change what happens between two edges.
            "async2sync" => require(!self.has_free_clocks)?,
            "chformal" => {
                require(arguments.has("-early") && !self.has_free_clocks)?;
                let has_assumptions = arguments.has("-assume") || arguments.flags.len() == 1;
                self.reading.assumes_early |= has_assumptions && arguments.operands.is_empty();
            }
            _ => {}
        }
        if name == "prep" {
            self.progress = Progress::Prepared;
        }
        if arguments.has("-nokeepdc") || (["opt", "opt_expr", "memory"].contains(&name) && !arguments.has("-keepdc")) {
            self.reading.chooses_values.get_or_insert(self.line);
        }
        Some(())
    }

    fn name_top(&mut self, top: Option<&str>) -> Option<()> {
        let Some(top) = top.map(|top| top.trim_start_matches('\\')) else { return Some(()) };
        // A module below an earlier top has the parameters that its instance gave it.
        require(self.reading.top.as_deref().is_none_or(|earlier| earlier == top))?;
        self.reading.top = Some(top.to_owned());
        Some(())
    }

    fn elaborate(&mut self, top: Option<&str>, parameters: impl Iterator<Item = String>) -> Option<()> {
        let parameters: Vec<String> = parameters.collect();
        require(parameters.is_empty() || (top.is_some() && self.progress != Progress::Prepared))?;
        self.name_top(top)?;
        self.reading.parameters.extend(parameters);
        if self.progress == Progress::Reading {
            self.progress = Progress::HasHierarchy;
        }
        Some(())
    }

    fn chparam(&mut self, arguments: &Arguments) -> Option<()> {
        if !arguments.has("-set") {
            return Some(());
        }
        // The other readers leave Yosys no parameters to change.
        require(self.reading.sources.iter().all(|source| source.reader == Reader::Yosys))?;
        let modules: Vec<&str> = arguments.operands.iter().map(|module| module.trim_start_matches('\\')).collect();
        require(modules.iter().all(|module| rtl::is_identifier(module)))?;
        if self.progress != Progress::Reading {
            // By now each instance has a module of its own, so that only the top still goes by its name.
            require(self.progress == Progress::HasHierarchy && modules == [self.reading.top.as_deref()?])?;
            self.reading.parameters.extend(arguments.assignments("-set"));
            return Some(());
        }
        let mut modules: Vec<Option<String>> = modules.into_iter().map(|module| Some(module.to_owned())).collect();
        if modules.is_empty() {
            modules.push(None);
        }
        let sources = self.reading.sources.len();
        for module in modules {
            let new = |assignment| NewDefault { line: self.line, module: module.clone(), assignment, sources };
            self.reading.defaults.extend(arguments.assignments("-set").map(new));
        }
        Some(())
    }
}
