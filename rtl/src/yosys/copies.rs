//! Copies of a design's sources for Yosys, under names of our own and without the hints for synthesis.
//!
//! Yosys's script language cannot quote every path, and its WebAssembly build cannot open every path. So no path of
//! the user's reaches it.

use crate::error::Error;
use crate::sources::lexer::{self, Class, Token};
use crate::sources::{SourceFile, SourceFiles, Sources};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub struct Copies<'a, 'f> {
    pub sources: &'a Sources,
    pub files: &'a mut SourceFiles<'f>,
    /// For each file, the name and the text that Yosys gets.
    pub texts: Vec<(String, String)>,
    /// The files that are given to Yosys itself, and not only included.
    pub units: Vec<u32>,
}

const PREFIX: &str = "ctswatch_file_";
/// Stands in for `bind`, which Yosys would drop in silence. Only in active code does it raise an error.
pub const TRAP: &str = "ctswatch_refuses_";
/// Attributes and keywords that let Yosys build something other than what a simulator runs.
const ATTRIBUTES: [&str; 5] = ["parallel_case", "full_case", "blackbox", "whitebox", "lib_whitebox"];
const KEYWORDS: [&str; 3] = ["unique", "unique0", "priority"];
const DATA_FILES: [&str; 11] = ["v", "vh", "sv", "svh", "h", "inc", "hex", "mem", "bin", "dat", "txt"];

pub fn copy_name(number: u32) -> String {
    format!("{PREFIX}{number}_.v")
}

impl<'a, 'f> Copies<'a, 'f> {
    pub fn new(sources: &'a Sources, files: &'a mut SourceFiles<'f>) -> Result<Copies<'a, 'f>, Error> {
        files.require(sources.files.iter().chain(&sources.libraries.files))?;
        let mut copies = Copies { sources, texts: Vec::new(), units: (0..files.all.len() as u32).collect(), files };
        copies.complete()?;
        Ok(copies)
    }

    /// For a script that names the files itself.
    pub fn verbatim(
        sources: &'a Sources,
        folder: &Path,
        files: &'a mut SourceFiles<'f>,
    ) -> Result<Copies<'a, 'f>, Error> {
        files.require(sources.files.iter())?;
        let copy = |file: &SourceFile| {
            (file.path.strip_prefix(folder).unwrap_or(&file.path).to_string_lossy().into_owned(), file.text.clone())
        };
        Ok(Copies { sources, texts: files.all.iter().map(copy).collect(), units: Vec::new(), files })
    }

    /// Copies the files that have been opened, and those that they lead to.
    pub fn complete(&mut self) -> Result<(), Error> {
        while self.texts.len() < self.files.all.len() {
            while self.texts.len() < self.files.all.len() {
                let text = self.rewrite(self.texts.len())?;
                self.texts.push((copy_name(self.texts.len() as u32), text));
            }
            let (declared, used) = self.modules();
            for module in used.difference(&declared) {
                let found = self.files.first_of(self.sources.candidates_for(module))?;
                self.units.extend(found.filter(|found| !self.units.contains(found)));
            }
        }
        Ok(())
    }

    fn rewrite(&mut self, number: usize) -> Result<String, Error> {
        let text = self.files.all[number].text.clone();
        let code = lexer::code(&text);
        let mut rewritten = String::new();
        let mut copied = 0;
        let mut in_attribute = false;
        for (at, token) in code.iter().enumerate() {
            let near = |offset: isize| {
                at.checked_add_signed(offset).and_then(|at| code.get(at)).map_or("", |token| token.text)
            };
            in_attribute = (in_attribute || (near(-2), near(-1)) == ("(", "*")) && token.text != ")";
            let replacement = match (token.class, token.text) {
                (Class::Word, "bind") if lexer::is_identifier(near(1)) => {
                    Some(format!("`{TRAP}{number}_{}", token.start))
                }
                (Class::Word, word) if in_attribute && ATTRIBUTES.contains(&word) => Some(word.to_uppercase()),
                (Class::Word, word) if KEYWORDS.contains(&word) && near(1).starts_with("case") => {
                    Some(" ".repeat(word.len()))
                }
                (Class::Text, _) => {
                    self.copy_named_file(number, token, near(-1) == "`include" || near(-2).starts_with("$readmem"))?
                }
                _ => None,
            };
            // Comments go, since they may hold pragmas.
            rewritten.extend(text[copied..token.start].chars().map(|char| if char == '\n' { char } else { ' ' }));
            rewritten += replacement.as_deref().unwrap_or(token.text);
            copied = token.end();
        }
        Ok(rewritten + "\n")
    }

