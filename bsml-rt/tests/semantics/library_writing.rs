//! `write_lines` on files, links and pipes, and when it fails.

use std::fmt;
use std::fs::{self, File, Permissions};
use std::io::ErrorKind;
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use bsml_rt::prelude::*;

use crate::generate::{layouts, spread, taking};
use crate::scratch::{make_pipe, store, with_path};

cases![
    in_order,
    through_links,
    a_failure_changes_nothing,
    bad_targets,
    to_a_pipe,
    to_a_closed_pipe,
    several_at_once,
    a_name_in_gz,
];

fn text<T: fmt::Display>(list: &[T]) -> String {
    list.iter().map(|x| format!("{x}\n")).collect()
}

/// Every processor reads the file, which shows that it is complete when any of them returns.
#[track_caller]
fn assert_contains(path: &Path, expected: &str, files_in_folder: usize) {
    assert_eq!(fs::read_to_string(path).unwrap(), expected);
    assert_eq!(path.parent().unwrap().read_dir().unwrap().count(), files_in_folder);
    barrier();
}

fn in_order() {
    with_path(|path| {
        for blocks in layouts(|rng| "é".repeat(rng.usize(..5))) {
            taking(3, || write_lines(&spread(&blocks), path)).unwrap();
            assert_contains(path, &text(&blocks.concat()), 1);
        }
    });
}

#[bsp]
fn through_links() {
    with_path(|path| {
        let link = path.with_file_name("link");
        once!(symlink(path.file_name().unwrap(), &link).unwrap());
        write_lines(&distribute(3, |i| i), &link).unwrap();
        assert_contains(path, "0\n1\n2\n", 2);

        once!(fs::set_permissions(path, Permissions::from_mode(0o640)).unwrap());
        write_lines(&distribute(2, |i| i), &link).unwrap();
        assert!(link.is_symlink());
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o640);
        assert_contains(path, "0\n1\n", 2);
    });
}

/// As with a link to `/dev/stdout` in a batch job, whose output is a file.
#[test]
fn a_link_to_a_descriptor_adds_to_its_file() {
    let folder = tempfile::tempdir().unwrap();
    let [path, link] = ["log", "link"].map(|name| folder.path().join(name));
    fs::write(&path, "before\n").unwrap();
    let log = fs::File::options().append(true).open(&path).unwrap();
    symlink(format!("/dev/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&log)), &link).unwrap();
    bsml_rt::run(3, || write_lines(&distribute(2, |i| i), &link)).unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "before\n0\n1\n");
}

/// Is measured without trouble, and then fails or changes when it is written.
struct Fickle {
    measured: AtomicBool,
    later: Option<&'static str>,
}

impl fmt::Display for Fickle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let measured = self.measured.swap(true, Ordering::Relaxed);
        f.write_str(if measured { self.later.ok_or(fmt::Error)? } else { "line" })
    }
}

fn a_failure_changes_nothing() {
    with_path(|path| {
        store(path, b"old\n");
        for (last, cause) in [(None, "cannot be formatted"), (Some("longer"), "text changed")] {
            let later = |i| if i == 49 { last } else { Some("line") };
            let dl = distribute(50, |i| Fickle { measured: false.into(), later: later(i) });
            assert!(write_lines(&dl, path).unwrap_err().to_string().contains(cause));
            barrier();
            assert_contains(path, "old\n", 1);
        }
    });
}

fn bad_targets() {
    with_path(|path| {
        let kind = |path: &Path| {
            write_lines(&distribute(5, |i| i), path).unwrap_err().os_error().unwrap().kind()
        };
        assert_eq!(kind(&path.join("below")), ErrorKind::NotFound);
        assert_eq!(kind(path.parent().unwrap()), ErrorKind::IsADirectory);
    });
}

/// Lines of 1 KiB: 2.5 MiB on the last processor, and a line on every other one.
fn long_block(i: usize) -> Vec<String> {
    let len = if i + 1 == bsp_p() { 2560 } else { i % 2 };
    (0..len).map(|line| format!("{i:3} {line:4} {}", "x".repeat(1014))).collect()
}

#[bsp]
fn to_a_pipe() {
    with_path(|path| {
        once!(make_pipe(path));
        let reader = par!((pid() == 0).then(|| {
            let path = path.to_owned();
            thread::spawn(move || fs::read_to_string(path).unwrap())
        }));
        let chunks = 3 + (bsp_p() as u64 - 1) / 2;
        taking(3 + chunks, || write_lines(&mkpar(long_block), path)).unwrap();
        assert!(path.metadata().unwrap().file_type().is_fifo());
        par!(|reader| if let Some(reader) = reader {
            let expected: Vec<_> = (0..bsp_p()).flat_map(long_block).collect();
            assert!(reader.join().unwrap() == text(&expected));
        });
    });
}

