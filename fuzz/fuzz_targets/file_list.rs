//! Any bytes as a file list, and as a source for our own lexer, give files or an error.
#![no_main]

mod files;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut files = files::Files { top: input, input };
    let mut sources = rtl::Sources::default();
    sources.files.push("/top.sv".into());
    rtl::find_files(&sources, &mut files).ok();
    sources.lists.push(rtl::FileList { path: "/input".into(), folder: "/".into() });
    rtl::find_files(&sources, &mut files).ok();
});
