//! Fronts as files, the archive format, and resuming from it.

use crate::common::*;
use moquco::ndarray::array;
use moquco::{Archive, ErrorKind, FRONT_FORMATS, FrontFile, Problem, Sense, Solver, StopReason};
use std::path::Path;
use std::time::Duration;

fn written(archive: &Archive, format: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    archive.write_to(&mut bytes, format).unwrap();
    bytes
}

#[test]
fn every_format_gives_back_the_same_numbers_cuts_and_names() {
    let mut problem = Problem::generate("grid", 70, 2, 0.0, 1).unwrap();
    problem.add_qubo([(0, 5, 1e-200), (3, 3, -2e-200 / 3.0)], 0.0, Sense::Minimize).unwrap();
    problem.set_objective_name(0, "unit cost, net").unwrap();
    let archive = solve(&problem, "method=pga preferences=20");
    for (format, _) in FRONT_FORMATS {
        let file = FrontFile::parse(written(&archive, format)).unwrap();
        assert_eq!(file.values, archive.objectives(), "{format}");
        assert_eq!(file.objectives[0], ("unit cost, net".into(), Sense::Maximize));
        assert_eq!(file.objectives[2], ("f3".into(), Sense::Minimize));
        if format != "plain" {
            assert_eq!(file.cuts_for(&problem).unwrap(), archive.cuts().unwrap());
        }
    }
}

#[test]
fn a_broken_row_of_a_front_is_neither_a_comment_nor_a_header() {
    for content in ["a,b\n1,2\n#DIV/0!,3\n", "a,b\nn/a,2\n1,3\n"] {
        assert_eq!(FrontFile::parse(content.into()).unwrap_err().kind(), ErrorKind::Parse);
    }
}

#[test]
fn labels_become_neither_formulas_nor_markup() {
    let table = b"source,target,=cmd(),@sum\n=A1,</script>,1,-1\n";
    let problem = moquco::parse_problem(table, Default::default()).unwrap();
    let archive = solve(&problem, "seed=7");
    let text = |format| String::from_utf8(written(&archive, format)).unwrap();
    assert_eq!(text("csv"), "'=cmd(),'@sum,x[</script>],x[=A1]\n1.0,-1.0,0,1\n0.0,0.0,0,0\n");
    assert!(!text("json").contains('<'));
    let json: serde_json::Value = serde_json::from_str(&text("json")).unwrap();
    assert_eq!((&json["vertices"][0], &json["seed"]), (&"</script>".into(), &7.into()));
    assert_eq!((&json["method"], &json["stop_reason"]), (&"exact".into(), &"proven".into()));
    assert_eq!(
        (&json["parameters"]["steps"], &json["version"]),
        (&"auto".into(), &env!("CARGO_PKG_VERSION").into())
    );
    let mut table = Vec::new();
    problem.write_table(&mut table, b',').unwrap();
    assert_eq!(table, b"source,target,'=cmd(),'@sum\n</script>,'=A1,1.0,-1.0\n");
}

/// Never regenerate these files: they stand for what users have saved.
#[test]
fn the_version_1_sample_opens_whole() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/version-1");
    let problem = moquco::read_problem(&[folder.join("problem.csv")]).unwrap();
    let archive = Archive::load(&folder.join("front.moq"), Some(&problem)).unwrap();
    let expected = FrontFile::read(&folder.join("front.json")).unwrap();
    assert_eq!(archive.objectives(), expected.values);
    assert_eq!(archive.cuts().unwrap(), expected.cuts_for(&problem).unwrap());
    assert_eq!(problem.evaluate(expected.cuts.view()).unwrap(), expected.values);
    assert_eq!(FrontFile::read(&folder.join("front.csv")).unwrap().values, expected.values);
    assert_eq!((archive.stop_reason(), archive.method()), (StopReason::Finished, "sb"));
    assert_eq!((archive.history(), archive.progress().preferences), (&expected.history[..], 9));
    assert_eq!(archive.objective_names(), ["flow", "risk", "cost"]);
    let json = String::from_utf8(written(&archive, "json")).unwrap();
    assert!(json.contains("\"seed\": 5") && json.contains("Zürich"));
}

