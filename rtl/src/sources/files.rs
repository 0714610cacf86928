//! The files of one reading of a design. Each is read once, so that a save meanwhile cannot mix two versions of it.

use super::{ASSUME_OPTION, checkers, dialect, lexer};
use crate::error::{Error, Refusal};
use crate::place::{Location, Place, Span};
use crate::source_map::code_of_line;
use rustc_hash::FxHashMap;
use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// How the library reaches files, so that a watcher can note each one that was read or looked for.
pub trait FileSystem {
    /// `None` if there is no such file. An error says what is wrong with which file.
    fn read(&mut self, path: &Path) -> Result<Option<Vec<u8>>, String>;

    /// A path as messages give it.
    fn shown(&self, path: &Path) -> String {
        path.display().to_string()
    }
}

pub struct SourceFile {
    pub path: PathBuf,
    pub shown: String,
    pub text: String,
    /// What slang reads, where that differs. It has the same length.
    standard: Option<String>,
    line_starts: OnceCell<Vec<usize>>,
    /// It is the text of an option or one of our checkers, and no file of the user's.
    pub is_made_up: bool,
}

pub struct SourceFiles<'a> {
    system: &'a mut dyn FileSystem,
    pub all: Vec<SourceFile>,
    numbers: FxHashMap<PathBuf, Option<u32>>,
}

impl SourceFile {
    fn new(path: PathBuf, shown: String, text: String) -> SourceFile {
        SourceFile {
            path,
            shown,
            standard: dialect::standardised(&text),
            text,
            line_starts: OnceCell::new(),
            is_made_up: false,
        }
    }

    pub fn for_slang(&self) -> &str {
        self.standard.as_ref().unwrap_or(&self.text)
    }

    fn line_starts(&self) -> &[usize] {
        self.line_starts
            .get_or_init(|| [0].into_iter().chain(self.text.match_indices('\n').map(|(at, _)| at + 1)).collect())
    }

    /// Counted from 1.
    pub fn line(&self, number: usize) -> &str {
        let start = self.line_starts().get(number.wrapping_sub(1)).copied().unwrap_or(self.text.len());
        self.text[start..].lines().next().unwrap_or_default()
    }

    pub fn locate(&self, offset: usize) -> Location {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.line_starts().partition_point(|&start| start <= offset);
        let column = 1 + self.text[self.line_starts()[line - 1]..offset].chars().count();
        Location { file: self.shown.clone(), line, column }
    }
}

impl<'a> SourceFiles<'a> {
    pub fn new(system: &'a mut dyn FileSystem) -> SourceFiles<'a> {
        SourceFiles { system, all: Vec::new(), numbers: FxHashMap::default() }
    }

    /// The number of the file, if there is one.
    pub fn open(&mut self, path: &Path) -> Result<Option<u32>, Error> {
        if let Some(&known) = self.numbers.get(path) {
            return Ok(known);
        }
        let bytes = self.system.read(path).map_err(Error::new)?;
        let number = bytes.map(|bytes| {
            let text = bmc::decode_text(&bytes);
            let text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text };
            self.all.push(SourceFile::new(path.to_owned(), self.system.shown(path), text));
            self.all.len() as u32 - 1
        });
        self.numbers.insert(path.to_owned(), number);
        Ok(number)
    }

    /// slang takes only absolute paths, and no real file lies under a device.
    fn made_up(&mut self, shown: String, key: &str, text: &str) -> u32 {
        let path = Path::new("/dev/null").join(key);
        if let Some(&Some(known)) = self.numbers.get(&path) {
            return known;
        }
        let number = self.all.len() as u32;
        self.all.push(SourceFile { is_made_up: true, ..SourceFile::new(path.clone(), shown, text.to_owned()) });
        self.numbers.insert(path, Some(number));
        number
    }

    /// The path of a file that holds the property of one `--assume`.
    pub(crate) fn of_assumption(&mut self, number: usize, text: &str) -> PathBuf {
        let file = self.made_up(ASSUME_OPTION.to_owned(), &format!("assumption{number}"), text);
        self.all[file as usize].path.clone()
    }

    pub(crate) fn of_checker(&mut self, module: &str) -> Option<u32> {
        let (shown, text) = checkers::named(module)?;
        Some(self.made_up(shown, module, text))
    }

