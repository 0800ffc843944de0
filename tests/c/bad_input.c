/* Bad input gets a status and a message that names it, writes no output, and harms no handle. */
#include "expect.h"
#include <math.h>

static const uint32_t U[] = {0, 1};
static const uint32_t V[] = {1, 2};
static const double WEIGHTS[] = {2, -1};

static void bad_problems(void) {
    moquco_problem *problem = NULL;
    const char *paths[] = {"no such file", NULL};
    FAILS(moquco_problem_create(3, NULL), NULL_POINTER, "out is NULL");
    FAILS(moquco_problem_create(0, &problem), INVALID_ARGUMENT, "not 0");
    FAILS(moquco_problem_create(4000000000U, &problem), TOO_LARGE, "4000000000");
    FAILS(moquco_problem_read(1, paths, &problem), IO, "no such file");
    FAILS(moquco_problem_read(2, paths, &problem), NULL_POINTER, "paths[1]");
    FAILS(moquco_problem_read(0, NULL, &problem), INVALID_ARGUMENT, "no file");
    FAILS(moquco_problem_read(SIZE_MAX, paths, &problem), TOO_LARGE, "paths");
    EXPECT(problem == NULL);

    moquco_archive *archive = NULL;
    OK(moquco_problem_create(100000000, &problem));
    FAILS(moquco_solve(problem, NULL, &archive), NO_LAYERS, "no layers");
    for (int layer = 0; layer < 32; layer++) {
        OK(moquco_problem_add_layer(problem, 0, NULL, NULL, NULL));
    }
    FAILS(moquco_problem_add_layer(problem, 2, U, V, WEIGHTS), TOO_LARGE, "32 layers");
    FAILS(moquco_solve(problem, NULL, &archive), OUT_OF_MEMORY, "100000000 vertices");
    EXPECT(archive == NULL);
    moquco_problem_free(problem);
}

static void bad_layers(moquco_problem *problem) {
    const uint32_t far[] = {1, 3};
    const double not_a_number[] = {1, NAN};
    const double infinite[] = {-INFINITY, 1};
    const double huge[] = {1e308, 1e308};
    FAILS(moquco_problem_add_layer(NULL, 2, U, V, WEIGHTS), NULL_POINTER, "problem");
    FAILS(moquco_problem_add_layer(problem, 2, NULL, V, WEIGHTS), NULL_POINTER, "u is");
    FAILS(moquco_problem_add_layer(problem, 2, U, NULL, WEIGHTS), NULL_POINTER, "v is");
    FAILS(moquco_problem_add_layer(problem, 2, U, V, NULL), NULL_POINTER, "weights");
    FAILS(moquco_problem_add_layer(problem, 2, U, far, WEIGHTS), OUT_OF_RANGE, "vertex 3");
    FAILS(moquco_problem_add_layer(problem, 2, U, V, not_a_number), NOT_FINITE, "NaN");
    FAILS(moquco_problem_add_layer(problem, 2, U, V, infinite), NOT_FINITE, "-inf");
    FAILS(moquco_problem_add_layer(problem, 2, U, V, huge), TOO_LARGE, "add up to");
    FAILS(moquco_problem_add_layer(problem, 3000000000U, U, V, WEIGHTS), TOO_LARGE, "3000000000");

    const double lopsided[] = {0, 1, 0, 2, 0, 0, 0, 0, 0};
    const double holed[] = {0, 0, 0, 0, NAN, 0, 0, 0, 0};
    FAILS(moquco_problem_add_layer_dense(problem, NULL, 9), NULL_POINTER, "weights");
    FAILS(moquco_problem_add_layer_dense(problem, lopsided, 8), INVALID_ARGUMENT, "len is 8");
    FAILS(moquco_problem_add_layer_dense(problem, lopsided, 9), INVALID_ARGUMENT, "(1, 0) is 2");
    FAILS(moquco_problem_add_layer_dense(problem, holed, 9), NOT_FINITE, "(1, 1) is NaN");

    const size_t starts[] = {0, 1, 2, 2};
    const size_t falling[] = {0, 9, 1, 2};
    const size_t from_one[] = {1, 2, 3, 3};
    FAILS(moquco_problem_add_layer_csr(problem, 2, NULL, V, WEIGHTS), NULL_POINTER, "row_starts");
    FAILS(moquco_problem_add_layer_csr(problem, 2, falling, V, WEIGHTS), INVALID_ARGUMENT, "at 9");
    FAILS(moquco_problem_add_layer_csr(problem, 2, from_one, V, WEIGHTS), INVALID_ARGUMENT, "1 to");
    FAILS(moquco_problem_add_layer_csr(problem, 2, starts, far, WEIGHTS), OUT_OF_RANGE, "column 3");
    FAILS(moquco_problem_add_layer_csr(problem, SIZE_MAX, starts, V, WEIGHTS), TOO_LARGE,
          "columns");

    const uint8_t cuts[] = {0, 1, 0, 0, 2, 0};
    double values[] = {7, 7};
    FAILS(moquco_problem_evaluate(problem, 2, cuts, values, 2), INVALID_ARGUMENT, "side 2");
    FAILS(moquco_problem_evaluate(problem, 900, cuts, values, 2), BUFFER_TOO_SMALL, "900");
    FAILS(moquco_problem_evaluate(problem, SIZE_MAX, cuts, values, 2), TOO_LARGE, "cuts");
    FAILS(moquco_problem_reference_point(problem, values, 0), BUFFER_TOO_SMALL, "len is 0");
    EXPECT(values[0] == 7 && values[1] == 7);
}

