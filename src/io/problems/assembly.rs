//! How the sheets of one file or several make a problem.

use super::labels::Label;
use super::settings::ReadSettings;
use super::sheet::{Constraint, Sheet, Vertices};
use crate::io::heading::Heading;
use crate::problem::encoding::MAX_INTEGER;
use crate::problem::layer::{Edge, LINEAR, Layer, Terms};
use crate::problem::names::Labels;
use crate::support::error::{MOST_BYTES, Result, ensure, error, shortened};
use crate::support::memory;
use crate::{Condition, Kind, Problem, Sense};

pub fn assemble(mut sheets: Vec<Sheet>, settings: &ReadSettings) -> Result<Problem> {
    let count_of = |sheet: &Sheet| match sheet.vertices {
        Vertices::Counted { count, .. } => Some(count),
        _ => None,
    };
    if let Some(odd) = sheets.iter().find(|sheet| count_of(sheet) != count_of(&sheets[0])) {
        let describe = |sheet: &Sheet| {
            let has = count_of(sheet)
                .map_or("names its vertices".into(), |count| format!("has {count} vertices"));
            format!("{} {has}", sheet.source)
        };
        return Err(error!(Parse, "{}, but {}", describe(&sheets[0]), describe(odd)));
    }
    let mut problem = match sheets[0].vertices {
        Vertices::Counted { count, first } => {
            Problem::labelled(count, Labels::CountingFrom(first))?
        }
        _ => unite_labels(&mut sheets)?,
    };
    let is_alone = sheets.len() == 1;
    for sheet in sheets {
        let (source, prefix) = (
            sheet.source.clone(),
            if is_alone { String::new() } else { format!("{}: ", sheet.source) },
        );
        let notes = sheet.notes.iter().map(|note| prefix.clone() + &shortened(note, MOST_BYTES));
        problem.file_notes.extend(notes);
        add_sheet(&mut problem, sheet, settings)
            .map_err(|error| if source.is_empty() { error } else { error.within(source) })?;
    }
    // A domain that the constraints imply is the one that the caller reads.
    if problem.is_binary() {
        return Ok(problem);
    }
    if let Some(cause) = problem.describe_unbounded() {
        return Err(error!(Parse, "{cause}"));
    }
    for own in problem.clone().integers()? {
        problem.set_domain(own.vertex as usize, own.least, own.most)?;
    }
    Ok(problem)
}

fn add_sheet(problem: &mut Problem, mut sheet: Sheet, settings: &ReadSettings) -> Result<()> {
    let first_objective = problem.objectives();
    problem.formats.push(sheet.format);
    if !sheet.has_chosen {
        let names: Vec<_> = sheet.layers.iter().map(|layer| &layer.0.name[..]).collect();
        if let Some(chosen) = settings.chosen(&names)? {
            sheet.layers = chosen.into_iter().map(|place| sheet.layers[place].clone()).collect();
        }
    }
    for (heading, entries) in sheet.layers {
        add_layer(problem, (heading, entries, sheet.marks_linear_terms), settings)?;
    }
    for (vertex, ends) in sheet.domains {
        let [least, most] = ends.map(|end| (end as i64).clamp(-MAX_INTEGER, MAX_INTEGER));
        let (vertex, ends) = (vertex as usize, (least, most));
        ensure!(
            [(0, 1), ends].contains(&problem.given_domain(vertex)?),
            Parse,
            "the variable {} has two different domains",
            problem.label(vertex)?
        );
        problem.set_domain(vertex, least, most)?;
    }
    for Constraint { name, condition, printed } in sheet.constraints {
        let added = match condition {
            Condition::Linear { terms, lower, upper } => {
                let added = problem.add_constraint(terms.iter().copied(), lower, upper);
                added.and_then(|()| match printed.as_deref() {
                    Some([printed @ .., lower, upper]) => {
                        let terms = terms.iter().zip(printed).map(|(term, &a)| (term.0, a));
                        problem.set_former(&memory::collect(terms)?, *lower, *upper)
                    }
                    _ => Ok(()),
                })
            }
            Condition::Objective { .. } | Condition::Soft { .. }
                if !settings.objectives.is_empty() =>
            {
                Err(error!(
                    Parse,
                    "it names an objective by its number, so the objectives cannot be chosen"
                ))
            }
            Condition::Objective { objective, worst } => {
                problem.bound_objective(first_objective.saturating_add(objective), worst)
            }
            mut condition => {
                if let Condition::Soft { penalty, .. } = &mut condition {
                    penalty.objective = first_objective.saturating_add(penalty.objective);
                }
                problem.add_condition(condition)
            }
        };
        added.map_err(|cause| error!(Parse, "constraint {name:?}: {}", cause.one_based()))?;
        if !name.trim().is_empty() {
            problem.set_constraint_name(problem.constraints() - 1, &name)?;
        }
    }
    Ok(())
}

