//! The store on the real file system and the real sled.

use ctswatch_store::{Batch, BatchKind, Entry, Error, Pack, Store};
use std::path::{Path, PathBuf};

fn add(store: &Store, design: &str, property: &str, bytes: &[u8]) {
    let change = |entry: &mut Entry| {
        let blob = entry.add_blob(bytes.to_vec());
        entry.property_mut(property).add_batch(Batch::new(BatchKind::Generated, blob, bytes.len()));
        entry.property_mut(property).add_proof(property, bytes.len());
    };
    store.update(design, change).unwrap();
}

fn count_bytes(bytes: &[u8]) -> Result<usize, String> {
    Ok(bytes.len())
}

fn tests_of(store: &Store, design: &str) -> Vec<(String, usize)> {
    store
        .load(design)
        .unwrap()
        .unwrap()
        .properties
        .iter()
        .map(|property| (property.name.clone(), property.tests()))
        .collect()
}

fn drop_mirrors(store: &Store) {
    std::fs::remove_dir_all(store.path().join("mirror")).unwrap();
}

/// Goes behind the store's back.
fn with_tree(store: &Store, tree: &str, visit: impl FnOnce(&sled::Tree)) {
    let open = || sled::Config::new().path(store.path().join("db.1")).flush_every_ms(None).open();
    let db = std::iter::repeat_with(open).take(1_000_000).find_map(Result::ok).unwrap();
    visit(&db.open_tree(tree).unwrap());
    db.flush().unwrap();
}

fn files(folder: &Path) -> Vec<(PathBuf, Vec<u8>)> {
    let entries = walkdir::WalkDir::new(folder)
        .sort_by_file_name()
        .into_iter()
        .flatten()
        .filter(|entry| entry.file_type().is_file());
    entries.map(|entry| (entry.path().to_owned(), std::fs::read(entry.path()).unwrap())).collect()
}

#[test]
fn the_mirror_and_the_database_agree_and_a_damaged_mirror_is_ignored() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::at(folder.path()).unwrap();
    add(&store, "a", "z", b"first");
    add(&store, "a", "p", b"second");
    add(&store, "ab", "p", b"another design");
    let mirrored = store.load("a").unwrap();
    for (path, mut bytes) in files(&folder.path().join("mirror")) {
        let at = bytes.len() - 10;
        bytes[at] ^= 1;
        std::fs::write(path, bytes).unwrap();
    }
    assert_eq!(store.load("a").unwrap(), mirrored);
    assert_eq!(tests_of(&store, "a"), [("p".into(), 6), ("z".into(), 5)]);
    assert_eq!((store.designs().unwrap(), store.load("b").unwrap()), (vec!["a".into(), "ab".into()], None));
}

#[test]
fn updates_from_many_threads_lose_nothing() {
    let folder = tempfile::tempdir().unwrap();
    std::thread::scope(|scope| {
        for thread in 0..4 {
            let store = Store::at(folder.path().join("store")).unwrap();
            scope.spawn(move || (0..10).for_each(|round| add(&store, "design", "p", &[thread, round])));
        }
    });
    assert_eq!(tests_of(&Store::at(folder.path().join("store")).unwrap(), "design"), [("p".into(), 80)]);
}

#[test]
fn a_damaged_record_is_named_and_the_rest_stay_usable() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::at(folder.path()).unwrap();
    for property in ["bad record", "bad tests", "whole"] {
        add(&store, "design", property, property.as_bytes());
    }
    let spoil = |tree: &sled::Tree, is_target: &dyn Fn(&[u8], &[u8]) -> bool| {
        let (key, value) = tree.iter().flatten().find(|(key, value)| is_target(key, value)).unwrap();
        tree.insert(key, [&value[..], b" "].concat()).unwrap();
    };
    with_tree(&store, "records", |tree| spoil(tree, &|key, _| key.ends_with(b"bad record")));
    with_tree(&store, "blobs", |tree| spoil(tree, &|_, value| value == b"bad tests"));
    let damage = store.verify().unwrap().damage;
    assert!(
        damage.len() == 2 && damage[0].contains("property bad record") && damage[1].contains("property bad tests"),
        "{damage:?}"
    );
    drop_mirrors(&store);
    assert_eq!(tests_of(&store, "design"), [("bad tests".into(), 0), ("whole".into(), 5)]);
    assert_eq!((store.gc().unwrap().lost, store.verify().unwrap().damage), (damage, Vec::new()));
}

