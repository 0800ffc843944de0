// The C++ wrapper, under the sanitizers.
#include "checks.hpp"
#include <moquco.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <csignal>

using namespace moquco;
using Values = std::vector<double>;
using Sides = std::vector<std::uint8_t>;

namespace {

// cost = x0 + 2 x1 - 4 x0 x1 + 1.5, to minimise; gain = -s0 s1 + s0, to maximise.
Problem mixed_senses() {
    Problem problem(2);
    problem.add_qubo({{0, 0, 1}, {1, 1, 2}, {0, 1, -3}, {1, 0, -1}}, Sense::minimize, 1.5);
    problem.add_ising({{0, 1, -1}}, {1, 0}, Sense::maximize);
    return problem.set_objective_name(0, "cost").set_vertex_labels({"left", std::string(999, 'r')});
}

void a_qubo_with_mixed_senses() {
    const Problem problem = mixed_senses();
    EXPECT(problem.evaluate({0, 0, 0, 1, 1, 0, 1, 1}) == Values{1.5, -2, 3.5, 0, 2.5, 2, 0.5, 0});
    const Archive front = solve(problem);
    EXPECT(front.objectives() == Values{0.5, 0, 2.5, 2} && front.cuts() == Sides{1, 1, 1, 0});
    EXPECT(front.spins()[3] == -1 && front[1].cut() == Sides{1, 0} &&
           front[1].objectives()[1] == 2);
    EXPECT(std::distance(front.begin(), front.end()) == 2);
    EXPECT(front.stop_reason() == StopReason::proven && front.method() == "exact");
    EXPECT(front.sense(0) == Sense::minimize && problem.sense(1) == Sense::maximize);
    EXPECT(front.objective_name(0) == "cost" && front.vertex_label(1) == problem.vertex_label(1));
    EXPECT(front.reference_point() == problem.reference_point());
    EXPECT(front.hypervolume({3.5, -1}) == 5 && hypervolume({-0.5, 0, -2.5, 2}, {-3.5, -1}) == 5);
    EXPECT(std::abs(front.estimate_hypervolume({3.5, -1}).value - 5) < 0.1);
    EXPECT(std::abs(estimate_hypervolume({1, 2}, {0, 0}).value - 2) < 0.1);
    const auto best = front.best_for({0, 1});
    EXPECT(best && best->index() == 1 && !front.best_within(0, {0, 3}));
    const auto balanced = front.compromise({1, 2});
    EXPECT(balanced && balanced->index() == 1 && front.representatives(1).size() == 1);
    EXPECT(front.select(front.representatives(9)).cuts() == front.cuts());
    EXPECT(front.recall({0.5, 0, 0, 0}) == 0.5 && front.igd_plus({0.5, 0, 0, 0}) == 0.25);
    EXPECT(problem.exact_bounds() == Values{0.5, 3.5, -2, 2});
    EXPECT(problem.weighted_optima({1, 0, 0, 1}) == front.cuts());
    EXPECT(problem.flip_gains({1, 1}) == Values{3, 0, 2, 2});
    EXPECT(problem.preference_polytope({1, 1}) == Values{-3, 0, -2, 2});
    EXPECT(problem.is_fixed_point({1, 1}, {1, 0}) && !problem.is_locally_stable({0, 1}));
    EXPECT(std::abs(problem.stability_probability({1, 1}).value - 0.5) < 1e-9);
    EXPECT(nondominated({1, 2, 0, 0, 1, 2}, 2) == Sides{1, 0, 0});
}

void errors_and_copies() {
    Problem problem(2);
    problem.add_layer_dense(std::array{0.0, 3.0, 3.0, 0.0}).add_layer_csr({0, 1, 1}, {1}, {-1});
    Problem other = problem;
    other.add_qubo_dense({1, 0, 0, 0}, Sense::minimize).set_sense(0, Sense::minimize);
    EXPECT(solve(problem).objectives() == Values{3, -1, 0, 0} && other.objective_count() == 3);
    EXPECT(throws<Error>("has vertex 2", [&] { problem.add_layer({{0, 2, 1}}); }));
    EXPECT(throws<Error>("row_starts has 1", [&] { problem.add_layer_csr({0}, {}, {}); }));
    EXPECT(throws<Error>("rows of 2", [&] { problem.evaluate({0, 1, 0}); }));
    EXPECT(throws<Error>("cut has 1", [&] { problem.flip_gains({0}); }));
    EXPECT(throws<Error>("no member 2", [&] { solve(problem)[2]; }));
    EXPECT(throws<Error>("another problem",
                         [&] { Archive::from_bytes(solve(other).to_bytes(), &problem); }));
    moquco_status status = MOQUCO_OK;
    try {
        Params().set("timelimit", 1);
    } catch (const Error &error) {
        status = error.status();
    }
    EXPECT(status == MOQUCO_ERROR_UNKNOWN_PARAMETER && problem.objective_count() == 2);
    const Params params =
        Params().set("normalize", false).set("seed", UINT64_MAX).set("delta", 1e-9);
    EXPECT(Params(params).set("seed", 1).get("normalize") == "false");
    EXPECT(params.get("seed") == "18446744073709551615" && std::stod(params.get("delta")) == 1e-9);
}

volatile std::sig_atomic_t interrupted = 0;

void interrupts_and_files() {
    const Problem problem = Problem::generate("random", 60, 2, 0.2);
    const Params params = Params().set("preset", "paper").set("preferences", 300);
    Solver solver(problem, params);
    std::signal(SIGINT, [](int) { interrupted = 1; });
    const auto until_first_cuts = [&] {
        if (solver.statistic("members") > 0) {
            std::raise(SIGINT);
        }
        return interrupted == 0;
    };
    EXPECT(solver.run_while(until_first_cuts, 0) == StopReason::cancelled);
    EXPECT(!solver.archive().empty() && to_string(solver.run()) == std::string("finished"));
    const Archive whole = solve(problem, params);
    EXPECT(solver.archive().cuts() == whole.cuts() && whole.parameter("batch_size") == "64");

    problem.write("edges.csv");
    whole.write("front.moq");
    const Problem again = Problem::read({"edges.csv"});
    EXPECT(Archive::merge({whole, Archive::load("front.moq", &again)}).cuts() == whole.cuts());
    EXPECT(Problem::parse("source,target,w\nb,a,1\n").vertex_label(0) == "a");
    const Params idle = Params().set("preferences", 0).set("flip_passes", 0);
    EXPECT(solve(problem, Params(idle).resume_from(whole)).cuts() == whole.cuts());
    EXPECT(solve(problem, Params(idle).set_start_cuts(whole.cuts(), 60)).cuts() == whole.cuts());
    EXPECT(solve(problem, Params().set_preferences({1, 0, 0, 1}, 2)).statistic("preferences") == 2);
}

void integers() {
    Problem problem(3);
    problem.set_domain(0, -2, 4).set_domain(1, 0, 5);
    problem.add_quadratic({{0, 0, 1}}, {-4, -1, -1}, Sense::minimize);
    problem.add_quadratic_constraint({{0, 1, 1}}, {}, -infinity, 6);
    problem.add_indicator(2, true, {{1, 1}}, -infinity, 1);
    const std::vector<double> best{1, 5, 0};
    EXPECT(solve(problem).solutions() == best && problem.domain(0)[0] == -2);
    Solver solver(problem, Params().set_start_solutions({0, 0, 0}, 3));
    solver.offer(best);
    EXPECT(solver.archive()[0].solution() == best && problem.evaluate_solutions(best)[0] == -8);
    EXPECT(problem.solution_violations({2, 5, 1}) == std::vector<double>({4, 4}));
    Task task = Task::conflict(problem.fix_vertex(1, true).fix_vertex(2, true).add_sos1({1, 2}));
    task.run();
    EXPECT(task.result() == std::vector<double>({0, 0, 1, 1, 1}));
    const Archive softened = solve(problem.soften_constraint(2, 0, 0.5));
    Task gap = Task::gap(softened, softened.reference_point());
    gap.run();
    EXPECT(softened[0].objectives()[0] == -4.5 && gap.result()[0] == 0);
    EXPECT(softened.outer_bound().empty());
}

void constraints() {
    integers();
    EXPECT(solve(Problem(3).add_square({1, 2, 4}, Sense::minimize, -4.5)).objectives() ==
           std::vector<double>({0.25}));
    Problem problem(3);
    problem.add_linear({1, 2, 4}, Sense::maximize).add_linear({1, 1, 1}, Sense::minimize, 10);
    problem.add_constraint({{1, 0.1}, {2, 0.2}}, -infinity, 0.2).set_constraint_name(0, "budget");
    problem.fix_vertex(0, true).bound_objective(0, 2);
    EXPECT(solve(problem).objectives() == std::vector<double>({5, 12}));
    EXPECT(problem.violations({0, 1, 1}) == std::vector<double>({0.1, 1, 0}));
    EXPECT(problem.constraint_count() == 3 && problem.constraint_name(0) == "budget");
    EXPECT(problem.constraint_coefficients(0) == std::vector<double>({0, 0.1, 0.2}));
    const Archive none = solve(Problem(problem).add_constraint_dense({1, 1, 1}, 3, 3));
    EXPECT(none.empty() && none.begin() == none.end() && none.notes().size() == 1);
    EXPECT(Problem::parse(problem.to_table()).constraint_name(0) == "budget");
    moquco::Task task = moquco::Task::exact_bounds(problem);
    task.cancel();
    EXPECT(task.run() == moquco::StopReason::cancelled &&
           task.run() == moquco::StopReason::finished);
    EXPECT(task.result() == problem.exact_bounds());
    const std::string entries = "i,j,Q\n0,0,-1\n0,1,3\n";
    EXPECT(Problem::parse(entries).notes().size() == 1);
    const Problem qubo = Problem::parse_with(entries, {{"kind", "qubo"}, {"sense", "min"}});
    EXPECT(qubo.notes().empty() && qubo.describe().find("QUBO, minimised") != std::string::npos);
}

void a_member_outlives_its_archive() {
    const std::optional<Member> best = solve(mixed_senses()).best_for({1, 0});
    const Member second = solve(mixed_senses())[1];
    EXPECT(best && best->cut() == Sides{1, 1} && second.objectives()[0] == 2.5);
}

} // namespace

int main() {
    return run_all(a_qubo_with_mixed_senses, errors_and_copies, interrupts_and_files, constraints,
                   a_member_outlives_its_archive);
}
