//! A problem in words: what it is, and what was assumed or ignored on the way to it.

use super::Problem;
use super::encoding::MAX_INTEGER;
use super::layer::{Kind, Layer};
use super::readout::Sense;
use crate::support::error::Result;
use std::sync::Arc;

impl Problem {
    /// What was assumed, ignored or could not be done while it was read and built.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = self.file_notes.clone();
        if let Some(names) = self.names_where(&self.layers, |layer| layer.ignored_loops > 0) {
            notes.push(format!(
                "the diagonal, or self-loops, of {names} had weights, which a cut ignores; \
                 if they are linear terms, the kind is qubo or ising (--kind)"
            ));
        }
        if let Some(names) = self.names_where(&self.layers, |layer| layer.is_sense_assumed) {
            notes.push(format!(
                "the file does not say whether more or less of {names} is better, so it is \
                 maximised; set the sense if that is wrong (--minimize)"
            ));
        }
        notes.extend(self.note_on_diagonal());
        // A later constraint may still close an open domain. If none does, the archive has this note.
        if !self.domains.values().flatten().any(|end| end.abs() == MAX_INTEGER) {
            notes.extend(self.note_on_rounding());
        }
        notes
    }

    pub(crate) fn note_on_diagonal(&self) -> Option<String> {
        self.names_where(&self.layers, |layer| layer.is_diagonal_assumed && !self.is_binary()).map(|names| {
            format!(
                "the file does not say whether the diagonal of {names} has linear terms or squares, \
                 which differ on integers; it was taken as squares only if there are other products"
            )
        })
    }

    pub(crate) fn note_on_rounding(&self) -> Option<String> {
        let names = self.names_where(self.searched_layers(), |layer| layer.is_coarse)?;
        Some(match self.describe_unbounded() {
            Some(cause) => format!("{cause}, so {names} was rounded and no front is proven"),
            None => format!(
                "the weights of {names} differ too much in size for 16 digits, so the smaller ones were \
                 rounded and no front is proven; a constraint can take the place of a huge penalty"
            ),
        })
    }

    /// Says why a cut that fails [`Problem::check`] at this constraint costs the proof.
    pub(crate) fn note_on_check(constraint: &str) -> String {
        format!(
            "the units of the search cannot tell a cut that just breaks {constraint:?} from one that \
             keeps it, so that cut is left out and nothing is proven; move the bound a little, \
             or use coefficients that differ less in size"
        )
    }

    fn names_where(&self, layers: &[Arc<Layer>], holds: impl Fn(&Layer) -> bool) -> Option<String> {
        let names = layers.iter().zip(&self.names).filter(|(layer, _)| holds(layer));
        names.map(|(_, name)| format!("{name:?}")).reduce(|all, name| all + ", " + &name)
    }

    /// A few lines: its format, its sizes, and each objective's name, kind and sense.
    pub fn describe(&self) -> Result<String> {
        let (graph, mut formats) = (self.graph()?, self.formats.clone());
        formats.dedup();
        let mut lines =
            Vec::from_iter((!formats.is_empty()).then(|| ("format", formats.join(", "))));
        let end = (self.vertices + usize::from(graph.is_anchored)) as u32;
        let edges = graph.edges[graph.anchor_edges()..].iter().filter(|edge| edge[1] < end);
        lines.extend([
            ("vertices", self.vertices.to_string()),
            ("edges", edges.count().to_string()),
            ("constraints", self.constraints().to_string()),
        ]);
        lines.extend((!self.is_binary()).then(|| ("integers", self.domains.size().to_string())));
        for (layer, name) in self.layers.iter().zip(&self.names) {
            let kind = match layer.kind {
                Kind::Cut => "cut",
                Kind::Qubo if !layer.has_pairs() && self.is_binary() => "linear QUBO",
                Kind::Qubo if self.is_binary() => "QUBO",
                Kind::Qubo => "on integers",
                Kind::Ising => "Ising",
                Kind::Square => "square",
            };
            let sense =
                if layer.readout.sense == Sense::Maximize { "maximised" } else { "minimised" };
            lines.push((
                "objective",
                format!("{}: {kind}, {sense}", name.replace(char::is_control, " ")),
            ));
        }
        Ok(lines
            .iter()
            .map(|(topic, text)| format!("{topic:<13}{text}"))
            .collect::<Vec<_>>()
            .join("\n"))
    }
}
