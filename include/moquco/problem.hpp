// Problems.
#ifndef MOQUCO_PROBLEM_HPP
#define MOQUCO_PROBLEM_HPP

#include "core.hpp"
#include "params.hpp"

#include <limits>
#include <map>

namespace moquco {

/// An edge, or an entry of a matrix.
struct Edge {
    std::uint32_t u;
    std::uint32_t v;
    double weight;
};

/// One vertex of a constraint.
struct Term {
    std::uint32_t vertex;
    double coefficient;
};

/// An open bound of a constraint is this, or its negative.
inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// What a file cannot say, by name, such as {{"kind", "qubo"}, {"sense", "min"}}.
using ReadSettings = std::map<std::string, std::string>;

/// Objectives, called layers, over the same vertices. Copies are cheap.
class Problem {
  public:
    explicit Problem(std::size_t vertices) : Problem(Made{}, moquco_problem_create, vertices) {}
    Problem(const Problem &other) : Problem(Made{}, moquco_problem_copy, other.handle()) {}
    Problem(Problem &&) noexcept = default;
    Problem &operator=(Problem other) noexcept {
        handle_.swap(other.handle_);
        return *this;
    }
    ~Problem() = default;

    /// An empty format or encoding is detected.
    static Problem read(View<std::string> paths, const std::string &format = "",
                        const std::string &encoding = "") {
        return {Made{},
                moquco_problem_read_as,
                paths.size(),
                detail::c_strings(paths).data(),
                detail::or_null(format),
                detail::or_null(encoding)};
    }
    static Problem parse(const std::string &content, const std::string &format = "",
                         const std::string &encoding = "") {
        return {Made{},
                moquco_problem_parse,
                reinterpret_cast<const std::uint8_t *>(content.data()),
                content.size(),
                detail::or_null(format),
                detail::or_null(encoding)};
    }
    static Problem read_with(View<std::string> paths, const ReadSettings &settings) {
        const auto [names, values] = unzipped(settings);
        return {Made{},       moquco_problem_read_with,
                paths.size(), detail::c_strings(paths).data(),
                names.size(), names.data(),
                values.data()};
    }
    static Problem parse_with(const std::string &content, const ReadSettings &settings) {
        const auto [names, values] = unzipped(settings);
        return {Made{},
                moquco_problem_parse_with,
                reinterpret_cast<const std::uint8_t *>(content.data()),
                content.size(),
                names.size(),
                names.data(),
                values.data()};
    }
    static Problem generate(const std::string &family, std::size_t vertices, std::size_t objectives,
                            double density = 1, std::uint64_t seed = 0) {
        return {Made{}, moquco_problem_generate, family.c_str(), vertices, objectives, density,
                seed};
    }
    void write(const std::string &path) const {
        check(moquco_problem_write(handle(), path.c_str()));
    }
    /// What `write` would write, for `parse` in another process.
    std::string to_table() const {
        std::size_t count = 0;
        check(moquco_problem_byte_count(handle(), &count));
        std::string table(count, '\0');
        check(moquco_problem_to_bytes(handle(), reinterpret_cast<std::uint8_t *>(table.data()),
                                      count));
        return table;
    }
    /// Its format, its sizes, and each objective's name, kind and sense.
    std::string describe() const { return detail::text(moquco_problem_describe, handle()); }
    /// What was assumed or ignored while it was read and built.
    std::vector<std::string> notes() const {
        return detail::texts(moquco_problem_note_count(handle()), moquco_problem_note, handle());
    }

