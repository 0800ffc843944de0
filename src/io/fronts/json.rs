//! A front as JSON, with all that is known of its search. Each member is on a line of its own.

use super::content::FrontFile;
use crate::support::error::{Result, ensure};
use crate::support::memory;
use crate::{Archive, Sense};
use ndarray::Array2;
use serde::{Deserialize, Serialize};
use serde_json::json;
use std::io::{self, Write};

#[derive(Serialize, Deserialize)]
struct Objective {
    name: String,
    sense: Sense,
}

#[derive(Serialize, Deserialize)]
struct Member {
    values: Vec<f64>,
    /// A 0 or 1 for each vertex, or else on integers the value of each.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    cut: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    solution: Vec<i64>,
}

#[derive(Deserialize)]
#[serde(expecting = "a front with \"objectives\", \"vertices\" and \"members\"")]
struct Document {
    objectives: Vec<Objective>,
    vertices: Vec<String>,
    members: Vec<Member>,
    reference_point: Option<Vec<f64>>,
    #[serde(default)]
    history: Vec<(f64, f64)>,
    gap: Option<f64>,
    #[serde(default)]
    outer_bound: Vec<Vec<f64>>,
}

pub fn outer_bound(archive: &Archive) -> Vec<Vec<f64>> {
    archive.outer_bound().outer_iter().map(|row| row.to_vec()).collect()
}

pub fn write(archive: &Archive, out: &mut dyn Write) -> io::Result<()> {
    let named = archive.frame.names.iter().cloned().zip(archive.senses());
    let labels = (0..archive.vertices()).map(|vertex| archive.frame.labels.of(vertex));
    let parameters = &archive.record.parameters;
    let fields = [
        ("version", json!(env!("CARGO_PKG_VERSION"))),
        ("method", json!(archive.method())),
        ("backend", json!(archive.backend())),
        ("device", json!(archive.device())),
        ("stop_reason", json!(archive.stop_reason())),
        ("notes", json!(archive.notes().collect::<Vec<_>>())),
        ("seed", json!(parameters.get("seed").and_then(|seed| seed.parse::<u64>().ok()))),
        ("parameters", json!(parameters)),
        ("statistics", json!(archive.progress())),
        (
            "objectives",
            json!(named.map(|(name, sense)| Objective { name, sense }).collect::<Vec<_>>()),
        ),
        ("vertices", json!(labels.collect::<Vec<_>>())),
        ("reference_point", json!(archive.reference_point())),
        ("history", json!(archive.history())),
        ("gap", json!(archive.progress().gap())),
        ("outer_bound", json!(outer_bound(archive))),
    ];
    writeln!(out, "{{")?;
    for (name, value) in fields {
        // So that a label cannot close the script tag of a page that embeds this.
        writeln!(out, "  \"{name}\": {},", value.to_string().replace('<', "\\u003c"))?;
    }
    write!(out, "  \"members\": [")?;
    let mut sides = vec![0; archive.vertices()];
    for (member, values) in archive.objectives().outer_iter().enumerate() {
        let (mut cut, mut solution) = (String::new(), Vec::new());
        if archive.is_binary() {
            archive.frame.write_sides(archive.points.cut(member), &mut sides);
            cut.extend(sides.iter().map(|side| char::from(b'0' + side)));
        } else {
            let own = archive.solutions(member..member + 1).map_err(io::Error::other)?;
            solution.extend(own.iter().map(|&value| value as i64));
        }
        out.write_all(if member == 0 { b"\n    " } else { b",\n    " })?;
        serde_json::to_writer(&mut *out, &Member { values: values.to_vec(), cut, solution })?;
    }
    writeln!(out, "\n  ]\n}}")
}

/// See [`FrontFile::solutions`] for `wants_solutions`.
pub fn parse(text: &str, wants_solutions: bool) -> Result<FrontFile> {
    let Document { objectives, vertices, members, reference_point, history, gap, outer_bound } =
        crate::io::json::parse(text)?;
    ensure!(
        outer_bound.iter().all(|row| row.len() == objectives.len() + 1),
        Parse,
        "each row of the outer bound must have a weight for each objective, and a bound"
    );
    let has_cuts = members.first().is_none_or(|member| member.solution.is_empty());
    for (index, Member { values, cut, solution }) in members.iter().enumerate() {
        let (count, length) = (objectives.len(), vertices.len());
        let is_cut = cut.len() == length && cut.bytes().all(|side| matches!(side, b'0' | b'1'));
        ensure!(
            values.len() == count && if has_cuts { is_cut } else { solution.len() == length },
            Parse,
            "member {index} must have {count} values and a cut of {length} 0s and 1s, or a solution of as many numbers"
        );
    }
    memory::check_room(members.len(), 9 * vertices.len() + 8 * objectives.len())?;
    let shape = |is_wanted| (members.len(), if is_wanted { vertices.len() } else { 0 });
    Ok(FrontFile {
        notes: Vec::new(),
        values: Array2::from_shape_fn((members.len(), objectives.len()), |(m, k)| {
            members[m].values[k]
        }),
        solutions: Array2::from_shape_fn(shape(wants_solutions), |(m, v)| match has_cuts {
            true => (members[m].cut.as_bytes()[v] - b'0').into(),
            false => members[m].solution[v] as f64,
        }),
        cuts: Array2::from_shape_fn(shape(has_cuts), |(m, v)| members[m].cut.as_bytes()[v] - b'0'),
        objectives: objectives
            .into_iter()
            .map(|objective| (objective.name, objective.sense))
            .collect(),
        labels: vertices,
        reference: reference_point,
        history,
        gap,
        outer_bound,
    })
}