#[test]
fn damage_anywhere_in_sleds_files_is_noticed_and_gc_restores_the_tests() {
    let mut noticed = 0;
    for place in 0..24 {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::at(folder.path()).unwrap();
        (1..4).for_each(|size| add(&store, "design", &format!("p{size}"), &vec![size; 300 * usize::from(size)]));
        let expected = tests_of(&store, "design");
        let log = folder.path().join("db.1/db");
        let mut bytes = std::fs::read(&log).unwrap();
        let used: Vec<usize> = (0..bytes.len()).filter(|&at| bytes[at] != 0).collect();
        bytes[used[used.len() * place / 24]] ^= 0x55;
        std::fs::write(log, bytes).unwrap();
        let verified = store.verify();
        let is_whole = verified.as_ref().is_ok_and(|verified| verified.damage.is_empty());
        assert!(!is_whole || verified.unwrap().tests == 1800, "place {place}: silent loss");
        noticed += usize::from(!is_whole);
        assert_eq!(tests_of(&store, "design"), expected);
        store.gc().unwrap();
        drop_mirrors(&store);
        assert_eq!(tests_of(&store, "design"), expected, "place {place}");
    }
    assert!(noticed > 0);
}

#[test]
fn an_opened_entry_stays_as_it_was_and_no_damage_to_its_mirror_reaches_it() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::at(folder.path()).unwrap();
    add(&store, "design", "p", b"first");
    add(&store, "design", "q", b"second");
    let before = store.load("design").unwrap().unwrap();
    let opened = store.open("design").unwrap().unwrap();
    add(&store, "design", "r", b"third");
    let start = |at: usize, length| opened.start_of(&before.properties[at].batches[0].blob, length).unwrap();
    assert_eq!([start(0, 99), start(1, 3)], [&b"first"[..], b"sec"]);
    assert_eq!(opened.finish().unwrap(), before);

    let now = store.load("design").unwrap().unwrap();
    let (path, whole) = files(&folder.path().join("mirror")).remove(0);
    for at in (0..whole.len()).rev().step_by(19) {
        let mut damaged = whole.clone();
        damaged[at] ^= 1;
        std::fs::write(&path, damaged).unwrap();
        let opened = store.open("design").unwrap().unwrap();
        assert_eq!((&opened.records().design, &opened.records().properties), (&now.design, &now.properties));
        assert_eq!(opened.finish().unwrap(), now, "byte {at}");
    }
}

#[test]
fn damage_to_the_database_never_spreads_to_the_mirror() {
    let folder = tempfile::tempdir().unwrap();
    let other = Store::at(folder.path().join("other")).unwrap();
    let pack = folder.path().join("other.pack");
    add(&other, "design", "new", b"new");
    other.pack(&pack, None).unwrap();
    let update = |store: &Store| add(store, "design", "new", b"new");
    let merge = |store: &Store| drop(store.merge(std::slice::from_ref(&pack), false, count_bytes).unwrap());
    let update_after_a_kill = |store: &Store| {
        let mirror = files(&store.path().join("mirror")).remove(0).0;
        std::fs::rename(&mirror, mirror.with_extension("old")).unwrap();
        update(store);
    };
    for (name, change) in [("a", &update as &dyn Fn(&Store)), ("b", &merge), ("c", &update_after_a_kill)] {
        let store = Store::at(folder.path().join(name)).unwrap();
        add(&store, "design", "old", b"precious");
        with_tree(&store, "blobs", |tree| drop(tree.insert(tree.first().unwrap().unwrap().0, b"spoiled!").unwrap()));
        change(&store);
        assert_eq!(store.pack(&folder.path().join("all.pack"), None).unwrap(), (11, Vec::new()), "{name}");
        assert_eq!(store.verify().unwrap().damage.len(), 1, "{name}");
        assert_eq!(store.gc().unwrap().lost, Vec::<String>::new(), "{name}");
        drop_mirrors(&store);
        assert_eq!(tests_of(&store, "design"), [("new".into(), 3), ("old".into(), 8)], "{name}");
    }
}