    /// Adds the weight of the cut edges as an objective to maximise.
    Problem &add_layer(View<Edge> edges) { return add(moquco_problem_add_layer, edges); }
    /// The same from a symmetric or triangular matrix.
    Problem &add_layer_dense(View<double> matrix) {
        return change(moquco_problem_add_layer_dense, matrix.data(), matrix.size());
    }
    Problem &add_layer_csr(View<std::size_t> row_starts, View<std::uint32_t> columns,
                           View<double> weights) {
        detail::expect_length(row_starts.size(), vertex_count() + 1, "row_starts");
        detail::expect_length(columns.size(), weights.size(), "columns");
        return change(moquco_problem_add_layer_csr, weights.size(), row_starts.data(),
                      columns.data(), weights.data());
    }
    /// Adds x'Qx + constant, where x is the sides. Every entry counts.
    Problem &add_qubo(View<Edge> entries, Sense sense, double constant = 0) {
        return add(moquco_problem_add_qubo, entries, constant, code(sense));
    }
    Problem &add_qubo_dense(View<double> matrix, Sense sense, double constant = 0) {
        return change(moquco_problem_add_qubo_dense, matrix.data(), matrix.size(), constant,
                      code(sense));
    }
    /// Adds s'Js + h's + constant, where s = 2x - 1. `fields` may be empty.
    Problem &add_ising(View<Edge> couplings, View<double> fields, Sense sense,
                       double constant = 0) {
        const double *linear = fields.size() == 0 ? nullptr : one_each(fields, "fields");
        return add(moquco_problem_add_ising, couplings, linear, constant, code(sense));
    }

    /// Makes a vertex a whole number from least to most. It is 0 or 1 until then.
    Problem &set_domain(std::size_t vertex, std::int64_t least, std::int64_t most) {
        return change(moquco_problem_set_domain, vertex, least, most);
    }
    /// Adds the products + linear'x + constant. An entry with u = v is a square. `linear` may be
    /// empty.
    Problem &add_quadratic(View<Edge> products, View<double> linear, Sense sense,
                           double constant = 0) {
        const double *own = linear.size() == 0 ? nullptr : one_each(linear, "linear");
        return add(moquco_problem_add_quadratic, products, own, constant, code(sense));
    }
    /// Adds c'x + constant.
    Problem &add_linear(View<double> coefficients, Sense sense, double constant = 0) {
        return change(moquco_problem_add_linear, coefficients.data(), coefficients.size(), constant,
                      code(sense));
    }
    /// Adds (c'x + constant)^2, such as the imbalance of a cut.
    Problem &add_square(View<double> coefficients, Sense sense, double constant = 0) {
        return change(moquco_problem_add_square, coefficients.data(), coefficients.size(), constant,
                      code(sense));
    }

    /// Adds lower <= the sum of the terms <= upper, over the sides.
    Problem &add_constraint(View<Term> terms, double lower, double upper) {
        const auto [vertices, coefficients] = unzipped(terms);
        return change(moquco_problem_add_constraint, terms.size(), vertices.data(),
                      coefficients.data(), lower, upper);
    }
    /// The same with products of two vertices added to the sum.
    Problem &add_quadratic_constraint(View<Edge> products, View<Term> terms, double lower,
                                      double upper) {
        const auto [vertices, coefficients] = unzipped(terms);
        return add(moquco_problem_add_quadratic_constraint, products, terms.size(), vertices.data(),
                   coefficients.data(), lower, upper);
    }
    /// The same for a sum that is bounded only while a binary vertex is on this side.
    Problem &add_indicator(std::size_t vertex, bool side, View<Term> terms, double lower,
                           double upper) {
        const auto [vertices, coefficients] = unzipped(terms);
        return change(moquco_problem_add_indicator, vertex, static_cast<std::uint8_t>(side),
                      terms.size(), vertices.data(), coefficients.data(), lower, upper);
    }
    /// At most one of these vertices is not 0.
    Problem &add_sos1(View<std::uint32_t> vertices) {
        return change(moquco_problem_add_sos1, vertices.size(), vertices.data());
    }
    /// Lets solutions break a constraint. The objective gets worse by weight * miss^power.
    Problem &soften_constraint(std::size_t constraint, std::size_t objective, double weight,
                               std::uint8_t power = 1) {
        return change(moquco_problem_soften_constraint, constraint, objective, weight, power);
    }
    /// A linear constraint with a coefficient for each vertex.
    Problem &add_constraint_dense(View<double> coefficients, double lower, double upper) {
        detail::expect_length(coefficients.size(), vertex_count(), "coefficients");
        std::vector<Term> terms;
        for (std::uint32_t vertex = 0; vertex < coefficients.size(); vertex++) {
            if (coefficients[vertex] != 0) {
                terms.push_back({vertex, coefficients[vertex]});
            }
        }
        return add_constraint(terms, lower, upper);
    }
    Problem &fix_vertex(std::size_t vertex, bool side) {
        return change(moquco_problem_fix_vertex, vertex, static_cast<std::uint8_t>(side));
    }
    /// Only cuts that are at least as good as `worst` in this objective count.
    Problem &bound_objective(std::size_t objective, double worst) {
        return change(moquco_problem_bound_objective, objective, worst);
    }
    Problem &set_constraint_name(std::size_t constraint, const std::string &name) {
        return change(moquco_problem_set_constraint_name, constraint, name.c_str());
    }