#[bsp]
fn to_a_closed_pipe() {
    with_path(|path| {
        once!({
            make_pipe(path);
            let path = path.to_owned();
            thread::spawn(move || drop(File::open(path).unwrap()));
        });
        let error = write_lines(&mkpar(long_block), path).unwrap_err();
        assert_eq!(error.os_error().unwrap().kind(), ErrorKind::BrokenPipe);
    });
}

/// Each group writes and reads two files of its own, superposed; then all write one file.
#[bsp]
fn several_at_once() {
    let list =
        |key: usize, copy: usize| Vec::from_iter((0..20).map(|i| format!("{key} {copy} {i}")));
    let write = |lines: Vec<String>, path: &Path| {
        write_lines(&distribute(lines.len(), |i| lines[i].clone()), path).unwrap();
    };
    with_path(|path| {
        Groups::by(|i| i % 3).run(par!(()), |key, nothing| {
            let both = || {
                superpose_all(0..2, |copy| {
                    let own = path.with_file_name(format!("{key}-{copy}"));
                    write(list(key, copy), &own);
                    let last = fold_lines(
                        &own,
                        || 0,
                        |last, number, _| {
                            *last = number;
                            Ok(())
                        },
                    );
                    assert_eq!(fold_direct(last.unwrap(), u64::max), 20);
                    assert_eq!(to_list(&read_lines(&own).unwrap()), list(key, copy));
                })
            };
            taking(3 + 3 + 1 + 2 + 1, both);
            superpose_all(0..2, |copy| write(list(key, copy), path));
            if key > 0 {
                let error = read_lines("/dev/stdin").unwrap_err();
                assert!(error.to_string().contains("not in this group"));
            }
            nothing
        });
        barrier();
        let (groups, left) = (bsp_p().min(3), fs::read_to_string(path).unwrap());
        let key = (0..groups).find(|key| left.starts_with(&key.to_string())).unwrap();
        assert_contains(path, &text(&list(key, 1)), 2 * groups + 1);
    });
}

#[bsp]
fn a_name_in_gz() {
    with_path(|path| {
        let path = path.with_extension("txt.gz");
        for blocks in layouts(|rng| rng.u32(..)).step_by(7) {
            taking(3, || write_lines(&spread(&blocks), &path)).unwrap();
            let unpack = if cfg!(feature = "compression") { "zcat" } else { "cat" };
            let found = once!({
                let output = Command::new(unpack).arg(&path).output().unwrap();
                assert!(output.status.success());
                output.stdout
            });
            assert_eq!(found, text(&blocks.concat()).into_bytes());
        }
    });
}

/// This program again, to run the ignored test `name` in `folder`, through a shell `script`.
fn job(script: &str, name: &str, folder: &Path) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", script, "sh"]).arg(std::env::current_exe().unwrap());
    command.args([
        "--exact",
        &format!("library_writing::jobs::{name}"),
        "--ignored",
        "--nocapture",
    ]);
    command.current_dir(folder).env("BSML_P", "3").stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// Whole programs, which the tests below start as processes.
mod jobs {
    use super::*;

    /// Panics in the last element, when it is shown for the time that `PANIC_AT` says.
    struct Touchy(usize, std::cell::Cell<u8>);

    impl fmt::Display for Touchy {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            self.1.set(self.1.get() + 1);
            assert!(
                self.0 < 8 || std::env::var("PANIC_AT") != Ok(self.1.get().to_string()),
                "touched"
            );
            self.0.fmt(f)
        }
    }

    #[bsp]
    fn main() -> Result<(), FileError> {
        match std::env::var("TARGET").as_deref() {
            Ok("stdout") => write_lines(&distribute(300_000, |i| i), "/dev/stdout"),
            _ => write_lines(&distribute(9, |i| Touchy(i, 0.into())), "out"),
        }
    }

    #[test]
    #[ignore = "a program that other tests start"]
    fn write() {
        main().unwrap();
    }
}

const NINE_LINES: &str = "0\n1\n2\n3\n4\n5\n6\n7\n8\n";

