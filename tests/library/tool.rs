//! The command-line tool, as a user runs it.

use crate::common;
use moquco::{Archive, FrontFile, StopReason};
use std::fs;
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};
use std::time::Duration;

/// A scratch folder in which `moquco` is on the path.
struct Shell(tempfile::TempDir);

impl Shell {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn spawn(&self, script: &str) -> Child {
        let tool = PathBuf::from(env!("CARGO_BIN_EXE_moquco"));
        let path =
            format!("{}:{}", tool.parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell.args(["-ec", script]).env("PATH", path).current_dir(self.0.path());
        shell.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    /// Standard output and standard error, of a script that must end with this code.
    #[track_caller]
    fn expect(&self, code: i32, script: &str) -> (String, String) {
        let Output { status, stdout, stderr } = self.spawn(script).wait_with_output().unwrap();
        let [stdout, stderr] =
            [stdout, stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert_eq!(status.code(), Some(code), "{script}: {stderr}");
        (stdout, stderr)
    }

    /// Starts an endless solve, and sends it a signal once it has a checkpoint.
    fn signal_endless_solve(&self, signal: &str) -> Output {
        self.expect(0, "moquco generate random -n 60 -o g.csv");
        let child = self.spawn("exec moquco solve g.csv --preset paper --preferences 1e12 --checkpoint c.moq --checkpoint_every 0 -o f.json");
        while !self.path("c.moq").exists() {
            std::thread::sleep(Duration::from_millis(10));
        }
        self.expect(0, &format!("kill -{signal} {}", child.id()));
        child.wait_with_output().unwrap()
    }
}

#[test]
fn results_go_to_stdout_and_the_summary_to_stderr() {
    let shell = Shell::new();
    fs::write(shell.path("g.csv"), "source,target,gain,cost\na,b,2,1\nb,c,-1,-3\n").unwrap();
    let (front, summary) = shell.expect(0, "moquco solve g.csv --minimize cost -r=-2,2");
    assert_eq!(
        front,
        "gain,cost [min],x[a],x[b],x[c]\n2.0,1.0,0,1,1\n1.0,-2.0,0,1,0\n-1.0,-3.0,0,0,1\n"
    );
    for words in [
        "3 (the whole front, proven)",
        "hypervolume  14.0",
        "[-2.0, 2.0]",
        "exact on the CPU",
        "time",
    ] {
        assert!(summary.contains(words), "{summary}");
    }
    assert_eq!(
        shell.expect(0, "moquco solve g.csv --minimize 2 -q -o f.csv -o f.moq -o f.txt"),
        Default::default()
    );
    assert_eq!(fs::read_to_string(shell.path("f.csv")).unwrap(), front);
    assert_eq!(
        shell.expect(0, "for f in f.csv f.moq f.txt; do moquco hypervolume $f -r -2,2; done").0,
        "14.0\n".repeat(3)
    );
    assert_eq!(
        shell.expect(0, "moquco evaluate g.csv --cuts f.csv").0,
        "gain,cost\n2.0,1.0\n1.0,-2.0\n-1.0,-3.0\n"
    );
    assert_eq!(
        shell.expect(0, "echo 1 0 1 | moquco evaluate g.csv --cuts /dev/stdin").0,
        "gain,cost\n1.0,-2.0\n"
    );
    let (quiet, log) = shell.expect(0, "moquco solve g.csv --verbose --minimize cost -q");
    assert!(quiet == front && log.starts_with("Given: 2 objectives"), "{log}");
    let help = shell.expect(0, "moquco solve --help").0;
    assert!(
        moquco::PARAMETERS
            .iter()
            .all(|parameter| help.contains(&format!("--{}", parameter.name())))
    );
    assert!(shell.expect(0, "moquco generate random -n 300 | head -n 1").1.is_empty());
}

#[test]
fn mistakes_are_reported_before_the_solve() {
    let shell = Shell::new();
    shell.expect(0, "moquco generate random -n 60 -o g.csv; echo notes > notes.moq; mkdir d.csv");
    for (flags, code, cause) in [
        ("-o missing/f.csv", 1, "missing/f.csv: cannot be written"),
        ("-o f.xlsx", 1, "extension must be one of .csv"),
        ("-o d.csv", 1, "is a folder"),
        ("-o ./g.csv", 1, "would be overwritten"),
        ("--checkpoint notes.moq", 1, "will not overwrite the checkpoint"),
        ("--reference 1,2", 1, "3 finite numbers"),
        ("--minimize f9", 1, "no objective \"f9\""),
        ("--flip-passes -1", 2, "flip_passes cannot be \"-1\""),
        ("--sede 1", 2, "--seed"),
    ] {
        let (_, error) =
            shell.expect(code, &format!("moquco solve g.csv --preferences 1e12 {flags}"));
        assert!(error.contains(cause), "{error}");
    }
    assert!(
        shell
            .expect(1, "echo a,b,c,1 > bad.csv; moquco solve bad.csv")
            .1
            .contains("bad.csv: line 1: \"c\"")
    );
}

#[test]
fn merged_shards_equal_the_whole() {
    let script = "moquco generate conflict -n 30 -o g.tsv
        solve='moquco solve g.tsv --preferences 40 --flip_passes 0 --preset paper'
        for i in 0 1; do $solve --shard_count 2 --shard_index $i -o $i.moq; done
        $solve -o whole.csv; moquco merge 0.moq 1.moq | cmp - whole.csv";
    Shell::new().expect(0, script);
}

#[test]
fn ctrl_c_writes_the_front_so_far() {
    let shell = Shell::new();
    let output = shell.signal_endless_solve("INT");
    assert_eq!(output.status.code(), Some(130));
    assert!(String::from_utf8_lossy(&output.stderr).contains("interrupted"));
    assert!(FrontFile::read(&shell.path("f.json")).unwrap().values.nrows() > 10);
}

#[test]
fn a_killed_run_resumes_from_its_checkpoint() {
    let shell = Shell::new();
    assert_eq!(shell.signal_endless_solve("KILL").status.code(), None);
    let checkpoint = Archive::load(&shell.path("c.moq"), None).unwrap();
    assert_eq!(checkpoint.stop_reason(), StopReason::Unfinished);
    let solve = format!(
        "moquco solve g.csv --preset paper --preferences {}",
        checkpoint.progress().preferences + 50
    );
    let (resumed, remarks) = shell.expect(0, &format!("{solve} --checkpoint c.moq"));
    assert!(remarks.contains("Resuming") && resumed == shell.expect(0, &solve).0);
}

#[test]
fn a_full_disk_leaves_the_previous_file_whole() {
    let shell = Shell::new();
    shell.expect(0, "moquco generate heavy_hex -o g.csv; moquco solve g.csv --max_archive 3 -o f.moq; cp f.moq before");
    // Past this limit on a file's size, writes fail as they do on a full disk.
    let (_, error) = shell.expect(1, "trap '' XFSZ; ulimit -f 16; moquco solve g.csv -o f.moq");
    assert!(error.contains("f.moq: cannot be written"), "{error}");
    assert_eq!(shell.expect(0, "cmp f.moq before; ls -A").0, "before\nf.moq\ng.csv\n");
}

#[test]
#[cfg(target_os = "linux")]
fn work_that_cannot_fit_in_the_address_space_is_refused() {
    let script = "echo 9000000 0 > g.txt; ulimit -v 500000; moquco solve g.txt --method pga";
    assert!(Shell::new().expect(1, script).1.contains("the system refused"));
}

#[test]
fn plots_stay_small_and_names_stay_text() {
    let shell = Shell::new();
    for (objectives, panels) in [(1, 1), (2, 1), (4, 6)] {
        let script = format!(
            "moquco generate heavy_hex -k {objectives} | sed '1s/f1/<b>\\&/' > g.csv
            moquco solve g.csv --trace -o f.moq; moquco plot f.moq"
        );
        let svg = shell.expect(0, &script).0;
        assert!(svg.len() < 400_000 && svg.contains("hypervolume"), "{}", svg.len());
        assert_eq!(svg.matches("(max)").count(), 2 * panels);
        assert!(svg.contains("&lt;b&gt;&amp;") && !svg.contains("<b>"));
    }
}

#[test]
fn a_pick_is_the_same_in_a_table_a_merge_and_a_plot() {
    let shell = Shell::new();
    shell.expect(0, "moquco generate grid -n 25 -o g.csv; moquco solve g.csv -o f.moq");
    let whole = Archive::load(&shell.path("f.moq"), None).unwrap();
    let expected = whole.select(&whole.representatives(4).unwrap()).unwrap();
    for script in ["moquco solve g.csv --pick 4", "moquco merge f.moq --pick 4"] {
        let picked = FrontFile::parse(shell.expect(0, script).0.into()).unwrap();
        assert!(picked.values.nrows() == 4 && picked.values == expected.objectives());
    }
    let marks =
        |flags| shell.expect(0, &format!("moquco plot f.moq {flags}")).0.matches("r=\"9\"").count();
    assert_eq!([marks("--pick 4"), marks("")], [3 * 4, 0]);
    for script in ["merge f.moq -o f.moq", "solve g.csv --checkpoint new.moq -o ./new.moq"] {
        assert!(shell.expect(1, &format!("moquco {script} --pick 4")).1.contains("overwritten"));
    }
}

#[test]
fn every_public_instance_is_read_with_no_flags() {
    let Some(data) = common::data_for("the tool on public instances") else { return };
    let expected: serde_json::Value =
        serde_json::from_slice(&fs::read(data.join("expected.json")).unwrap()).unwrap();
    let shell = Shell::new();
    for family in ["qamoo", "gset", "mubqp"] {
        for (name, expected) in expected[family].as_object().unwrap() {
            let instance = data.join(family).join(name).canonicalize().unwrap();
            shell.expect(0, &format!("moquco solve '{}' -o f.moq", instance.display()));
            let front = Archive::load(&shell.path("f.moq"), None).unwrap();
            let best =
                |k| front.objectives().column(k).fold(f64::MIN, |best, &value| value.max(best));
            let reference = serde_json::from_value::<Vec<f64>>(expected["reference"].clone());
            if let Some(size) = expected["front_size"].as_u64() {
                assert_eq!(front.len() as u64, size, "{name}");
            }
            let (share, least) = match (family, reference) {
                ("qamoo", _) => (
                    front.hypervolume(front.reference_point()).unwrap()
                        / expected["hypervolume"].as_f64().unwrap(),
                    1.0 - 1e-12,
                ),
                ("gset", _) => (best(0) / expected["best_known"].as_f64().unwrap(), 0.99),
                (_, Ok(reference)) => (
                    front.hypervolume(&reference).unwrap()
                        / expected["best_seen_hypervolume"].as_f64().unwrap(),
                    0.9995,
                ),
                (_, Err(_)) => {
                    (f64::from(expected["ideal"] == serde_json::json!([best(0), best(1)])), 1.0)
                }
            };
            assert!((least..=2.0 - least).contains(&share), "{name}: {share}");
        }
    }
}

#[test]
fn flags_constrain_the_cuts() {
    let shell = Shell::new();
    shell.expect(0, "moquco generate random -n 15 -k 2 -o g.csv");
    let sizes = |flags: &str| {
        shell.expect(0, &format!("moquco solve {flags} g.csv -o f.json"));
        let front = FrontFile::read(&shell.path("f.json")).unwrap();
        assert!(front.values.nrows() > 0);
        (front.cuts.outer_iter().map(|cut| cut.sum()).collect::<Vec<_>>(), front)
    };
    assert!(sizes("--balanced").0.iter().all(|size| (7..=8).contains(size)));
    assert!(sizes("--side_size ..2").0.iter().all(|&size| size <= 2));
    let (sizes, front) = sizes("--side_size 4 --fix 0=1,3=0 --bound f2=0.5");
    assert!(
        sizes.iter().all(|&size| size == 4) && front.values.column(1).iter().all(|&f2| f2 >= 0.5)
    );
    assert!(front.cuts.outer_iter().all(|cut| (cut[0], cut[3]) == (1, 0)));
    let (_, notes) = shell.expect(0, "moquco evaluate g.csv --cuts f.json --side_size 6");
    assert!(notes.contains("cut 1 breaks side_size by 2"), "{notes}");
    for (flags, cause) in
        [("--fix 99=1", "no vertex"), ("--side_size 5..3", "side_size"), ("--bound f9=1", "f9")]
    {
        assert!(shell.expect(1, &format!("moquco solve g.csv {flags}")).1.contains(cause));
    }
}

#[test]
fn an_infeasible_problem_is_an_answer_for_every_command() {
    let shell = Shell::new();
    shell.expect(0, "moquco generate random -n 15 -k 2 -o g.csv");
    let solve = "moquco solve g.csv --side_size 1 --fix 0=1 --fix 1=1 -q -o f.csv -o f.moq";
    let (_, notes) = shell.expect(0, solve);
    assert!(notes.contains("infeasible") && notes.contains(" by 1.0"), "{notes}");
    assert_eq!(fs::read_to_string(shell.path("f.csv")).unwrap().lines().count(), 1);
    assert_eq!(shell.expect(0, "moquco hypervolume f.moq").0, "0.0\n");
    assert!(shell.expect(0, "moquco plot f.csv").0.contains("0 points"));
    assert!(shell.expect(0, "moquco merge f.moq f.moq").1.contains("infeasible"));
}
