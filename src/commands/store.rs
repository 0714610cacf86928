//! `store pack`, `merge`, `verify`, `gc` and `forget`.

use crate::cli::StoreCommand;
use crate::output;
use crate::project::Project;
use anyhow::{Result, bail};
use serde_json::{Value, json};
use service::report::{Exit, SCHEMA};
use service::text::{count, plain};
use std::collections::BTreeSet;
use store::Shard;

pub fn run(project: &Project, command: StoreCommand) -> Result<Exit> {
    let store = &project.store;
    let place = service::paths::shown(project.store.path());
    let say = |text: String, mut fields: Value| {
        fields["schema"] = SCHEMA.into();
        if project.flags.json { output::print_json(&fields) } else { output::print(&format!("{}\n", plain(&text))) }
    };
    if !matches!(command, StoreCommand::Merge { .. }) && !store.path().is_dir() {
        bail!("{place}: there is no store here");
    }
    crate::interrupt::on_signal(130, || ())?;
    match command {
        StoreCommand::Pack { file } => {
            let (tests, damage) = store.pack(&file, None)?;
            damage.iter().for_each(|damage| output::warn(&format!("damaged and left out: {damage}")));
            say(
                format!("packed {} into {}", count(tests, "test"), file.display()),
                json!({"tests": tests, "damaged": damage}),
            );
        }
        StoreCommand::Merge { files, trust, shards } => {
            let count_tests = |bytes: &[u8]| {
                bmc::TestSet::from_bytes(bytes.to_vec()).map(|set| set.len()).map_err(|cause| cause.to_string())
            };
            // A pattern that matched no pack reaches us as a name, and then every shard is missing.
            let present: Vec<_> = files.iter().filter(|file| shards.is_none() || file.exists()).cloned().collect();
            let merged = store.merge(&present, trust, count_tests)?;
            let runs: BTreeSet<usize> = merged.shards.iter().map(|shard| shard.of).chain(shards).collect();
            let all = runs.into_iter().flat_map(|of| (1..=of).map(move |number| Shard { number, of }));
            let missing: Vec<Shard> = all.filter(|shard| !merged.shards.contains(shard)).collect();
            let text = format!("merged {}: {}", count(present.len(), "pack"), count(merged.new_tests, "new test"));
            say(text, json!({"packs": present.len(), "new_tests": merged.new_tests, "missing_shards": missing}));
            for run in missing.chunk_by(|a, b| a.of == b.of) {
                let numbers: Vec<String> = run.iter().map(|shard| shard.number.to_string()).collect();
                let message = format!("missing: shard {} of {}", numbers.join(", "), run[0].of);
                if shards == Some(run[0].of) {
                    bail!(message);
                }
                output::warn(&message);
            }
        }
        StoreCommand::Verify => {
            let verified = store.verify()?;
            let text = format!(
                "{place}: {} and {} are whole",
                count(verified.designs, "design"),
                count(verified.tests, "test")
            );
            say(text, json!({"designs": verified.designs, "tests": verified.tests, "damaged": verified.damage}));
            if !verified.damage.is_empty() {
                bail!(
                    "{place}: damaged records; `ctswatch store gc` restores or drops them:\n{}",
                    verified.damage.iter().map(|name| plain(name)).collect::<Vec<_>>().join("\n")
                );
            }
        }
        StoreCommand::Forget { design } => {
            let name = project.single(&[design])?.name;
            if store.load(&name)?.is_none() {
                bail!("{name}: the store does not know this design");
            }
            store.forget(&name)?;
            say(format!("forgot {name}"), json!({"design": name}));
        }
        StoreCommand::Gc => {
            let collected = store.gc()?;
            collected.lost.iter().for_each(|lost| output::warn(&format!("damaged and dropped: {lost}")));
            let text = format!("{place}: {} kB before, {} kB now", collected.before / 1000, collected.after / 1000);
            say(
                text,
                json!({"bytes_before": collected.before, "bytes_after": collected.after, "lost": collected.lost}),
            );
        }
    }
    Ok(Exit::Fine)
}