#[test]
fn a_panic_leaves_no_draft() {
    for time in ["1", "2"] {
        let folder = tempfile::tempdir().unwrap();
        let mut job = job(r#"echo old >out; exec "$@""#, "write", folder.path());
        let output = job.env("PANIC_AT", time).output().unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert_eq!((output.status.code(), errors.matches("touched").count()), (Some(101), 1));
        assert_eq!(fs::read_to_string(folder.path().join("out")).unwrap(), "old\n");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}

#[test]
fn a_closed_standard_output_ends_the_job_quietly() {
    let folder = tempfile::tempdir().unwrap();
    let script = r#"{ "$@"; echo $? >status; } | head -9 >/dev/null; cat status"#;
    let output = job(script, "write", folder.path()).env("TARGET", "stdout").output().unwrap();
    assert_eq!((&*output.stdout, &*String::from_utf8_lossy(&output.stderr)), (&b"141\n"[..], ""));
}

#[test]
#[cfg(target_os = "linux")]
fn a_mount_point_is_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let script = r#"seq 100 >outside; : >out
        unshare -rm sh -c 'mount --bind outside out && exec "$@"' sh "$@""#;
    let output = job(script, "write", folder.path()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(fs::read_to_string(folder.path().join("outside")).unwrap(), NINE_LINES);
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_keeps_its_acl_and_attributes_and_gains_none() {
    use rustix::fs::{XattrFlags, getxattr, setxattr};

    // The owner and user 0 may read and write, and the file's group may do nothing.
    let entry = |(tag, rights, id): (u8, u8, u32)| [[tag, 0, rights, 0], id.to_le_bytes()].concat();
    let entries = [(1, 6, !0), (2, 6, 0), (4, 0, !0), (16, 6, !0), (32, 0, !0)];
    let acl = [vec![2, 0, 0, 0], entries.map(entry).concat()].concat();
    let attributes = [("system.posix_acl_access", &acl[..]), ("user.origin", b"survey")];
    let get = |path: &Path, name: &str| {
        let mut value = [0; 100];
        getxattr(path, name, &mut value[..]).ok().map(|len| value[..len].to_vec())
    };

    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let [with, without] = ["with", "without"].map(|name| folder.path().join(name));
    [&with, &without].iter().for_each(|path| fs::write(path, "old\n").unwrap());
    for (name, value) in attributes {
        setxattr(&with, name, value, XattrFlags::empty()).unwrap();
    }
    setxattr(folder.path(), "system.posix_acl_default", &acl, XattrFlags::empty()).unwrap();
    for path in [&with, &without] {
        let mode = path.metadata().unwrap().permissions();
        bsml_rt::run(2, || write_lines(&distribute(9, |i| i), path)).unwrap();
        assert_eq!(fs::read_to_string(path).unwrap(), NINE_LINES);
        assert_eq!(path.metadata().unwrap().permissions(), mode);
    }
    for (name, value) in attributes {
        assert_eq!((get(&with, name).as_deref(), get(&without, name)), (Some(value), None));
    }
}

/// What makes the writes of several hosts right on NFS can be seen in their system calls.
#[cfg(target_os = "linux")]
mod system_calls {
    use std::collections::BTreeSet;

    use super::*;

    const P: usize = 3;

    #[test]
    #[ignore = "the program that the test beside it traces"]
    fn two_files() {
        let folder = tempfile::tempdir().unwrap();
        bsml_rt::run(P, || {
            for name in ["first", "second"] {
                write_lines(&distribute(10, |i| i), folder.path().join(name)).unwrap();
                barrier();
            }
        });
    }

    /// The calls of [`two_files`], in order, with the path of each descriptor. The kind of file
    /// system is hidden from it, so that it must reckon with NFS.
    fn trace() -> String {
        let log = tempfile::NamedTempFile::new().unwrap();
        let output = Command::new("strace")
            .args(["-f", "-y", "-e", "trace=openat,statfs,/^ftruncate,/write,/^rename"])
            .args(["-e", "inject=statfs:error=ENOSYS", "-o"])
            .args([log.path(), &std::env::current_exe().unwrap()])
            .args(["--exact", "library_writing::system_calls::two_files", "--ignored"])
            .output()
            .expect("the test needs strace");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        fs::read_to_string(log).unwrap()
    }

    #[test]
    fn follow_the_rules_of_nfs() {
        let trace = trace();
        let names = trace.split(['/', '"', '>']).filter(|word| word.starts_with(".bsml-"));
        let drafts = BTreeSet::from_iter(names);
        assert_eq!(drafts.len(), 2, "each draft has a name of its own:\n{trace}");

        for draft in drafts {
            let calls = |name: &str| -> Vec<(usize, &str)> {
                let is_it = |line: &str| line.contains(draft) && line.contains(&format!(" {name}"));
                trace.lines().enumerate().filter(|(_, line)| is_it(line)).collect()
            };
            let (opens, writes, sizings) =
                (calls("openat("), calls("pwrite64("), calls("ftruncate"));
            assert_eq!((opens.len(), writes.len()), (1 + P, P), "{trace}");
            assert!(opens[0].1.contains("O_EXCL"), "{trace}");
            assert!(opens[1..].iter().all(|(_, call)| call.contains("O_DSYNC")), "{trace}");
            let creator = opens[0].1.rsplit("= ").next().unwrap();
            assert!(
                writes.iter().all(|(_, call)| !call.contains(&format!("({creator}"))),
                "{trace}"
            );
            assert!(sizings[0].0 < writes[0].0, "{trace}");
            assert!(sizings.iter().all(|(_, call)| call.contains(">, 20")), "{trace}");

            let renaming = calls("rename")[0].0;
            assert!(writes[P - 1].0 < renaming, "{trace}");
            let after =
                trace.lines().skip(renaming + 1).take_while(|call| !call.contains(".bsml-"));
            assert_eq!(
                after.filter(|call| call.contains("/.\", O_RDONLY")).count(),
                P - 1,
                "{trace}"
            );
        }
    }
}