    /// Looks at all of them before it fails, so that a watcher knows them all.
    pub fn require<'p>(&mut self, paths: impl Iterator<Item = &'p PathBuf>) -> Result<(), Error> {
        let mut require = |path: &PathBuf| match self.open(path)? {
            Some(_) => Ok(()),
            None => Err(Error::new(format!("{}: No such file or directory", self.system.shown(path)))),
        };
        paths.map(&mut require).collect::<Vec<_>>().into_iter().collect()
    }

    pub fn first_of(&mut self, paths: impl IntoIterator<Item = PathBuf>) -> Result<Option<u32>, Error> {
        paths.into_iter().find_map(|path| self.open(&path).transpose()).transpose()
    }

    /// Lets a Verilog file use the keywords of SystemVerilog as names. Returns whether that changes it.
    pub fn escape_keywords(&mut self, number: u32) -> bool {
        let file = &mut self.all[number as usize];
        let escaped = dialect::with_escaped_keywords(&file.text);
        let is_changed = file.path.extension().is_some_and(|extension| extension == "v") && escaped != file.text;
        if is_changed {
            *file = SourceFile::new(file.path.clone(), file.shown.clone(), escaped);
        }
        is_changed
    }

    pub(crate) fn of(&self, place: Place) -> Option<&SourceFile> {
        self.all.get(place.file? as usize)
    }

    /// For each name that files are shown by, what `add` makes of the code of each line. The files within a SymbiYosys
    /// file share one name, and leave each other's lines blank.
    fn by_line<'s, T: Clone + Default>(&'s self, add: impl Fn(&mut T, &'s str)) -> BTreeMap<&'s str, Vec<T>> {
        let mut all = BTreeMap::<&str, Vec<T>>::new();
        for file in self.all.iter().filter(|file| !file.is_made_up) {
            let lines = all.entry(&file.shown).or_default();
            for (at, line) in file.text.lines().enumerate() {
                lines.resize(lines.len().max(at + 1), T::default());
                add(&mut lines[at], code_of_line(line));
            }
        }
        all
    }

    pub(crate) fn line_hashes(&self) -> Vec<(String, Vec<u32>)> {
        let all = self.by_line(|line: &mut u32, code| {
            let bytes = code.bytes().filter(|byte| !byte.is_ascii_whitespace());
            *line |= bytes.fold(0u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193).rotate_left(5));
        });
        all.into_iter().map(|(name, hashes)| (name.to_owned(), hashes)).collect()
    }

    /// The code of each line, for the same files as [`line_hashes`](Self::line_hashes).
    pub(crate) fn code(&self) -> Vec<String> {
        let all = self.by_line(|line: &mut &str, code| *line = code.max(*line));
        all.into_values().map(|lines| lines.join("\n")).collect()
    }

    /// A statement as names have it.
    pub(crate) fn text_of(&self, span: Span) -> String {
        lexer::spaced(&lexer::code(self.statement(span)))
    }

    pub(crate) fn as_written(&self, span: Span) -> String {
        lexer::as_written(&lexer::code(self.statement(span)))
    }

    /// Up to its closing parenthesis, or the lines of the macro call that made it.
    fn statement(&self, span: Span) -> &str {
        let Some(text) = self.of(span.start).map(|file| &file.text) else { return "assert" };
        let start = text.floor_char_boundary(span.start.offset);
        let end = if span.end.file == span.start.file { span.end.offset.max(start) } else { start };
        let end = text.floor_char_boundary(end);
        let written = if span.is_from_macro {
            text[..start].rfind('\n').unwrap_or(0)..text[end..].find('\n').map_or(text.len(), |rest| end + rest)
        } else {
            start..text.ceil_char_boundary(end + 1)
        };
        &text[written]
    }

    /// An expression as it is written, on one line and without comments. One from a macro shows as the macro's call.
    pub(crate) fn text_within(&self, span: Span) -> String {
        let Some(text) = self.of(span.start).map(|file| &file.text) else { return String::new() };
        let start = text.floor_char_boundary(span.start.offset);
        let end = if span.end.file == span.start.file { span.end.offset.max(start) } else { start };
        lexer::spaced(&lexer::code(&text[start..text.floor_char_boundary(end)]))
    }

    pub(crate) fn locate(&self, place: Place) -> Option<Location> {
        Some(self.of(place)?.locate(place.offset))
    }

    pub(crate) fn explain(&self, refusal: Refusal) -> Error {
        let line = self.of(refusal.place).map(|file| file.line(file.locate(refusal.place.offset).line).to_owned());
        Error { line, ..Error::at(self.locate(refusal.place), refusal.cause) }
    }

    pub fn with_line(&self, error: Error) -> Error {
        let line = |location: &Location| {
            // Several files may be parts of one, each with its own lines.
            let lines = self.all.iter().filter(|file| file.shown == location.file).map(|file| file.line(location.line));
            lines.max_by_key(|line| line.len()).map(str::to_owned)
        };
        Error { line: error.location.as_deref().and_then(line), ..error }
    }
}
