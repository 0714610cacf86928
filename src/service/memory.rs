//! How much memory the process can take before the kernel kills something.

use std::fs::read_to_string;
use std::path::Path;

/// In bytes. The default leaves room for a solver to overshoot, and for other programs to grow.
pub fn limit(given_mebibytes: Option<usize>) -> usize {
    let given = given_mebibytes.map(|mebibytes| mebibytes.saturating_mul(1 << 20));
    given.or_else(|| available().map(|bytes| bytes / 5 * 4)).unwrap_or(usize::MAX)
}

/// The bytes that the process has resident. `None` without Linux's `/proc`.
pub fn held() -> Option<usize> {
    bytes_at("VmRSS:", &read_to_string("/proc/self/status").ok()?)
}

/// The least of what the machine can give it and what its control groups allow. `None` without Linux's `/proc`.
fn available() -> Option<usize> {
    let read = |path| read_to_string(path).unwrap_or_default();
    let held = held().unwrap_or(0);
    let of_machine = bytes_at("MemAvailable:", &read("/proc/meminfo")).map(|free| free + held);
    of_groups(&read("/proc/self/cgroup"), Path::new("/sys/fs/cgroup")).into_iter().chain(of_machine).min()
}

fn bytes_at(label: &str, table: &str) -> Option<usize> {
    let kibibytes = table.lines().find_map(|line| line.strip_prefix(label))?.trim().strip_suffix("kB")?;
    kibibytes.trim().parse::<usize>().ok()?.checked_mul(1 << 10)
}

/// Each line of `groups` is `number:controllers:path`. The limit of every group on that path applies.
fn of_groups(groups: &str, mount: &Path) -> Option<usize> {
    let of_line = |line: &str| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        let (folder, file) = match controllers {
            "" => (mount.to_owned(), "memory.max"),
            "memory" => (mount.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let limit = |group: &Path| read_to_string(folder.join(group).join(file)).ok()?.trim().parse::<usize>().ok();
        Path::new(path.trim_start_matches('/')).ancestors().filter_map(limit).min()
    };
    groups.lines().filter_map(of_line).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_on_the_way_counts() {
        let mount = tempfile::tempdir().unwrap();
        for (file, limit) in
            [("job/memory.max", "3000\n"), ("job/step/memory.max", "max\n"), ("memory/memory.limit_in_bytes", "2000\n")]
        {
            crate::paths::write_whole(&mount.path().join(file), limit.as_bytes()).unwrap();
        }
        assert_eq!(of_groups("0::/job/step\n", mount.path()), Some(3000));
        assert_eq!(of_groups("3:cpu:/job\n2:memory:/docker/1\n", mount.path()), Some(2000));
        assert_eq!(of_groups("0::/\n", mount.path()), None);
        assert_eq!(bytes_at("MemAvailable:", "MemFree: 1 kB\nMemAvailable:      4 kB\n"), Some(4096));
    }
}