    Problem &set_sense(std::size_t objective, Sense sense) {
        return change(moquco_problem_set_sense, objective, code(sense));
    }
    Problem &set_objective_name(std::size_t objective, const std::string &name) {
        return change(moquco_problem_set_objective_name, objective, name.c_str());
    }
    Problem &set_vertex_labels(View<std::string> labels) {
        return change(moquco_problem_set_vertex_labels, labels.size(),
                      detail::c_strings(labels).data());
    }

    std::size_t vertex_count() const noexcept { return moquco_problem_vertex_count(handle()); }
    std::size_t objective_count() const noexcept {
        return moquco_problem_objective_count(handle());
    }
    Sense sense(std::size_t objective) const {
        return Sense{detail::output<moquco_sense>(moquco_problem_get_sense, handle(), objective)};
    }
    std::string objective_name(std::size_t objective) const {
        return detail::text(moquco_problem_objective_name, handle(), objective);
    }
    std::string vertex_label(std::size_t vertex) const {
        return detail::text(moquco_problem_vertex_label, handle(), vertex);
    }
    /// Fixed vertices and bounds on objectives count too.
    std::size_t constraint_count() const noexcept {
        return moquco_problem_constraint_count(handle());
    }
    std::string constraint_name(std::size_t constraint) const {
        return detail::text(moquco_problem_constraint_name, handle(), constraint);
    }
    /// The lower and the upper bound.
    std::vector<double> constraint_bounds(std::size_t constraint) const {
        return detail::array<double>(2, moquco_problem_constraint_bounds, handle(), constraint);
    }
    std::vector<double> constraint_coefficients(std::size_t constraint) const {
        return detail::array<double>(vertex_count(), moquco_problem_constraint_coefficients,
                                     handle(), constraint);
    }
    std::vector<double> reference_point() const {
        return values(1, moquco_problem_reference_point);
    }

