//! NetworkX node-link JSON: one file for each layer.

use super::labels::Label;
use super::sheet::{MIRRORED, Sheet, Vertices};
use crate::io::heading::Heading;
use crate::io::json;
use crate::problem::layer::Edge;
use crate::support::error::{Result, ensure, error};
use crate::support::memory;
use serde::de::{Error as _, IgnoredAny};
use serde::{Deserialize, Deserializer};
use serde_json::Value;
use std::collections::BTreeMap;

#[derive(Deserialize)]
#[serde(expecting = "a node-link object with \"nodes\" and \"links\" or \"edges\"")]
struct Document {
    #[serde(default)]
    directed: bool,
    /// NetworkX takes a file that does not say for a multigraph.
    multigraph: Option<bool>,
    nodes: Vec<Node>,
    links: Option<Vec<Link>>,
    edges: Option<Vec<Link>>,
}

#[derive(Deserialize)]
#[serde(expecting = "a node with an \"id\"")]
struct Node {
    #[serde(deserialize_with = "label")]
    id: Label,
}

#[derive(Deserialize)]
#[serde(expecting = "an edge with \"source\", \"target\" and \"weight\"")]
struct Link {
    #[serde(deserialize_with = "label")]
    source: Label,
    #[serde(deserialize_with = "label")]
    target: Label,
    #[serde(default, deserialize_with = "weight")]
    weight: Option<f64>,
    #[serde(flatten)]
    others: BTreeMap<String, IgnoredAny>,
}

/// Any JSON value: NetworkX writes tuples, such as a grid's coordinates, as arrays.
fn label<'de, D: Deserializer<'de>>(json: D) -> std::result::Result<Label, D::Error> {
    Ok(match Value::deserialize(json)? {
        Value::String(text) => Label::from_text(&text),
        // In Python 1.0 and 1 are the same node.
        Value::Number(number) => Label::from_text(number.to_string().trim_end_matches(".0")),
        other => Label::from_text(&other.to_string()),
    })
}

/// A number, quoted or not. Unlike a missing weight, a null one is an error.
fn weight<'de, D: Deserializer<'de>>(json: D) -> std::result::Result<Option<f64>, D::Error> {
    let value = Value::deserialize(json)?;
    let weight = value.as_f64().or_else(|| value.as_str()?.trim().parse().ok());
    let not_a_number = || D::Error::custom(format!("the weight {value} is not a number"));
    weight.ok_or_else(not_a_number).map(Some)
}

pub fn parse(text: &str) -> Result<Sheet> {
    let document: Document = json::parse(text)?;
    let links = match (document.links, document.edges) {
        (Some(links), None) | (None, Some(links)) => links,
        (None, None) => return Err(error!(Parse, "there is neither \"links\" nor \"edges\"")),
        _ => return Err(error!(Parse, "there are both \"links\" and \"edges\"; keep one")),
    };
    let mut labels = memory::collect(document.nodes.into_iter().map(|node| node.id))?;
    ensure!(!labels.is_empty(), Parse, "\"nodes\" is empty");
    labels.sort_unstable();
    if let Some(pair) = labels.windows(2).find(|pair| pair[0] == pair[1]) {
        return Err(error!(Parse, "node {} is listed twice", pair[0]));
    }
    check_weights(&links)?;
    let mut edges = memory::with_capacity(links.len())?;
    for Link { source, target, weight, .. } in &links {
        let vertex = |label| match labels.binary_search(label) {
            Ok(vertex) => Ok(vertex as u32),
            Err(_) => Err(error!(Parse, "edge ({source}, {target}): node {label} is not listed")),
        };
        edges.push((vertex(source)?, vertex(target)?, weight.unwrap_or(1.0)));
    }
    if (document.directed, document.multigraph) == (false, Some(false)) {
        refuse_repeats(&edges, &labels)?;
    }
    let mut sheet = Sheet::new(Vertices::Labelled(labels), vec![Heading::UNNAMED])?;
    sheet.layers[0].1 = edges;
    let may_repeat = (document.directed, document.multigraph) == (false, Some(true));
    ensure!(may_repeat || sheet.mirrored_entry()?.is_none(), Parse, "{MIRRORED}");
    Ok(sheet)
}

/// A graph with no edge data at all is unweighted. Any other missing weight may be a mistake.
fn check_weights(links: &[Link]) -> Result<()> {
    let any_has_weight = links.iter().any(|link| link.weight.is_some());
    for link in links.iter().filter(|link| link.weight.is_none()) {
        let Link { source, target, .. } = link;
        if let Some(name) = link.others.keys().find(|&name| name != "key") {
            return Err(error!(Parse, "edge ({source}, {target}) has {name:?} but no \"weight\""));
        }
        ensure!(
            !any_has_weight,
            Parse,
            "edge ({source}, {target}) has no \"weight\", though other edges have"
        );
    }
    Ok(())
}

/// NetworkX would keep the last weight, where moquco adds them.
fn refuse_repeats(edges: &[Edge], labels: &[Label]) -> Result<()> {
    let mut ends = memory::collect(edges.iter().map(|&(u, v, _)| [u.min(v), u.max(v)]))?;
    ends.sort_unstable();
    let Some(pair) = ends.windows(2).find(|pair| pair[0] == pair[1]) else { return Ok(()) };
    let [u, v] = pair[0].map(|vertex| &labels[vertex as usize]);
    Err(error!(Parse, "edge ({u}, {v}) is listed twice, but \"multigraph\" is false"))
}