fn add_layer(
    problem: &mut Problem,
    (heading, entries, marks_linear_terms): (Heading, Vec<Edge>, bool),
    settings: &ReadSettings,
) -> Result<()> {
    let kind = heading.kind.or(settings.kind).unwrap_or(Kind::Cut);
    ensure!(
        settings.kind.is_none_or(|wanted| wanted == kind),
        InvalidArgument,
        "the kind is set, but the file says that it is {}",
        kind.name()
    );
    let (objective, sense) = (problem.objectives(), settings.sense.or(heading.sense));
    let has_diagonal = entries.iter().any(|it| it.0 == it.1 && it.2 != 0.0);
    let terms = Terms {
        kind,
        entries,
        constant: heading.constant,
        sense: sense.unwrap_or(Sense::Maximize),
        scale: heading.scale,
    };
    let mut layer = Layer::of(problem.vertices(), terms)?;
    layer.is_coarse |= heading.is_rounded;
    layer.is_sense_assumed = sense.is_none() && kind != Kind::Cut;
    layer.is_diagonal_assumed = kind == Kind::Qubo && has_diagonal && !marks_linear_terms;
    problem.push(layer)?;
    if problem.given_reference.len() == objective && sense == heading.sense {
        problem.given_reference.extend(heading.reference);
    }
    if heading.name.trim().is_empty() {
        Ok(())
    } else {
        problem.set_objective_name(objective, &heading.name)
    }
}

/// Numbers the vertices of all sheets together. A layer may lack those that it does not touch.
fn unite_labels(sheets: &mut [Sheet]) -> Result<Problem> {
    let take =
        |sheet: &mut Sheet| std::mem::replace(&mut sheet.vertices, Vertices::Labelled(Vec::new()));
    let own: Vec<_> = sheets.iter_mut().map(take).collect();
    let mut sorted = memory::with_capacity(own.iter().map(|own| own.labels().len()).sum())?;
    sorted.extend(own.iter().flat_map(Vertices::labels));
    sorted.sort_unstable();
    sorted.dedup();
    let rank = |label: &Label| sorted.partition_point(|&other| other < label);
    // The first file's order holds if it has one, and has every vertex.
    let all = match &own[0] {
        Vertices::Ordered(labels) if labels.len() == sorted.len() => {
            memory::collect(labels.iter())?
        }
        _ => memory::collect(sorted.iter().copied())?,
    };
    let mut by_rank = memory::filled(all.len(), 0)?;
    (0..).zip(&all).for_each(|(vertex, label)| by_rank[rank(label)] = vertex);
    for (sheet, own) in sheets.iter_mut().zip(&own) {
        let places = memory::collect(own.labels().iter().map(|label| by_rank[rank(label)]))?;
        for (u, v, _) in sheet.layers.iter_mut().flat_map(|layer| &mut layer.1) {
            (*u, *v) =
                (places[*u as usize], if *v == LINEAR { LINEAR } else { places[*v as usize] });
        }
        sheet.constraints.iter_mut().for_each(|it| it.condition.renumber(&places));
        sheet.domains.iter_mut().for_each(|it| it.0 = places[it.0 as usize]);
    }
    let counts_from = |first: &u32| {
        (i64::from(*first)..).zip(&all).all(|(n, &label)| *label == Label::Integer(n))
    };
    let labels = match [0, 1].into_iter().find(counts_from) {
        Some(first) => Labels::CountingFrom(first),
        None => Labels::Listed(memory::collect(all.iter().map(ToString::to_string))?),
    };
    Problem::labelled(all.len(), labels)
}