#[test]
fn a_newer_store_and_a_foreign_folder_are_refused_untouched() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::at(folder.path()).unwrap();
    add(&store, "design", "p", b"tests");
    std::fs::write(folder.path().join("format"), "ctswatch store format 2\n").unwrap();
    let before = files(folder.path());
    assert!(matches!(Store::at(folder.path()), Err(Error::NewerFormat { found: 2, .. })));
    assert!(store.update("design", |_| ()).is_err() && store.gc().is_err() && store.verify().is_err());
    assert_eq!(files(folder.path()), before);
    assert!(Store::at(folder.path().join("db.1")).unwrap_err().to_string().contains("is not a store"));
}

#[test]
fn merging_is_a_union_and_proofs_come_only_on_trust() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let store = |name: &str| Store::at(folder.path().join(name)).unwrap();
    for (name, bytes) in [("a", &b"one"[..]), ("b", b"three"), ("c", b"one")] {
        add(&store(name), "design", "shared", bytes);
        add(&store(name), name, name, bytes);
        store(name).pack(&path(&format!("{name}.pack")), None).unwrap();
    }
    let merged = |into: &str, order: &str, trusts| {
        order
            .chars()
            .for_each(|name| drop(store(into).merge(&[path(&format!("{name}.pack"))], trusts, count_bytes).unwrap()));
        store(into).pack(&path("all.pack"), None).unwrap();
        std::fs::read(path("all.pack")).unwrap()
    };
    assert_eq!(merged("x", "abc", true), merged("y", "cbacb", true));
    assert_eq!(tests_of(&store("x"), "design"), [("shared".into(), 8)]);
    merged("z", "abc", false);
    let proofs = |name| {
        store(name).load("design").unwrap().unwrap().properties[0]
            .proofs()
            .map(|(_, frames)| frames)
            .collect::<Vec<_>>()
    };
    assert_eq!((proofs("x"), proofs("z")), (vec![5], vec![]));
}

#[test]
fn a_bad_pack_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let from = Store::at(folder.path().join("from")).unwrap();
    let into = Store::at(folder.path().join("into")).unwrap();
    let good = folder.path().join("good.pack");
    let bad = folder.path().join("bad.pack");
    add(&from, "design", "p", b"some tests");
    from.pack(&good, None).unwrap();
    let bytes = std::fs::read(&good).unwrap();
    assert!((0..bytes.len()).all(|length| Pack::read(&bytes[..length], &bad, count_bytes).is_err()));
    assert!(Pack::read(&bytes[..], &bad, |_| Ok(1)).unwrap_err().to_string().contains("miscounts"));
    std::fs::write(&bad, &bytes[..bytes.len() - 1]).unwrap();
    assert!(
        into.merge(&[good, bad], false, count_bytes).unwrap_err().to_string().contains("bad.pack: not a whole pack")
    );
    assert!(!into.path().exists());
}

#[test]
fn a_thousand_edits_leave_the_store_small() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::at(folder.path()).unwrap();
    for edit in 0..1000u32 {
        let replace = |entry: &mut Entry| {
            let blob = entry.add_blob(edit.to_le_bytes().repeat(if edit % 10 == 0 { 100_000 } else { 5_000 }));
            entry.property_mut("p").batches = vec![Batch::new(BatchKind::Generated, blob, 1)];
            entry.changes.push(format!("edit {edit}"));
        };
        store.update("design", replace).unwrap();
    }
    let size = || files(folder.path()).iter().map(|(_, bytes)| bytes.len()).sum::<usize>();
    assert!(size() < 10_000_000, "{}", size());
    store.gc().unwrap();
    assert!(size() < 2_000_000, "{}", size());
    assert_eq!(store.history("design").unwrap().last().unwrap().changes, ["edit 999"]);
}

