use std::collections::BTreeSet;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::programs::{TRANSPORTS, command, place};
use crate::project::{Outcome, Project};
use crate::{bsml, fails, succeeds};

fn trace(project: &Project, transport: &str, program: &str) -> String {
    succeeds(Outcome::of(command(project, transport, program).env("BSML_TRACE", "run.json")));
    succeeds(bsml(project, &["report", "run.json"]))
}

fn cells<'a>(report: &'a str, name: &str) -> Vec<&'a str> {
    let row = report.lines().find(|row| row.starts_with(&format!("{name} "))).expect(report);
    row.split("  ").map(str::trim).filter(|cell| !cell.is_empty()).collect()
}

fn seconds(cell: &str) -> f64 {
    let (number, unit) = cell.split_once(' ').unwrap();
    let power = ["s", "ms", "µs", "ns"].iter().position(|known| *known == unit).unwrap();
    number.parse::<f64>().unwrap() / 1e3_f64.powi(power as i32)
}

#[test]
fn a_run_is_summarised_by_the_users_lines() {
    for transport in TRANSPORTS {
        let project = Project::new("");
        let report = trace(&project, transport, "uneven");
        let shift = cells(&report, &place("@shift"));
        assert_eq!((shift[1], shift[5]), ("3", "24.0 kB"), "{report}");
        // The section has the time and the imbalance, and the exchange after it only waits.
        let work = cells(&report, &place("@work"));
        assert!(work[4].parse::<f64>().unwrap() > 1.5 && seconds(work[2]) >= 0.06, "{report}");
        assert!(seconds(shift[2]) < 0.03 && seconds(shift[3]) > 0.03, "{report}");
        assert_eq!((work[1], shift[9]), ("0", "static"), "{report}");
        assert_eq!(
            (cells(&report, &place("@reduce"))[5], cells(&report, "total")[1]),
            ("8 B", "4")
        );

        let json: serde_json::Value = serde_json::from_str(&project.read("run.json")).unwrap();
        let spans =
            json["traceEvents"].as_array().unwrap().iter().filter(|event| event["ph"] == "X");
        let (sections, spans): (Vec<_>, Vec<_>) = spans.partition(|span| span["cat"] == "section");
        assert_eq!(sections.iter().filter(|span| span["name"] == place("@work")).count(), 2 * 3);
        let spans = spans.into_iter();
        assert_eq!(
            spans.filter(|span| span["ts"].is_number() && span["dur"].is_number()).count(),
            2 * 9
        );
        assert!(project.read("run.html").contains(&place("@shift")));
    }
}

#[test]
fn groups_superposition_and_overlap_are_told_apart() {
    for transport in TRANSPORTS {
        let report = trace(&Project::new(""), transport, "composed");
        let shared = cells(&report, &place("@superposed"));
        assert_eq!((shared[1], shared[5]), ("1", "12 B"), "{report}");
        assert!(report.contains(&format!("{} has the supersteps", place("@superposed"))));
        // One group has one superstep there, and the other three.
        assert_eq!(cells(&report, &format!("{} in groups", place("@grouped")))[1], "2");
        assert_eq!(cells(&report, &place("@overlapped"))[5], "8.00 kB");
        assert!(report.contains(" ms of the computation"), "{report}");
    }
}

#[test]
fn the_pattern_that_ran_is_shown() {
    let report = trace(&Project::new(""), "threads", "patterns");
    let pattern = |mark| *cells(&report, &place(mark)).last().unwrap();
    assert_eq!(
        ["@fallen", "@dynamic", "@gathered"].map(pattern),
        ["dynamic (fell back)", "dynamic", "all-to-one"]
    );
    assert!(report.contains(&format!("The `put!` at {} fell back", place("@fallen"))), "{report}");
}

