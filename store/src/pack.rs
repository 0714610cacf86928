//! Packs: the tests and proofs of a store in one gzip file that owes nothing to sled, the machine or any path.

use crate::FORMAT;
use crate::database;
use crate::entry::Entry;
use crate::error::{At, Error, Result};
use crate::folder::Folder;
use crate::records::{Batch, Blob};
use crate::store::Store;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

const MARK: &str = "ctswatch pack format ";
const MAX_MANIFEST_BYTES: u64 = 128 << 20;
/// After decompression.
const MAX_PACK_BYTES: u64 = 1 << 30;
const MAX_SHARDS: usize = 1_000_000;

/// One of the shares of a run on a farm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Shard {
    /// From 1 to `of`.
    pub number: usize,
    /// How many shares there are.
    pub of: usize,
}

#[derive(Debug, Default, Serialize, Deserialize)]
struct Manifest {
    shard: Option<Shard>,
    designs: BTreeMap<String, PackedDesign>,
}

#[derive(Debug, Serialize, Deserialize)]
struct PackedDesign {
    depth: usize,
    properties: BTreeMap<String, PackedProperty>,
    /// The texts are here and not among the blobs, so that the first release still reads the pack.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    invariants: Vec<PackedInvariant>,
}

#[derive(Debug, Serialize, Deserialize)]
struct PackedInvariant {
    properties: Vec<String>,
    text: String,
}

#[derive(Debug, Serialize, Deserialize)]
struct PackedProperty {
    batches: Vec<Batch>,
    proofs: Vec<(String, usize)>,
}

impl Manifest {
    fn batches(&self) -> impl Iterator<Item = &Batch> {
        self.designs.values().flat_map(|design| design.properties.values()).flat_map(|property| &property.batches)
    }

    /// In the order in which their bytes follow the manifest.
    fn blobs(&self) -> BTreeSet<&Blob> {
        self.batches().map(|batch| &batch.blob).collect()
    }

    fn check_size(&self, path: &Path) -> Result<()> {
        if self.blobs().iter().fold(0u64, |sum, blob| sum.saturating_add(blob.size)) > MAX_PACK_BYTES {
            return Err(Error::invalid(
                path,
                format!("its tests take more than the limit of {} MiB for a pack", MAX_PACK_BYTES >> 20),
            ));
        }
        Ok(())
    }
}

/// A pack that has been read and checked.
#[derive(Debug)]
pub struct Pack {
    manifest: Manifest,
    blobs: BTreeMap<Blob, Vec<u8>>,
}

/// What a merge brought.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Merged {
    /// Tests that the store did not have.
    pub new_tests: usize,
    /// The shards that the packs came from.
    pub shards: BTreeSet<Shard>,
}

impl Pack {
    /// Reads a pack; `path` is only for messages. `count_tests` checks the bytes of a batch and counts its tests.
    pub fn read(
        file: impl Read,
        path: &Path,
        count_tests: impl Fn(&[u8]) -> std::result::Result<usize, String>,
    ) -> Result<Pack> {
        let mut stream = BufReader::new(flate2::read::GzDecoder::new(file));
        let damaged = |place: &str, cause: &dyn std::fmt::Display| {
            Error::invalid(path, format!("not a whole pack: {place}: {cause}"))
        };
        let mut line = |most: u64, place: &str| {
            let mut line = Vec::new();
            (&mut stream).take(most).read_until(b'\n', &mut line).map_err(|error| damaged(place, &error))?;
            line.pop_if(|end| *end == b'\n').map(|_| line).ok_or_else(|| damaged(place, &"it is cut off or too long"))
        };
        match String::from_utf8_lossy(&line(64, "line 1")?).strip_prefix(MARK).and_then(|number| number.parse().ok()) {
            Some(found) if found > u32::from(FORMAT) => {
                return Err(Error::NewerFormat { path: path.to_owned(), found });
            }
            Some(_) => {}
            None => return Err(damaged("line 1", &format_args!("expected `{MARK}{FORMAT}`"))),
        }
        let manifest: Manifest = serde_json::from_slice(&line(MAX_MANIFEST_BYTES, "manifest")?)
            .map_err(|error| damaged("manifest", &error))?;
        if manifest.shard.is_some_and(|shard| !(1..=shard.of).contains(&shard.number) || shard.of > MAX_SHARDS) {
            return Err(damaged("manifest", &"the shard's number is out of range"));
        }
        manifest.check_size(path)?;
        let mut blobs = BTreeMap::new();
        let mut counts = BTreeMap::new();
        for blob in manifest.blobs() {
            let mut bytes = Vec::new();
            let place = format!("batch {}", blob.hash);
            (&mut stream).take(blob.size).read_to_end(&mut bytes).map_err(|error| damaged(&place, &error))?;
            if Blob::of(&bytes) != *blob {
                return Err(damaged(&place, &"its bytes do not match their hash"));
            }
            counts.insert(blob, count_tests(&bytes).map_err(|cause| damaged(&place, &cause))?);
            blobs.insert(blob.clone(), bytes);
        }
        if let Some(batch) = manifest.batches().find(|batch| counts[&batch.blob] != batch.tests) {
            return Err(damaged(&format!("batch {}", batch.blob.hash), &"the manifest miscounts its tests"));
        }
        // Reading to the end also checks gzip's own checksum.
        match stream.read(&mut [0]) {
            Ok(0) => Ok(Pack { manifest, blobs }),
            Ok(_) => Err(damaged("end", &"bytes follow the last batch")),
            Err(error) => Err(damaged("end", &error)),
        }
    }