    /// The values of cuts, one a row.
    std::vector<double> evaluate(View<std::uint8_t> cuts) const {
        const std::size_t count = detail::rows(cuts.size(), vertex_count(), "cuts");
        return values(count, moquco_problem_evaluate, count, cuts.data());
    }
    /// By how much each of those cuts breaks each constraint; 0 exactly where it holds.
    std::vector<double> violations(View<std::uint8_t> cuts) const {
        const std::size_t count = detail::rows(cuts.size(), vertex_count(), "cuts");
        return detail::array<double>(count * constraint_count(), moquco_problem_violations,
                                     handle(), count, cuts.data());
    }
    /// These two are the same for solutions of any problem.
    std::vector<double> evaluate_solutions(View<double> solutions) const {
        const std::size_t count = detail::rows(solutions.size(), vertex_count(), "solutions");
        return values(count, moquco_problem_evaluate_solutions, count, solutions.data());
    }
    std::vector<double> solution_violations(View<double> solutions) const {
        const std::size_t count = detail::rows(solutions.size(), vertex_count(), "solutions");
        return detail::array<double>(count * constraint_count(), moquco_problem_solution_violations,
                                     handle(), count, solutions.data());
    }
    /// The least and the greatest value of a vertex.
    std::vector<std::int64_t> domain(std::size_t vertex) const {
        return detail::array<std::int64_t>(2, moquco_problem_domain, handle(), vertex);
    }
    std::vector<double> flip_gains(View<std::uint8_t> cut) const {
        return values(vertex_count(), moquco_problem_flip_gains, one_each(cut, "cut"));
    }
    std::vector<double> preference_polytope(View<std::uint8_t> cut) const {
        return values(vertex_count(), moquco_problem_preference_polytope, one_each(cut, "cut"));
    }
    bool is_fixed_point(View<std::uint8_t> cut, View<double> preference) const {
        return detail::output<std::int32_t>(moquco_problem_is_fixed_point, handle(),
                                            one_each(cut, "cut"), preference.data(),
                                            preference.size()) != 0;
    }
    bool is_locally_stable(View<std::uint8_t> cut) const {
        return detail::output<std::int32_t>(moquco_problem_is_locally_stable, handle(),
                                            one_each(cut, "cut")) != 0;
    }
    Estimate stability_probability(View<std::uint8_t> cut, std::uint64_t samples = 100000,
                                   std::uint64_t seed = 0) const {
        return detail::estimate(moquco_problem_stability_probability, handle(),
                                one_each(cut, "cut"), samples, seed);
    }
    /// The least and the greatest value of each objective.
    std::vector<double> exact_bounds(const Params &params = {}) const {
        return values(2, moquco_problem_exact_bounds, params.handle());
    }
    /// A proven best cut for each row of preferences.
    std::vector<std::uint8_t> weighted_optima(View<double> preferences,
                                              const Params &params = {}) const {
        const std::size_t count =
            detail::rows(preferences.size(), objective_count(), "preferences");
        return detail::array<std::uint8_t>(count * vertex_count(), moquco_problem_weighted_optima,
                                           handle(), params.handle(), count, preferences.data());
    }

    moquco_problem *handle() noexcept { return handle_.get(); }
    const moquco_problem *handle() const noexcept { return handle_.get(); }

  private:
    static std::pair<std::vector<const char *>, std::vector<const char *>>
    unzipped(const ReadSettings &settings) {
        std::pair<std::vector<const char *>, std::vector<const char *>> lists;
        for (const auto &[name, value] : settings) {
            lists.first.push_back(name.c_str());
            lists.second.push_back(value.c_str());
        }
        return lists;
    }

    static std::pair<std::vector<std::uint32_t>, std::vector<double>> unzipped(View<Term> terms) {
        std::pair<std::vector<std::uint32_t>, std::vector<double>> lists;
        for (const Term &term : terms) {
            lists.first.push_back(term.vertex);
            lists.second.push_back(term.coefficient);
        }
        return lists;
    }

    struct Made {};

    template <class Function, class... Arguments>
    Problem(Made, Function function, Arguments... arguments)
        : handle_(detail::output<moquco_problem *>(function, arguments...)) {}

    static moquco_sense code(Sense sense) noexcept { return static_cast<moquco_sense>(sense); }

    template <class Function, class... Arguments>
    Problem &change(Function function, Arguments... arguments) {
        check(function(handle(), arguments...));
        return *this;
    }

    template <class Function, class... Arguments>
    Problem &add(Function function, View<Edge> edges, Arguments... arguments) {
        std::vector<std::uint32_t> u(edges.size());
        std::vector<std::uint32_t> v(edges.size());
        std::vector<double> weights(edges.size());
        for (std::size_t index = 0; index < edges.size(); index++) {
            u[index] = edges[index].u;
            v[index] = edges[index].v;
            weights[index] = edges[index].weight;
        }
        return change(function, edges.size(), u.data(), v.data(), weights.data(), arguments...);
    }

    template <class Function, class... Arguments>
    std::vector<double> values(std::size_t rows, Function function, Arguments... arguments) const {
        return detail::array<double>(rows * objective_count(), function, handle(), arguments...);
    }

    template <class T> const T *one_each(View<T> elements, const std::string &name) const {
        detail::expect_length(elements.size(), vertex_count(), name);
        return elements.data();
    }

    detail::Owned<moquco_problem, moquco_problem_free> handle_;
};

} // namespace moquco

#endif