#[test]
fn a_mirror_that_was_set_aside_serves_only_during_the_commit() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::at(folder.path()).unwrap();
    add(&store, "design", "p", b"old");
    let (mirror, old) = files(&folder.path().join("mirror")).remove(0);
    add(&store, "design", "p", b"new");
    std::fs::remove_file(&mirror).unwrap();
    std::fs::write(mirror.with_extension("old"), old).unwrap();
    let committer = std::fs::File::open(folder.path().join("format")).unwrap();
    committer.lock().unwrap();
    assert_eq!(tests_of(&store, "design"), [("p".into(), 3)]);
    drop(committer);
    assert_eq!(tests_of(&store, "design"), [("p".into(), 6)]);
}

#[test]
fn a_store_of_which_any_part_was_removed_goes_on_with_what_is_left() {
    let parts = ["format", "db.1", "mirror", "ledger"];
    for removed in 0..1 << parts.len() {
        let folder = tempfile::tempdir().unwrap();
        add(&Store::at(folder.path()).unwrap(), "design", "old", b"old");
        let is_removed = |at: usize| removed >> at & 1 == 1;
        for path in (0..parts.len()).filter(|&at| is_removed(at)).map(|at| folder.path().join(parts[at])) {
            std::fs::remove_file(&path).or_else(|_| std::fs::remove_dir_all(&path)).unwrap();
        }
        let store = Store::at(folder.path()).unwrap();
        add(&store, "design", "new", b"new");
        let verified = store.verify().unwrap();
        let expected = if is_removed(1) && is_removed(2) { 3 } else { 6 };
        assert_eq!((verified.tests, verified.damage), (expected, Vec::new()), "{removed:04b}");
    }
}

#[test]
fn a_folder_that_only_looks_like_a_database_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("db.1")).unwrap();
    std::fs::write(folder.path().join("db.1/customers"), "precious").unwrap();
    assert!(Store::at(folder.path()).unwrap_err().to_string().contains("is not a store"));
}

#[test]
fn a_commit_adds_only_what_is_new_to_a_large_mirror() {
    use std::os::unix::fs::MetadataExt;
    let folder = tempfile::tempdir().unwrap();
    let store = Store::at(folder.path()).unwrap();
    let mirror = || files(&folder.path().join("mirror")).remove(0);
    add(&store, "design", "large", &vec![1; 1_000_000]);
    let (path, before) = mirror();
    let inode = path.metadata().unwrap().ino();
    let opened = store.open("design").unwrap().unwrap();
    add(&store, "design", "small", b"small");
    let (_, mut after) = mirror();
    assert!(path.metadata().unwrap().ino() == inode && after.starts_with(&before) && after.len() < 1_005_000);
    assert_eq!(opened.finish().unwrap().properties.len(), 1);

    // Bytes that are damaged are not kept, and nor is waste.
    after[500_000] = 2;
    std::fs::write(&path, after).unwrap();
    add(&store, "design", "third", b"third");
    assert_eq!(mirror().1[500_000], 1);
    let mirrored = store.load("design").unwrap();
    drop_mirrors(&store);
    assert_eq!(store.load("design").unwrap(), mirrored);
    store.update("design", |entry| entry.property_mut("large").batches.clear()).unwrap();
    assert!(mirror().1.len() < 5000);
}

#[test]
fn a_mirror_that_a_kill_has_cut_off_is_not_added_to() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::at(folder.path()).unwrap();
    add(&store, "design", "large", &vec![1; 1_000_000]);
    add(&store, "design", "p", b"first");
    let (path, bytes) = files(&folder.path().join("mirror")).remove(0);
    std::fs::remove_file(&path).unwrap();
    std::fs::write(path.with_extension("old"), &bytes[..bytes.len() - 50]).unwrap();
    add(&store, "design", "p", b"second");
    assert_eq!(tests_of(&store, "design"), [("large".into(), 1_000_000), ("p".into(), 11)]);
}