    /// A file's name may also reach an `include` or `$readmem` through a macro or a parameter.
    fn copy_named_file(&mut self, from: usize, string: &Token, is_read: bool) -> Result<Option<String>, Error> {
        let name = string.text.trim_matches('"');
        if is_read { self.copy_of(from, name) } else { self.copy_if_data(from, name) }
    }

    pub fn copy_if_data(&mut self, from: usize, name: &str) -> Result<Option<String>, Error> {
        let is_data =
            Path::new(name).extension().is_some_and(|extension| DATA_FILES.iter().any(|known| extension == *known));
        if is_data { self.copy_of(from, name) } else { Ok(None) }
    }

    /// The name of the file's copy, in quotes.
    fn copy_of(&mut self, from: usize, name: &str) -> Result<Option<String>, Error> {
        let beside = self.files.all[from].path.parent().map(Path::to_owned);
        let folders = beside.into_iter().chain(self.sources.search_path()).chain(std::env::current_dir());
        let found = self.files.first_of(folders.map(|folder: PathBuf| folder.join(name)))?;
        Ok(found.map(|number| format!("\"{}\"", copy_name(number))))
    }

    /// Those that are declared, and the words that stand where the name of an instantiated one would.
    fn modules(&self) -> (BTreeSet<String>, BTreeSet<String>) {
        let mut declared = BTreeSet::new();
        let mut used = BTreeSet::new();
        for code in self.files.all.iter().map(|file| lexer::code(&file.text)) {
            let text = |at: usize| code.get(at).map_or("", |token| token.text);
            for at in (0..code.len()).filter(|&at| lexer::is_identifier(text(at))) {
                let is_instance =
                    text(at + 1) == "#" || (lexer::is_identifier(text(at + 1)) && ["(", "["].contains(&text(at + 2)));
                match text(at.wrapping_sub(1)) {
                    "module" => _ = declared.insert(text(at).to_owned()),
                    before if is_instance && before != ":" => _ = used.insert(text(at).to_owned()),
                    _ => {}
                }
            }
        }
        (declared, used)
    }

    /// The module that was asked for, or else the only one that no other instantiates.
    pub fn top(&self) -> Result<String, Error> {
        let (declared, used) = self.modules();
        let roots: Vec<&str> = declared.difference(&used).map(String::as_str).collect();
        match (self.sources.checked_top()?, &roots[..]) {
            (Some(top), _) | (None, &[top]) => Ok(top.to_owned()),
            (None, several) => Err(Error::no_single_top(several)),
        }
    }

    pub fn file(&self, copy_name: &str) -> Option<&SourceFile> {
        let name = copy_name.rsplit('$').next().unwrap_or(copy_name).trim_start_matches("./");
        self.files.all.get(self.texts.iter().position(|(own, _)| own == name)?)
    }

    /// A message of Yosys's with the user's paths in it.
    pub fn with_user_paths(&self, message: &str) -> String {
        let mut parts = message.split(PREFIX);
        let first = parts.next().unwrap_or_default().to_owned();
        parts.fold(first, |text, part| {
            let found = part
                .split_once("_.v")
                .and_then(|(number, rest)| Some((self.files.all.get(number.parse::<usize>().ok()?)?, rest)));
            found.map_or_else(|| format!("{text}{PREFIX}{part}"), |(file, rest)| format!("{text}{}{rest}", file.shown))
        })
    }
}