    fn write(&self, path: &Path) -> Result<()> {
        self.manifest.check_size(path)?;
        let mut stream = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        let manifest = serde_json::to_string(&self.manifest).expect("a manifest has only text keys");
        writeln!(stream, "{MARK}{FORMAT}\n{manifest}").at(path)?;
        self.manifest.blobs().into_iter().try_for_each(|blob| stream.write_all(&self.blobs[blob])).at(path)?;
        let folder = path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
        Folder(folder.to_owned()).replace(path, &[&stream.finish().at(path)?], true)
    }
}

impl Store {
    /// Writes all tests and proofs to a file, which appears whole or not at all. Returns the number of tests, and the
    /// names of the damaged records that it lacks.
    pub fn pack(&self, path: &Path, shard: Option<Shard>) -> Result<(usize, Vec<String>)> {
        let mut pack = Pack { manifest: Manifest { shard, ..Manifest::default() }, blobs: BTreeMap::new() };
        let mut damage = Vec::new();
        database::read(&self.folder, |database| {
            self.refuse_if_rolled_back(database)?;
            for name in database.designs()? {
                let mut entry = self.latest(database, &name)?.unwrap_or_default();
                let invariants = packed_invariants(&entry);
                let properties = entry.properties.into_iter().map(|mut property| {
                    property.proofs.sort();
                    (property.name, PackedProperty { batches: property.batches, proofs: property.proofs })
                });
                pack.manifest.designs.insert(
                    name,
                    PackedDesign { depth: entry.design.depth, properties: properties.collect(), invariants },
                );
                pack.blobs.append(&mut entry.blobs);
                damage.append(&mut entry.damage);
            }
            Ok(())
        })?;
        pack.write(path)?;
        Ok((pack.manifest.batches().map(|batch| batch.tests).sum(), damage))
    }

    /// Adds the tests and invariants of packs, all or nothing, and their proofs too if `trusts_proofs`. Order and repeats do not
    /// matter. `count_tests` is as for [`Pack::read`].
    pub fn merge(
        &self,
        paths: &[PathBuf],
        trusts_proofs: bool,
        count_tests: impl Fn(&[u8]) -> std::result::Result<usize, String>,
    ) -> Result<Merged> {
        // Read twice, so that only one pack is in memory and a bad one is found before anything is written.
        let read = |path: &PathBuf| Pack::read(BufReader::new(std::fs::File::open(path).at(path)?), path, &count_tests);
        paths.iter().try_for_each(|path| read(path).map(drop))?;
        self.write(|database| {
            let mut merged = Merged::default();
            let mut entries = BTreeMap::<String, Entry>::new();
            for path in paths {
                let Pack { manifest, blobs } = read(path)?;
                blobs.iter().try_for_each(|(blob, bytes)| database.put_blob(blob, bytes))?;
                merged.shards.extend(manifest.shard);
                for (name, packed) in manifest.designs {
                    let mut entry = match entries.remove(&name) {
                        Some(entry) => entry,
                        None => self.latest(database, &name)?.unwrap_or_default(),
                    };
                    entry.blobs.clear();
                    for PackedInvariant { properties, text } in &packed.invariants {
                        let blob = Blob::of(text.as_bytes());
                        database.put_blob(&blob, text.as_bytes())?;
                        let properties = properties.iter().filter(|name| packed.properties.contains_key(*name));
                        properties.for_each(|name| entry.property_mut(name).add_invariant(blob.clone()));
                    }
                    merged.new_tests += absorb(&mut entry, packed, trusts_proofs);
                    entries.insert(name, entry);
                }
            }
            let mut batch = sled::Batch::default();
            for (name, entry) in &entries {
                database.put_records(&mut batch, name, entry)?;
            }
            let designs: Vec<&str> = entries.keys().map(String::as_str).collect();
            let whole = |design: &str| self.latest(database, design).ok()?.filter(|entry| entry.damage.is_empty());
            self.commit(database, batch, &designs, whole)?;
            Ok(merged)
        })
    }
}

fn packed_invariants(entry: &Entry) -> Vec<PackedInvariant> {
    let mut owners = BTreeMap::<&Blob, BTreeSet<&String>>::new();
    for property in &entry.properties {
        property.invariants.iter().for_each(|blob| _ = owners.entry(blob).or_default().insert(&property.name));
    }
    let packed = |(blob, names): (&Blob, BTreeSet<&String>)| {
        let text = String::from_utf8_lossy(entry.blob(blob)?).into_owned();
        Some(PackedInvariant { properties: names.into_iter().cloned().collect(), text })
    };
    owners.into_iter().filter_map(packed).collect()
}

/// Returns the number of new tests.
fn absorb(entry: &mut Entry, packed: PackedDesign, trusts_proofs: bool) -> usize {
    if entry.design.source.is_null() {
        entry.design.depth = entry.design.depth.max(packed.depth);
    }
    let mut new_tests = 0;
    for (name, packed) in packed.properties {
        let property = entry.property_mut(&name);
        let before = property.tests();
        packed.batches.into_iter().for_each(|batch| property.add_batch(batch));
        new_tests += property.tests() - before;
        if trusts_proofs {
            for (logic, frames) in &packed.proofs {
                property.add_proof(logic, *frames);
            }
        }
    }
    new_tests
}
