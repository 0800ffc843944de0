//! Every kernel against the CPU backend, on every device that the loader lists.

use super::check::{RULES, compare};
use super::layout::Form;
use super::{Device, devices, program};
use crate::backend::cases::{Case, FORMULATIONS, signed_graph};
use std::io::Write;

fn devices_for(test: &str) -> Vec<Device> {
    let devices = devices();
    if devices.is_empty() {
        assert!(std::env::var_os("MOQUCO_REQUIRE_OPENCL").is_none(), "there is no OpenCL device");
        let note = format!("skipped {test}: there is no OpenCL device\n");
        std::io::stderr().write_all(note.as_bytes()).unwrap();
    }
    devices
}

fn compare_all(
    test: &str,
    forms: &[Form],
    graphs: &[(usize, f64)],
    batches: &[usize],
    steps: usize,
) {
    let mut formulations = FORMULATIONS.into_iter().cycle();
    for device in devices_for(test) {
        for (&(vertices, degree), &form) in
            graphs.iter().flat_map(|g| forms.iter().map(move |f| (g, f)))
        {
            for (rule, &batch) in
                RULES.into_iter().flat_map(|r| batches.iter().map(move |b| (r, b)))
            {
                let mut graph = signed_graph(batch as u64, vertices, degree).unwrap();
                graph.is_anchored = batch % 3 == 1;
                let mut case = Case::new(graph, formulations.next().unwrap(), rule, batch).unwrap();
                case.block.steps = steps;
                compare(&device, &case, form).unwrap();
            }
        }
    }
}

#[test]
fn small_graphs_give_identical_cuts_in_every_form() {
    let graphs = [(1, 0.0), (33, 2.2), (65, 9.0)];
    compare_all("small graphs on OpenCL", &Form::ALL, &graphs, &[1, 23, 64, 77, 131], 150);
}

#[test]
fn a_dense_graph_gives_identical_cuts() {
    compare_all("a dense graph on OpenCL", &[Form::Tiled], &[(200, 400.0)], &[7, 13, 77], 60);
}

#[test]
fn a_large_sparse_graph_gives_identical_cuts() {
    compare_all("a large graph on OpenCL", &[Form::Streaming], &[(10_000, 6.0)], &[1, 11, 37], 40);
}

#[test]
fn the_kernels_have_no_doubles() {
    let words = program::SOURCE.split(|c: char| !(c.is_alphanumeric() || c == '.' || c == '-'));
    for word in words.map(|word| word.trim_start_matches('-')) {
        let is_number = word.starts_with(|c: char| c.is_ascii_digit());
        let is_real = is_number && word.trim_end_matches('.').contains(['.', 'p']);
        assert!(!word.starts_with("double") && (!is_real || word.ends_with('f')), "{word}");
    }
}