static void bad_params(moquco_params *params, const moquco_problem *problem) {
    FAILS(moquco_params_create(NULL), NULL_POINTER, "out");
    FAILS(moquco_params_set(NULL, "seed", "1"), NULL_POINTER, "params");
    FAILS(moquco_params_set(params, NULL, "1"), NULL_POINTER, "name");
    FAILS(moquco_params_set(params, "seed", NULL), NULL_POINTER, "value");
    FAILS(moquco_params_set(params, "sede", "1"), UNKNOWN_PARAMETER, "\"sede\"");
    EXPECT(strstr(moquco_last_error(), "seed, "));
    FAILS(moquco_params_set(params, "\xff", "1"), INVALID_ARGUMENT, "UTF-8");
    FAILS(moquco_params_set(params, "formulation", "x"), INVALID_PARAMETER, "`laplacian`");
    FAILS(moquco_params_set(params, "seed", "1.5"), INVALID_PARAMETER, "\"1.5\"");
    FAILS(moquco_params_set(params, "batch_size", "0"), INVALID_PARAMETER, "from 1 to");
    FAILS(moquco_params_set(params, "preferences", "1e30"), INVALID_PARAMETER, "1e30");
    FAILS(moquco_params_set_integer(params, "threads", -2), INVALID_PARAMETER, "-2");
    FAILS(moquco_params_set_real(params, "step_size", NAN), INVALID_PARAMETER, "NaN");
    FAILS(moquco_params_set_real(params, "time_limit", -1), INVALID_PARAMETER, "-1");

    char long_value[9000];
    for (size_t i = 0; i < sizeof long_value; i++) {
        long_value[i] = i + 1 < sizeof long_value ? 'x' : '\0';
    }
    FAILS(moquco_params_set(params, "seed", long_value), INVALID_PARAMETER, "it accepts");

    char text[] = "abcd";
    int64_t integer = 7;
    FAILS(moquco_params_get(params, "steps", text, 4), BUFFER_TOO_SMALL, "5 elements");
    FAILS(moquco_params_get_integer(params, "steps", &integer), INVALID_PARAMETER, "auto");
    FAILS(moquco_params_get_real(params, "delta", NULL), NULL_POINTER, "out");
    FAILS(moquco_parameter_accepted(999, text, 4), OUT_OF_RANGE, "999");
    EXPECT(strcmp(text, "abcd") == 0 && integer == 7);

    const double zero[] = {0, 0};
    const double pair[] = {1, 1};
    moquco_solver *solver = NULL;
    FAILS(moquco_params_set_preferences(params, 1, 2, WEIGHTS), INVALID_ARGUMENT, "-1");
    FAILS(moquco_params_set_preferences(params, 1, 2, zero), INVALID_ARGUMENT, "all 0");
    FAILS(moquco_params_set_preferences(params, SIZE_MAX, 0, pair), TOO_LARGE, "preferences");
    OK(moquco_params_set_preferences(params, 1, 2, pair));
    FAILS(moquco_solver_create(problem, params, &solver), INVALID_ARGUMENT, "2 objectives");
    OK(moquco_params_set_preferences(params, 0, 0, NULL));
}

