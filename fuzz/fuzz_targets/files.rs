//! A file system of two files: `/top.sv`, and `/input` with the fuzzer's bytes.

use std::path::Path;

pub struct Files<'a> {
    pub top: &'a [u8],
    pub input: &'a [u8],
}

impl rtl::FileSystem for Files<'_> {
    fn read(&mut self, path: &Path) -> Result<Option<Vec<u8>>, String> {
        let files = [("/top.sv", self.top), ("/input", self.input)];
        Ok(files.into_iter().find(|(name, _)| path == Path::new(name)).map(|(_, bytes)| bytes.to_vec()))
    }
}
