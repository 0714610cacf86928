//! The one call into slang. `bridge/host.h` declares the same types.
#![allow(unsafe_code)]

use crate::census::{self, Treatment};
use crate::error::Error;
use crate::place::Place;
use crate::sources::{SourceFiles, Sources};
use crate::tree::{Tree, Written};
use serde::Deserialize;
use std::ffi::{OsStr, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

/// What differs from one reading of the same sources to the next.
#[derive(Clone, Debug)]
pub struct Options {
    /// Each is `NAME=VALUE`, as are the next.
    pub defines: Vec<String>,
    pub parameters: Vec<String>,
    /// Each is the name of a module or none, a space, and `NAME=VALUE`.
    pub defaults: Vec<String>,
    pub only_parses: bool,
}

#[derive(Debug, Deserialize)]
pub struct Reply {
    pub answer: Answer,
    pub written: Vec<Written>,
}

#[derive(Debug, Deserialize)]
pub enum Answer {
    Tree { tree: Box<Tree> },
    Error { stage: Analysis, cause: String, place: Place, further: Vec<(Place, String)> },
    SeveralTops { names: Vec<String> },
    BadExpression { text: String },
    UnknownParameter { name: String, module: String },
    Parsed,
    Crash { cause: String },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Analysis {
    Syntax,
    Meaning,
}

#[repr(C)]
#[derive(Clone, Copy)]
struct Text {
    data: *const u8,
    size: usize,
}

#[repr(C)]
struct Texts {
    data: *const Text,
    size: usize,
}

#[repr(C)]
struct File {
    number: i32,
    path: Text,
    content: Text,
}

#[repr(C)]
struct Request {
    lists: [Texts; 9],
    top: Text,
    reset: Text,
    only_parses: bool,
    has_automatic_checks: bool,
    host: *mut c_void,
    read_file: extern "C" fn(*mut c_void, Text) -> File,
    find_module: extern "C" fn(*mut c_void, Text) -> File,
    answer: extern "C" fn(*mut c_void, Text),
    treatment: extern "C" fn(Text, Text) -> Treatment,
}

unsafe extern "C" {
    fn ctswatch_elaborate(request: *const Request);
}

struct Host<'a, 'f> {
    sources: &'a Sources,
    files: &'a mut SourceFiles<'f>,
    /// The first file that is there and cannot be read.
    failure: Option<Error>,
    answer: Option<serde_json::Result<Reply>>,
}

impl Text {
    fn of(bytes: &(impl AsRef<OsStr> + ?Sized)) -> Text {
        let bytes = bytes.as_ref().as_bytes();
        Text { data: bytes.as_ptr(), size: bytes.len() }
    }
}

/// The sources and the library files have been opened.
pub fn elaborate(sources: &Sources, options: &Options, files: &mut SourceFiles) -> Result<Reply, Error> {
    fn texts<T: AsRef<OsStr>>(all: &[T]) -> Vec<Text> {
        all.iter().map(Text::of).collect()
    }
    let mut folders = sources.search_path();
    folders.extend(std::env::current_dir());
    let assumptions: Vec<_> =
        sources.setup.assumptions.iter().zip(1..).map(|(text, number)| files.of_assumption(number, text)).collect();
    let lists = [
        texts(&sources.files),
        texts(&sources.libraries.files),
        texts(&folders),
        texts(&options.defines),
        texts(&options.parameters),
        texts(&options.defaults),
        texts(&sources.black_boxes),
        texts(&sources.free),
        texts(&assumptions),
    ];
    let mut host = Host { sources, files, failure: None, answer: None };
    let request = Request {
        lists: lists.each_ref().map(|list| Texts { data: list.as_ptr(), size: list.len() }),
        top: Text::of(sources.checked_top()?.unwrap_or_default()),
        reset: Text::of(sources.written_reset().unwrap_or_default()),
        only_parses: options.only_parses,
        has_automatic_checks: sources.has_automatic_checks,
        host: (&raw mut host).cast(),
        read_file,
        find_module,
        answer,
        treatment,
    };
    // SAFETY: all that the request points to outlives the call, which keeps nothing and lets no exception out.
    unsafe { ctswatch_elaborate(&request) };
    match (host.failure, host.answer.expect("the bridge always answers")) {
        (Some(failure), _) => Err(failure),
        (None, answer) => answer.map_err(|error| Error::new(format!("slang's tree cannot be read: {error}"))),
    }
}

fn in_callback<T>(host: *mut c_void, text: Text, work: impl FnOnce(&mut Host, &[u8]) -> T) -> T {
    // SAFETY: the bridge passes back the request's host, on the calling thread, with a text that is alive meanwhile.
    let (host, bytes) = unsafe { (&mut *host.cast::<Host>(), std::slice::from_raw_parts(text.data, text.size)) };
    work(host, bytes)
}

impl Host<'_, '_> {
    /// The texts stay where they are for as long as slang runs.
    fn file(&mut self, opened: Result<Option<u32>, Error>) -> File {
        let number = opened.unwrap_or_else(|failure| {
            self.failure.get_or_insert(failure);
            None
        });
        let Some(number) = number else { return File { number: -1, path: Text::of(""), content: Text::of("") } };
        let file = &self.files.all[number as usize];
        File { number: number as i32, path: Text::of(&file.path), content: Text::of(file.for_slang()) }
    }
}

extern "C" fn read_file(host: *mut c_void, path: Text) -> File {
    in_callback(host, path, |host, path| {
        let opened = host.files.open(Path::new(OsStr::from_bytes(path)));
        host.file(opened)
    })
}

extern "C" fn find_module(host: *mut c_void, name: Text) -> File {
    in_callback(host, name, |host, name| {
        let name = String::from_utf8_lossy(name);
        let opened = host.files.first_of(host.sources.candidates_for(&name));
        let opened = opened.map(|own| own.or_else(|| host.files.of_checker(&name)));
        host.file(opened)
    })
}

extern "C" fn answer(host: *mut c_void, json: Text) {
    in_callback(host, json, |host, json| {
        tracing::debug!("slang wrote a tree of {} bytes", json.len());
        let json = String::from_utf8_lossy(json);
        let mut reader = serde_json::Deserializer::from_str(&json);
        reader.disable_recursion_limit();
        host.answer = Some(Reply::deserialize(&mut reader));
    });
}

extern "C" fn treatment(list: Text, name: Text) -> Treatment {
    // SAFETY: the bridge passes texts that are alive during the call.
    let [list, name] = [list, name].map(|text| unsafe { std::slice::from_raw_parts(text.data, text.size) });
    census::treatment(&String::from_utf8_lossy(list), &String::from_utf8_lossy(name))
}
