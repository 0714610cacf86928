//! `ctswatch.toml`: a project's designs and their options.

use crate::options::Options;
use anyhow::{Context, Result, anyhow, bail};
use serde::Deserialize;
use service::paths;
use std::path::{Path, PathBuf};
use toml::Spanned;
use toml::de::{DeTable, DeValue, ValueDeserializer};

pub const FILE_NAME: &str = "ctswatch.toml";

/// The whole file or one `[[design]]` in it. The options of the file are defaults for every design.
struct Table {
    designs: Vec<Table>,
    path: Option<PathBuf>,
    command: Option<String>,
    options: Options,
}

#[derive(Clone, Debug, Default)]
pub struct Config {
    pub path: Option<PathBuf>,
    pub defaults: Options,
    pub designs: Vec<Listed>,
}

#[derive(Clone, Debug)]
pub struct Listed {
    pub path: PathBuf,
    pub command: Option<String>,
    /// Without the defaults.
    pub options: Options,
}

impl Config {
    /// The nearest at or above `folder`.
    pub fn find(folder: &Path) -> Result<Config> {
        let Some(path) = folder.ancestors().map(|folder| folder.join(FILE_NAME)).find(|path| path.is_file()) else {
            return Ok(Config::default());
        };
        Config::read(&path).with_context(|| paths::shown(&path))
    }

    fn read(path: &Path) -> Result<Config> {
        let text = bmc::decode_text(&service::files::read_limited(path)?);
        let table = DeTable::parse(&text).and_then(Table::of).map_err(|error| {
            let before = text.bytes().take(error.span().map_or(0, |span| span.start));
            anyhow!("line {}: {}", 1 + before.filter(|&byte| byte == b'\n').count(), error.message())
        })?;
        if table.options.name.is_some() || table.path.is_some() || table.command.is_some() {
            bail!("`name`, `path` and `command` belong under a [[design]]");
        }
        let folder = path.parent().unwrap_or(path);
        let listed = |(design, number): (Table, usize)| {
            design.listed(folder).with_context(|| format!("[[design]] number {number}"))
        };
        let designs = table.designs.into_iter().zip(1..).map(listed).collect::<Result<_>>()?;
        Ok(Config { path: Some(path.to_owned()), defaults: table.options.written_in(folder), designs })
    }
}

impl Table {
    /// Takes its own keys out, and reads the rest as options.
    fn of(mut keys: Spanned<DeTable>) -> Result<Table, toml::de::Error> {
        let mut take = |key: &str| keys.get_mut().remove(key);
        let designs = take("design").map_or(Ok(Vec::new()), Table::all_of)?;
        let path = take("path").map(|value| PathBuf::deserialize(ValueDeserializer::from(value))).transpose()?;
        let command = take("command").map(|value| String::deserialize(ValueDeserializer::from(value))).transpose()?;
        Ok(Table { designs, path, command, options: Options::deserialize(toml::de::Deserializer::from(keys))? })
    }

    fn all_of(value: Spanned<DeValue>) -> Result<Vec<Table>, toml::de::Error> {
        // This gives the error, with its place, if it is no list of tables.
        Vec::<toml::Table>::deserialize(ValueDeserializer::from(value.clone()))?;
        let items = value.get_ref().as_array().into_iter().flatten();
        items
            .filter_map(|item| Some(Table::of(Spanned::new(item.span(), item.get_ref().as_table()?.clone()))))
            .collect()
    }

    fn listed(self, folder: &Path) -> Result<Listed> {
        let Table { designs, path, command, mut options } = self;
        if !designs.is_empty() {
            bail!("a design cannot hold a `design`");
        }
        let path = match path {
            Some(path) => path,
            None if command.is_some() => bail!("`path` is missing"),
            None if !options.source.is_empty() => options.source.remove(0),
            None => {
                options.name = options.name.or(options.top.clone());
                options.file_list.iter().chain(&options.relative_file_list).next().context("`path` is missing")?.clone()
            }
        };
        Ok(Listed { path: paths::absolute(&folder.join(path)), command, options: options.written_in(folder) })
    }
}
