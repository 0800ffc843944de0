//! The order in which the sparse kernel visits rows and entries.

use crate::backend::operator::Operator;
use std::ops::Range;

/// Past this, the branch predictor cannot learn where a path's rows have other entries.
const MAX_PATH_VERTICES: usize = 2048;
/// With longer rows than this on average, paths save too few loads.
const MAX_PATH_ROW: usize = 4;

pub enum Walk {
    /// The operator's own order, in runs of rows of equal length, whose inner loop is unrolled.
    Groups(Vec<Range<usize>>),
    Paths(Paths),
}

/// The vertices strung along paths of the graph, so that a row finds two of its neighbours in
/// registers. Each row's first entry links it to the next row, in both directions; between paths,
/// and after the last row, that entry is zero.
pub struct Paths {
    pub first_vertex: u32,
    /// For each row, its entries besides the links.
    pub others: Vec<u32>,
    pub columns: Vec<u32>,
    pub terms: Vec<Vec<f32>>,
}

impl Walk {
    pub fn new(operator: &Operator, may_reorder_sums: bool) -> Self {
        let vertices = operator.vertices;
        let is_thin =
            vertices <= MAX_PATH_VERTICES && operator.entries() <= MAX_PATH_ROW * vertices;
        // A link serves both of its rows, so they must be symmetric.
        if may_reorder_sums && is_thin && operator.row_factors.is_empty() {
            return Self::Paths(Paths::new(operator));
        }
        let mut groups: Vec<Range<usize>> = Vec::new();
        let length = |row| operator.entries_of(row).len();
        for row in 0..vertices {
            match groups.last_mut() {
                Some(group) if length(group.start) == length(row) => group.end += 1,
                _ => groups.push(row..row + 1),
            }
        }
        Self::Groups(groups)
    }

    /// The operator's terms, in the order of this walk's entries.
    #[inline(always)]
    pub fn terms<'a>(&'a self, operator: &'a Operator) -> &'a [Vec<f32>] {
        match self {
            Self::Groups(_) => &operator.terms,
            Self::Paths(paths) => &paths.terms,
        }
    }
}

impl Paths {
    fn new(operator: &Operator) -> Self {
        let mut entries_of = vec![0..0; operator.vertices];
        for (row, &vertex) in operator.rows.iter().enumerate() {
            entries_of[vertex as usize] = operator.entries_of(row);
        }
        let order = greedy_paths(operator, &entries_of);
        let (mut others, mut columns, mut sources) = (Vec::new(), Vec::new(), Vec::new());
        for (place, &vertex) in order.iter().enumerate() {
            let previous = place.checked_sub(1).map(|place| order[place]);
            let next = order.get(place + 1).copied();
            let link = columns.len();
            columns.push(next.unwrap_or(vertex));
            sources.push(None);
            for entry in entries_of[vertex as usize].clone() {
                let column = operator.columns[entry];
                if Some(column) == next {
                    sources[link] = Some(entry);
                } else if Some(column) != previous {
                    columns.push(column);
                    sources.push(Some(entry));
                }
            }
            others.push((columns.len() - link - 1) as u32);
        }
        let reorder = |term: &Vec<f32>| {
            sources.iter().map(|source| source.map_or(0.0, |entry| term[entry])).collect()
        };
        let terms = operator.terms.iter().map(reorder).collect();
        Self { first_vertex: order[0], others, columns, terms }
    }
}

/// Starts at short rows, and always goes on to the neighbour with the fewest ways left to reach it.
fn greedy_paths(operator: &Operator, entries_of: &[Range<usize>]) -> Vec<u32> {
    let mut is_open = vec![true; operator.vertices];
    // The column of the bias is no vertex.
    is_open.push(false);
    let mut order = Vec::new();
    for &start in &operator.rows {
        let mut next = is_open[start as usize].then_some(start);
        while let Some(vertex) = next {
            order.push(vertex);
            is_open[vertex as usize] = false;
            let open_neighbours = |vertex: u32| {
                let neighbours = operator.columns[entries_of[vertex as usize].clone()].iter();
                neighbours.copied().filter(|&neighbour| is_open[neighbour as usize])
            };
            next = open_neighbours(vertex).min_by_key(|&other| open_neighbours(other).count());
        }
    }
    order
}
