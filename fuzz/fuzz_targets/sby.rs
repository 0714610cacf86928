//! Any text as a SymbiYosys file gives sections or an error, and any section can be read as a script.
//! As Verilog, it has an outline.
#![no_main]
#![allow(dead_code)]

#[path = "../../src/service/source/sby/outline.rs"]
mod outline;
#[path = "../../src/service/source/sby/script.rs"]
mod script;
#[path = "../../src/service/source/sby/sections.rs"]
mod sections;
#[path = "../../src/service/source/sby/vocabulary.rs"]
mod vocabulary;
#[path = "../../src/service/source/sby/words.rs"]
mod words;

/// A folder in which each file has the same text.
struct Same<'a>(&'a str);

impl script::Names for Same<'_> {
    fn text(&mut self, _: &str) -> Option<String> {
        Some(self.0.to_owned())
    }

    fn matching(&mut self, _: &str) -> Vec<String> {
        Vec::new()
    }
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let text = bmc::decode_text(file);
    outline::Outline::of(&text);
    assert_eq!(outline::edited(&text, |_, _| None), text);
    for task in sections::tasks(&text).into_iter().take(4).map(Some).chain([None]) {
        for section in sections::of_task(&text, task).into_iter().flatten() {
            script::read(&section.lines, false, &mut Same(text.lines().last().unwrap_or_default())).ok();
        }
    }
});