static void bad_runs(moquco_solver *solver) {
    double value = 7;
    FAILS(moquco_solver_run(NULL, 1, NULL), NULL_POINTER, "solver");
    FAILS(moquco_solver_run(solver, NAN, NULL), NOT_FINITE, "seconds is NaN");
    FAILS(moquco_solver_run(solver, -1, NULL), INVALID_ARGUMENT, "-1");
    FAILS(moquco_solver_cancel(NULL), NULL_POINTER, "solver");
    FAILS(moquco_solver_next_log_line(solver, NULL, 256), NULL_POINTER, "out");
    FAILS(moquco_solver_archive(solver, NULL), NULL_POINTER, "out");
    FAILS(moquco_solver_statistic(solver, "speed", &value), INVALID_ARGUMENT, "\"speed\"");
}

static void bad_reads(const moquco_archive *archive) {
    const double not_a_number = NAN;
    double value = 7;
    uint8_t cut[] = {7, 7, 7};
    FAILS(moquco_archive_objectives(NULL, &value, 1), NULL_POINTER, "archive");
    FAILS(moquco_archive_objectives(archive, NULL, 1), NULL_POINTER, "out");
    FAILS(moquco_archive_objectives(archive, &value, 0), BUFFER_TOO_SMALL, "len is 0");
    FAILS(moquco_archive_cuts(archive, cut, 2), BUFFER_TOO_SMALL, "3 elements");
    FAILS(moquco_archive_cut(archive, 1, cut, 3), OUT_OF_RANGE, "member 1");
    FAILS(moquco_archive_hypervolume(archive, WEIGHTS, 2, &value), INVALID_ARGUMENT, "2 values");
    FAILS(moquco_hypervolume(1, 1, &not_a_number, WEIGHTS, &value), NOT_FINITE, "NaN");
    FAILS(moquco_hypervolume(1, 0, WEIGHTS, WEIGHTS, &value), INVALID_ARGUMENT, "0 objectives");
    EXPECT(value == 7 && cut[0] == 7);
}

static void bad_quadratic_layers(moquco_problem *problem) {
    const double fields[] = {0, NAN, 0};
    moquco_sense sense = 7;
    FAILS(moquco_problem_add_qubo(problem, 2, U, V, WEIGHTS, 0, 0), INVALID_ARGUMENT, "sense is 0");
    FAILS(moquco_problem_add_qubo(problem, 2, U, V, WEIGHTS, NAN, 1), NOT_FINITE, "constant");
    FAILS(moquco_problem_add_qubo_dense(problem, fields, 3, 0, 1), INVALID_ARGUMENT, "3 x 3");
    FAILS(moquco_problem_add_ising(problem, 2, U, V, WEIGHTS, fields, 0, 1), NOT_FINITE, "field 1");
    FAILS(moquco_problem_set_sense(problem, 1, MOQUCO_MINIMIZE), OUT_OF_RANGE, "objective 1");
    FAILS(moquco_problem_get_sense(problem, 1, &sense), OUT_OF_RANGE, "objective 1");
    EXPECT(sense == 7);
}

