//! Instances, and plain versions of what the library computes.
#![allow(dead_code, reason = "each test file uses a part")]

use moquco::{Archive, Params, Problem};
use proptest::test_runner::{Config, RngSeed};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::io::Write;
use std::path::PathBuf;

pub type Layer = Vec<(u32, u32, f64)>;

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn report_skipped(test: &str, reason: &str) {
    // Unlike eprintln!, this is not captured.
    std::io::stderr().write_all(format!("skipped {test}: {reason}\n").as_bytes()).unwrap();
}

/// The folder of public instances, or a note that `test` is skipped.
pub fn data_for(test: &str) -> Option<PathBuf> {
    let folder = std::env::var_os("MOQUCO_DATA").filter(|folder| !folder.is_empty());
    if folder.is_none() {
        report_skipped(test, "MOQUCO_DATA is not set");
    }
    folder.map(PathBuf::from)
}

/// The OpenCL devices, or a note that `test` is skipped. `make test` insists on one.
pub fn devices_for(test: &str) -> Vec<moquco::Device> {
    let devices = moquco::devices();
    if devices.is_empty() {
        assert!(std::env::var_os("MOQUCO_REQUIRE_OPENCL").is_none(), "there is no OpenCL device");
        report_skipped(test, "there is no OpenCL device");
    }
    devices
}

/// From `name=value` words.
pub fn params(settings: &str) -> Params {
    let mut params = Params::default();
    for setting in settings.split_whitespace() {
        let (name, value) = setting.split_once('=').unwrap();
        params.set(name, value).unwrap();
    }
    params
}

pub fn solve(problem: &Problem, settings: &str) -> Archive {
    moquco::solve(problem, &params(settings)).unwrap()
}

/// Layers on the same random edges, loops and repeats included, with whole weights within ±`size`.
pub fn random_layers(
    seed: u64,
    vertices: u32,
    edges: usize,
    count: usize,
    size: i32,
) -> Vec<Layer> {
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    let mut end = || rng.random_range(0..vertices);
    let ends: Vec<_> = (0..edges).map(|_| (end(), end())).collect();
    let mut weigh = |&(u, v): &(u32, u32)| (u, v, f64::from(rng.random_range(-size..=size)));
    (0..count).map(|_| ends.iter().map(&mut weigh).collect()).collect()
}

pub fn scaled(layer: &Layer, scale: impl Fn(f64) -> f64) -> Layer {
    layer.iter().map(|&(u, v, weight)| (u, v, scale(weight))).collect()
}

pub fn problem_of(vertices: u32, layers: &[Layer]) -> Problem {
    let mut problem = Problem::new(vertices as usize).unwrap();
    for layer in layers {
        problem.add_layer(layer.iter().copied()).unwrap();
    }
    problem
}

pub fn random_problem(seed: u64, vertices: u32, edges: usize, objectives: usize) -> Problem {
    problem_of(vertices, &random_layers(seed, vertices, edges, objectives, 1000))
}

/// A member's values and cut.
pub type Member = (Vec<f64>, Vec<u8>);

pub fn members(archive: &Archive) -> Vec<Member> {
    let values = archive.objectives();
    (0..archive.len()).map(|i| (values.row(i).to_vec(), archive.cut(i).unwrap())).collect()
}

pub fn evaluated(layers: &[Layer], cut: Vec<u8>) -> Member {
    let is_cut = |edge: &&(u32, u32, f64)| cut[edge.0 as usize] != cut[edge.1 as usize];
    let value = |layer: &Layer| layer.iter().filter(is_cut).fold(0.0, |sum, edge| sum + edge.2);
    (layers.iter().map(value).collect(), cut)
}

/// Best first, with the smallest cut for each vector of values.
pub fn naive_front(mut candidates: Vec<Member>) -> Vec<Member> {
    candidates.sort_by(|a, b| b.0.partial_cmp(&a.0).unwrap().then_with(|| a.1.cmp(&b.1)));
    let mut front: Vec<Member> = Vec::new();
    for candidate in candidates {
        if !front.iter().any(|kept| kept.0.iter().zip(&candidate.0).all(|(a, b)| a >= b)) {
            front.push(candidate);
        }
    }
    front
}

pub fn enumerated_front(vertices: u32, layers: &[Layer]) -> Vec<Member> {
    let cut = |sides: u32| (0..vertices).map(|v| (sides << 1 >> v & 1) as u8).collect();
    naive_front((0..1 << (vertices - 1)).map(|sides| evaluated(layers, cut(sides))).collect())
}

/// Checks what must hold for any archive of a problem with whole weights.
pub fn assert_is_valid(archive: &Archive, layers: &[Layer]) {
    let members = members(archive);
    for member in &members {
        assert_eq!(member.1[0], 0);
        assert_eq!(*member, evaluated(layers, member.1.clone()));
    }
    assert_eq!(members, naive_front(members.clone()));
}
