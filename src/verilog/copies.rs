//! Copies of a design's sources under names of our own.
//!
//! Yosys's script language cannot quote every path, and its WebAssembly build cannot open every path. So no path of
//! the user's reaches it. The copies also freeze the sources, so that a save during the run cannot mix two versions.

use super::Input;
use super::lexer::{self, Class, Token};
use crate::files::Files;
use crate::paths::{self, absolute};
use anyhow::{Result, bail};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub struct Copied {
    pub path: PathBuf,
    /// As the user wrote it.
    pub text: String,
    /// As Yosys is to read it.
    rewritten: String,
    /// Given to Yosys itself, and not only included.
    pub is_unit: bool,
}

pub struct Copies<'a> {
    pub(super) input: &'a Input,
    pub(super) files: Vec<Copied>,
}

const PREFIX: &str = "ctswatch_file_";
/// Stands in for a construct that Yosys would drop in silence. Only in active code does it raise an error.
pub(super) const TRAP: &str = "ctswatch_refuses_";

pub(super) fn copy_name(index: usize) -> String {
    format!("{PREFIX}{index}_.v")
}

impl Input {
    pub fn copy(&self, files: &mut Files) -> Result<Copies<'_>> {
        let mut copies = Copies { input: self, files: Vec::new() };
        let added: Vec<_> =
            self.files.iter().map(|path| files.read(path).map(|bytes| copies.add(path, &bytes, true))).collect();
        added.into_iter().try_for_each(|added| added.map(drop))?;
        let mut done = 0;
        while done < copies.files.len() {
            while done < copies.files.len() {
                copies.files[done].rewritten = copies.rewrite(done, files)?;
                done += 1;
            }
            copies.add_missing_modules(files)?;
        }
        Ok(copies)
    }
}