static void bad_questions(const moquco_problem *problem, const moquco_archive *archive) {
    const uint8_t cut[] = {0, 1, 1};
    const double not_a_number = NAN;
    const moquco_archive *archives[] = {archive, NULL};
    moquco_problem *generated = NULL;
    moquco_archive *merged = NULL;
    double values[3] = {7};
    int64_t member = 7;
    int32_t answer = 7;
    FAILS(moquco_problem_generate("cube", 8, 2, 1, 0, &generated), INVALID_ARGUMENT, "heavy_hex");
    FAILS(moquco_problem_generate("conflict", 8, 2, 1, 0, &generated), INVALID_ARGUMENT, "have 2");
    FAILS(moquco_problem_generate("random", 8, 2, NAN, 0, &generated), INVALID_ARGUMENT, "NaN");
    FAILS(moquco_problem_generate("random", 9000000, 2, 1, 0, &generated), TOO_LARGE, "edges");
    FAILS(moquco_problem_flip_gains(problem, NULL, values, 3), NULL_POINTER, "cut");
    FAILS(moquco_problem_preference_polytope(problem, cut, values, 2), BUFFER_TOO_SMALL, "3 el");
    FAILS(moquco_problem_is_fixed_point(problem, cut, WEIGHTS + 1, 1, &answer), INVALID_ARGUMENT,
          "-1");
    FAILS(moquco_problem_exact_bounds(problem, NULL, values, 1), BUFFER_TOO_SMALL, "2 elements");
    FAILS(moquco_problem_weighted_optima(problem, NULL, 1, WEIGHTS, NULL, 3), NULL_POINTER, "out");
    FAILS(moquco_archive_merge(2, archives, &merged), NULL_POINTER, "archives[1]");
    FAILS(moquco_archive_merge(0, NULL, &merged), INVALID_ARGUMENT, "no archive");
    FAILS(moquco_archive_best_for(archive, WEIGHTS, 2, &member), INVALID_ARGUMENT, "2 objectives");
    size_t chosen = 99;
    FAILS(moquco_archive_compromise(archive, WEIGHTS, 2, &member), INVALID_ARGUMENT,
          "2 objectives");
    FAILS(moquco_archive_representatives(archive, 99, &chosen), OUT_OF_RANGE, "99 representatives");
    FAILS(moquco_archive_representatives(archive, 1, NULL), NULL_POINTER, "out");
    FAILS(moquco_representatives(1, 1, &not_a_number, 1, &chosen), NOT_FINITE, "NaN");
    FAILS(moquco_archive_select(archive, 1, &chosen, &merged), OUT_OF_RANGE, "member 99");
    FAILS(moquco_archive_best_within(archive, 1, WEIGHTS, 1, &member), OUT_OF_RANGE, "objective 1");
    FAILS(moquco_archive_igd_plus(archive, 1, &not_a_number, values), NOT_FINITE, "NaN");
    FAILS(moquco_archive_recall(archive, 1, WEIGHTS, -1, values), INVALID_ARGUMENT, "tolerance");
    FAILS(moquco_archive_estimate_hypervolume(archive, WEIGHTS, 1, 0, 0, values, values + 1),
          INVALID_ARGUMENT, "samples is 0");
    EXPECT(values[0] == 7 && member == 7 && answer == 7 && !generated && !merged);
}

static void null_handles(void) {
    EXPECT(moquco_archive_size(NULL) + moquco_archive_vertex_count(NULL) == 0);
    EXPECT(moquco_archive_objective_count(NULL) + moquco_problem_vertex_count(NULL) == 0);
    EXPECT(moquco_problem_objective_count(NULL) == 0);
    EXPECT(!*moquco_archive_method(NULL) && !*moquco_archive_backend(NULL));
    EXPECT(!*moquco_archive_device(NULL));
    EXPECT(moquco_archive_stop_reason(NULL) == MOQUCO_STOP_UNFINISHED);
    moquco_archive_free(NULL);
    moquco_solver_free(NULL);
    moquco_params_free(NULL);
    moquco_problem_free(NULL);
}

int main(void) {
    EXPECT(strcmp(moquco_last_error(), "") == 0);
    null_handles();
    bad_problems();

    moquco_problem *problem = NULL;
    moquco_params *params = NULL;
    moquco_solver *solver = NULL;
    moquco_archive *archive = NULL;
    OK(moquco_problem_create(3, &problem));
    OK(moquco_problem_add_layer(problem, 2, U, V, WEIGHTS));
    bad_layers(problem);
    bad_quadratic_layers(problem);
    OK(moquco_params_create(&params));
    bad_params(params, problem);
    OK(moquco_solver_create(problem, params, &solver));
    bad_runs(solver);
    OK(moquco_solver_run(solver, INFINITY, NULL));
    OK(moquco_solver_archive(solver, &archive));
    bad_reads(archive);
    bad_questions(problem, archive);

    double value = 0;
    uint8_t cut[3];
    OK(moquco_archive_objectives(archive, &value, 1));
    OK(moquco_archive_cuts(archive, cut, 3));
    EXPECT(value == 2 && cut[0] == 0 && cut[1] == 1 && cut[2] == 1);

    moquco_archive_free(archive);
    moquco_solver_free(solver);
    moquco_params_free(params);
    moquco_problem_free(problem);
    return 0;
}