#[test]
fn the_version_1_samples_with_constraints_open_whole() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/version-1");
    let mut problem = moquco::read_problem(&[folder.join("constrained.csv")]).unwrap();
    let archive = Archive::load(&folder.join("constrained.moq"), Some(&problem)).unwrap();
    assert!(problem.constraints() == 2 && archive.len() > 1);
    assert_eq!(archive.objectives(), solve(&problem, "").objectives());
    problem.bound_objective(0, 100.0).unwrap();
    let empty = Archive::load(&folder.join("infeasible.moq"), Some(&problem)).unwrap();
    assert!(empty.is_empty() && empty.notes().all(|note| note.contains("infeasible")));
    assert_eq!((empty.stop_reason(), empty.notes().count()), (StopReason::Proven, 1));
}

#[test]
fn a_damaged_newer_or_foreign_archive_is_refused() {
    let problem = random_problem(1, 6, 12, 2);
    let bytes = solve(&problem, "").to_bytes().unwrap();
    assert_eq!(Archive::from_bytes(&bytes, Some(&problem)).unwrap().to_bytes().unwrap(), bytes);
    for place in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[place] ^= 1 << (place % 8);
        for damaged in [&damaged[..], &bytes[..place]] {
            assert_eq!(Archive::from_bytes(damaged, None).unwrap_err().kind(), ErrorKind::Parse);
        }
    }
    let mut newer = bytes.clone();
    newer[8] = 3;
    assert!(Archive::from_bytes(&newer, None).unwrap_err().to_string().contains("version 3"));
    let mut minimized = problem.clone();
    minimized.set_sense(1, Sense::Minimize).unwrap();
    for other in [random_problem(2, 6, 12, 2), minimized] {
        assert!(
            Archive::from_bytes(&bytes, Some(&other))
                .unwrap_err()
                .to_string()
                .contains("another problem")
        );
    }
}

#[test]
fn a_failed_write_leaves_the_old_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let (path, archive) =
        (folder.path().join("front.moq"), solve(&problem_of(2, &[vec![(0, 1, 3.0)]]), ""));
    archive.write(&path, None).unwrap();
    let failure = moquco::write_atomically(&path, |out| {
        out.write_all(&[0; 100_000])?;
        Err(std::io::Error::from(std::io::ErrorKind::StorageFull).into())
    });
    assert_eq!(failure.unwrap_err().kind(), ErrorKind::Io);
    assert_eq!(archive.write(&path, Some("xml")).unwrap_err().kind(), ErrorKind::InvalidArgument);
    assert_eq!(Archive::load(&path, None).unwrap().objectives(), array![[3.0]]);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn a_resumed_sweep_skips_what_was_done_and_ends_in_the_same_archive() {
    let (problem, _) = mixed_problem(1, 60, 600, 3);
    for (settings, is_repeatable) in
        [("preset=paper preferences=2000", true), ("preferences=9000", false)]
    {
        let solver = Solver::new(&problem, &params(settings)).unwrap();
        while solver.progress().preferences < 30 {
            solver.run(Duration::ZERO).unwrap();
        }
        let checkpoint =
            Archive::from_bytes(&solver.archive().unwrap().to_bytes().unwrap(), None).unwrap();
        let mut resuming = params(&format!("{settings} threads=1"));
        resuming.resume_from(Some(&checkpoint)).unwrap();
        let solver = Solver::new(&problem, &resuming).unwrap();
        assert_eq!(solver.progress().preferences, checkpoint.progress().preferences);
        assert_eq!(solver.run(Duration::MAX).unwrap(), StopReason::Finished);
        let (resumed, whole) = (solver.archive().unwrap(), solve(&problem, settings));
        assert_eq!(resumed.progress().preferences, whole.progress().preferences);
        assert_eq!(resumed.recall(checkpoint.objectives(), 0.0).unwrap(), 1.0);
        assert!(!is_repeatable || members(&resumed) == members(&whole));

        let mut from_merge = params(settings);
        from_merge
            .resume_from(Some(&Archive::merge(&[&checkpoint, &checkpoint]).unwrap()))
            .unwrap();
        assert_eq!(Solver::new(&problem, &from_merge).unwrap().progress().preferences, 0);

        // Another seed is another sweep, and no time left still loses nothing.
        let other = resuming.with("seed", 1).unwrap().with("time_limit", 0).unwrap();
        assert_eq!(Solver::new(&problem, &other).unwrap().progress().preferences, 0);
        assert_eq!(
            moquco::solve(&problem, &other).unwrap().recall(checkpoint.objectives(), 0.0).unwrap(),
            1.0
        );
        assert!(Solver::new(&random_problem(1, 60, 600, 3), &other).is_err());
    }
}