#[test]
fn a_job_that_is_ended_leaves_what_it_had_done() {
    for transport in TRANSPORTS {
        let project = Project::new("");
        project.write("run.json", VERSION_1);
        let mut command = command(&project, transport, "endless");
        command.env("BSML_TRACE", "run.json").env("BSML_TEST_FLAG", project.path("started"));
        let mut job = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        let process = |processor: usize| loop {
            assert!(job.try_wait().unwrap().is_none(), "the job has ended by itself");
            match std::fs::read_to_string(project.path(&format!("started{processor}"))) {
                Ok(text) if text.ends_with('\n') => break text.trim().to_owned(),
                _ => std::thread::sleep(Duration::from_millis(10)),
            }
        };
        let processes = BTreeSet::from([0, 1].map(process));
        assert_eq!(project.read("run.json"), "");
        Command::new("sh")
            .args(["-c", "kill -TERM \"$@\"", "kill"])
            .args(processes)
            .status()
            .unwrap();
        let status = job.wait().unwrap();
        assert!(
            status.signal() == Some(15) || (*transport == "mpi" && !status.success()),
            "{status}"
        );

        let report = succeeds(bsml(&project, &["report", "run.json"]));
        assert!(report.contains("ended by SIGTERM") && !report.contains("missing"), "{report}");
        assert_eq!(cells(&report, &place("@before"))[1], "5", "{report}");
        assert!(seconds(cells(&report, &place("@endless"))[2]) >= 0.1, "{report}");
        if *transport == "mpi" {
            let older = project.read("run-part1.json").replace("\"run\":\"", "\"run\":\"0");
            project.write("run-part1.json", &older);
            assert!(
                succeeds(bsml(&project, &["report", "run.json"]))
                    .contains("1 of the processors are missing")
            );
        }
    }
}

#[test]
fn a_long_run_has_a_bounded_trace_and_whole_totals() {
    let project = Project::new("");
    let report = trace(&project, "threads", "long");
    assert_eq!(cells(&report, "total")[1], "100000");
    assert!(
        report.contains("the first 20000 supersteps") && project.read("run.json").len() < 16 << 20
    );
}

#[test]
fn later_runs_get_files_of_their_own() {
    let project = Project::new("");
    succeeds(Outcome::of(
        command(&project, "threads", "uneven")
            .env("BSML_TRACE", "run.json")
            .env("BSML_TEST_TWICE", ""),
    ));
    assert!(
        project.read("run.json").contains("\"p\":2")
            && project.read("run-2.json").contains("\"p\":3")
    );
}

/// Written in version 1 of the format, with figures that can be followed by hand.
const VERSION_1: &str = include_str!("trace-version-1.json");

#[test]
fn version_1_opens_and_its_names_are_escaped() {
    let project = Project::new("");
    project.write("<i>.json", VERSION_1);
    let report = succeeds(bsml(&project, &["report", "<i>.json", "--html", "page.html"]));
    // w = 30 + 30 µs against a mean of 40; predicted = 60 + 3000 B × 1 ns + 2 × 2 µs.
    let expected = ["2", "40.0 µs", "30.0 µs", "1.50", "3.00 kB", "70.0 µs", "67.0 µs", "-4%"];
    assert_eq!(cells(&report, "</script><b>&\u{fffd}.rs:7")[1..], expected);
    let page = project.read("page.html");
    assert!(
        page.contains("&#60;/script&#62;&#60;b&#62;&#38;")
            && !page.contains("<b>")
            && !page.contains("<i>")
    );
    assert!(!page.contains("http") && !page.contains("src="));
}

#[test]
fn version_2_opens() {
    let project = Project::new("");
    project.write("old.json", include_str!("trace-version-2.json"));
    let report = succeeds(bsml(&project, &["report", "old.json"]));
    let overlapped = cells(&report, "src/main.rs:6");
    assert!(overlapped[5] == "8.00 kB" && seconds(overlapped[2]) >= 0.03, "{report}");
    assert_eq!(cells(&report, "src/main.rs:5 in groups")[1], "1");
    assert!(report.contains("src/main.rs:4 has the supersteps"), "{report}");
}

#[test]
fn bad_input_is_named() {
    let project = Project::new("");
    fails(
        Outcome::of(command(&project, "threads", "uneven").env("BSML_TRACE", "no/folder.json")),
        "cannot write the trace to no/folder.json",
    );
    fails(bsml(&project, &["report", "missing.json"]), "cannot read missing.json");
    for (text, reason) in [
        ("", "is empty"),
        ("{\"traceEvents\":[]}", "is not a trace"),
        (&VERSION_1[..400], "is not a trace"),
        (&VERSION_1.replace("\"version\":1", "\"version\":9"), "version 9"),
        (&VERSION_1.replace("\"p\":2", "\"p\":1"), "the events of 1 processors"),
    ] {
        project.write("bad.json", text);
        fails(bsml(&project, &["report", "bad.json"]), reason);
    }
    project.write("trace.html", VERSION_1);
    fails(bsml(&project, &["report", "trace.html"]), "would replace the trace");
}
