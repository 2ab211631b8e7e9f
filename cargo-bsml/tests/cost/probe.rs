use crate::programs::{TRANSPORTS, command};
use crate::project::{Outcome, Project, workspace};
use crate::{bsml, fails, succeeds};

fn read_by_a_program(project: &Project, transport: &str) -> String {
    let output = succeeds(Outcome::of(&mut command(project, transport, "parameters")));
    output.split("parameters: ").nth(1).unwrap().lines().next().unwrap().to_owned()
}

fn are_plausible(numbers: &str) -> bool {
    let numbers: Vec<f64> = numbers.split(' ').map(|number| number.parse().unwrap()).collect();
    (1e-13..1e-5).contains(&numbers[0])
        && (1e-9..0.1).contains(&numbers[1])
        && (1e5..1e12).contains(&numbers[2])
}

#[test]
fn programs_read_what_was_saved() {
    let project = Project::new("");
    let launcher = workspace().join("scripts/mpirun");
    succeeds(bsml(&project, &["probe", "-p", "1", "--seconds", "0.05"]));
    for transport in TRANSPORTS {
        let arguments = [
            "probe",
            "-p",
            "2",
            "--seconds",
            "0.2",
            "--transport",
            transport,
            "--launcher",
            launcher.to_str().unwrap(),
        ];
        assert!(succeeds(bsml(&project, &arguments)).starts_with(&format!("{transport}, p = 2\n")));
        let (read, saved) =
            (read_by_a_program(&project, transport), project.read("config/parameters"));
        assert!(
            are_plausible(&read) && saved.contains(&format!("\n{transport} 2 {read}\n")),
            "{read} from {saved}"
        );
        assert!(saved.contains("\nthreads 1 0e0 "), "{saved}");
    }
}

#[test]
fn with_nothing_saved_programs_measure() {
    let project = Project::new("");
    assert!(
        TRANSPORTS.iter().all(|transport| are_plausible(&read_by_a_program(&project, transport)))
    );
    assert!(!project.path("config").exists());
}

#[test]
fn a_bad_file_is_named_and_kept() {
    let (project, text) = (Project::new(""), "bsml-parameters 1\nthreads 2 fast\n");
    project.write("config/parameters", text);
    fails(bsml(&project, &["probe"]), "parameters:2: expected `transport p g l r`");
    fails(Outcome::of(&mut command(&project, "threads", "parameters")), "parameters:2: expected");
    assert_eq!(project.read("config/parameters"), text);
}