impl Copies<'_> {
    fn add(&mut self, path: &Path, bytes: &[u8], is_unit: bool) -> usize {
        self.files.iter().position(|file| file.path == path).unwrap_or_else(|| {
            let text = bmc::decode_text(bytes).replace("\r\n", "\n").replace('\r', "\n");
            self.files.push(Copied { path: path.to_owned(), text, rewritten: String::new(), is_unit });
            self.files.len() - 1
        })
    }

    fn folders(&self, from: usize) -> Vec<PathBuf> {
        let beside = [from, 0].into_iter().filter_map(|file| self.files[file].path.parent().map(Path::to_owned));
        beside.chain(self.input.include.iter().cloned()).collect()
    }

    fn rewrite(&mut self, index: usize, files: &mut Files) -> Result<String> {
        let text = self.files[index].text.clone();
        let (mut rewritten, mut copied, mut is_off) = (String::new(), 0, false);
        let tokens = lexer::tokens(&text);
        for (at, token) in tokens.iter().enumerate() {
            let before = |back: usize| at.checked_sub(back).map_or("", |at| tokens[at].text);
            let trap = |what: &str| Some(format!("`{TRAP}{what}_{index}_{}", token.place.0));
            let replacement = match (token.class, token.text) {
                (Class::Comment, comment) => {
                    is_off = comment.contains("translate_off") && is_pragma(comment)
                        || is_off && !comment.contains("translate_on");
                    None
                }
                (Class::Word, "bind") if tokens.get(at + 1).is_some_and(|next| lexer::is_identifier(next.text)) => {
                    trap("bind")
                }
                (Class::Word, "assert" | "assume") if is_off => {
                    trap("off").map(|trap| format!("/* synthesis translate_on */ {trap}"))
                }
                (Class::Text, _) => {
                    let is_read = before(1) == "`include" || before(2).starts_with("$readmem");
                    self.copy_named_file(index, token, is_read, files)?.map(|file| format!("\"{}\"", copy_name(file)))
                }
                _ => None,
            };
            if let Some(replacement) = replacement {
                rewritten.extend([&text[copied..token.start], &replacement]);
                copied = token.end();
            }
        }
        Ok(rewritten + &text[copied..] + "\n")
    }

    /// A file's name may also reach an `include` or `$readmem` through a macro or a parameter.
    fn copy_named_file(
        &mut self,
        from: usize,
        string: &Token,
        is_read: bool,
        files: &mut Files,
    ) -> Result<Option<usize>> {
        let name = string.text.trim_matches('"');
        if !is_read
            && !paths::has_extension(
                Path::new(name),
                &["v", "vh", "sv", "svh", "h", "inc", "hex", "mem", "bin", "dat", "txt"],
            )
        {
            return Ok(None);
        }
        for path in
            self.folders(from).into_iter().chain([PathBuf::from(".")]).map(|folder| absolute(&folder.join(name)))
        {
            if let Some(bytes) = files.read_if_present(&path)? {
                return Ok(Some(self.add(&path, &bytes, false)));
            }
        }
        Ok(None)
    }

    /// A module that no source declares is looked for in a file of its name, as simulators do.
    fn add_missing_modules(&mut self, files: &mut Files) -> Result<()> {
        let (declared, used) = self.modules();
        let folders = self.folders(0);
        for module in used.difference(&declared) {
            // The places that do not have it are noted too, so that the watcher sees the file appear.
            for path in
                folders.iter().flat_map(|folder| ["sv", "v"].map(|kind| folder.join(format!("{module}.{kind}"))))
            {
                if let Some(bytes) = files.read_if_present(&path)? {
                    self.add(&path, &bytes, true);
                    break;
                }
            }
        }
        Ok(())
    }

    fn modules(&self) -> (BTreeSet<String>, BTreeSet<String>) {
        let (mut declared, mut used) = (BTreeSet::new(), BTreeSet::new());
        for (own, others) in self.files.iter().map(|file| lexer::modules(&file.text)) {
            declared.extend(own.into_iter().map(str::to_owned));
            used.extend(others.into_iter().map(str::to_owned));
        }
        (declared, used)
    }

    /// The module that was asked for, or else the only one that no other instantiates. `None` if none is declared.
    pub(super) fn top(&self) -> Result<Option<String>> {
        let (declared, used) = self.modules();
        let roots: Vec<&str> = declared.difference(&used).map(String::as_str).collect();
        match (&self.input.top, &roots[..]) {
            (Some(top), _) if lexer::is_identifier(top) => Ok(Some(top.clone())),
            (Some(top), _) => bail!("the top module `{top}` is not a plain Verilog identifier"),
            (None, []) => Ok(None),
            (None, [only]) => Ok(Some((*only).to_owned())),
            (None, _) => bail!("{}: the top module could be {}; choose with --top", self.name(), roots.join(" or ")),
        }
    }

    pub(super) fn name(&self) -> String {
        paths::shown(&self.files[0].path)
    }

    pub(super) fn write(&self, folder: &Path) -> std::io::Result<()> {
        self.files
            .iter()
            .enumerate()
            .try_for_each(|(index, file)| std::fs::write(folder.join(copy_name(index)), &file.rewritten))
    }

    pub(super) fn file(&self, copy_name: &str) -> Option<&Copied> {
        self.files.get(copy_name.rsplit_once(PREFIX)?.1.strip_suffix("_.v")?.parse::<usize>().ok()?)
    }

    /// A message of Yosys's with the user's paths in it.
    pub(super) fn with_user_paths(&self, message: &str) -> String {
        let mut parts = message.split(PREFIX);
        let first = parts.next().unwrap_or_default().to_owned();
        parts.fold(first, |text, part| {
            let found = part
                .split_once("_.v")
                .and_then(|(index, rest)| Some((self.files.get(index.parse::<usize>().ok()?)?, rest)));
            found.map_or_else(
                || format!("{text}{PREFIX}{part}"),
                |(file, rest)| format!("{text}{}{rest}", paths::shown(&file.path)),
            )
        })
    }
}

fn is_pragma(comment: &str) -> bool {
    ["synopsys", "synthesis"].iter().any(|tool| comment.trim_start_matches(['/', '*', ' ', '\t']).starts_with(tool))
}
