/* What the functions give for good input.
 *
 *     api SCRATCH_FOLDER
 */
#include "expect.h"
#include <math.h>

static void parameters(void) {
    moquco_params *params = NULL;
    char text[200];
    int64_t integer = 0;
    double real = 0;
    OK(moquco_params_create(&params));
    for (size_t index = 0; index < moquco_parameter_count(); index++) {
        const char *name = moquco_parameter_name(index);
        OK(moquco_params_get(params, name, text, sizeof text));
        OK(moquco_params_set(params, name, text));
        OK(moquco_parameter_accepted(index, text, sizeof text));
        EXPECT(*text && *moquco_parameter_help(index));
    }
    EXPECT(!moquco_parameter_name(moquco_parameter_count()));

    OK(moquco_params_set_integer(params, "seed", 5));
    OK(moquco_params_set(params, "preset", "paper"));
    OK(moquco_params_set_real(params, "batch_size", 16.0));
    OK(moquco_params_get_integer(params, "batch_size", &integer));
    OK(moquco_params_get_real(params, "step_size", &real));
    EXPECT(integer == 16 && real == 0.05);
    OK(moquco_params_set(params, "preset", "default"));
    OK(moquco_params_get(params, "batch_size", text, sizeof text));
    OK(moquco_params_get_integer(params, "seed", &integer));
    EXPECT(strcmp(text, "auto") == 0 && integer == 5);
    moquco_params_free(params);
}

static void copies_and_names(void) {
    const char *const labels[] = {"left", "right"};
    const double weights[] = {0, 3, NAN, 0};
    moquco_problem *problem = NULL;
    moquco_problem *copy = NULL;
    moquco_params *params = NULL;
    moquco_params *same = NULL;
    moquco_archive *archive = NULL;
    OK(moquco_problem_create(2, &problem));
    FAILS(moquco_problem_add_layer_dense(problem, weights, 4), NOT_FINITE, "entry (1, 0)");
    EXPECT(strstr(moquco_last_error_one_based(), "entry (2, 1)"));
    FAILS(moquco_problem_set_vertex_labels(problem, 1, labels), INVALID_ARGUMENT, "1 labels");
    OK(moquco_problem_set_vertex_labels(problem, 2, labels));
    OK(moquco_problem_copy(problem, &copy));
    OK(moquco_problem_add_qubo(copy, 0, NULL, NULL, NULL, 4, MOQUCO_MINIMIZE));
    EXPECT(moquco_problem_objective_count(problem) == 0);
    OK(moquco_params_create(&params));
    OK(moquco_params_set(params, "seed", "5"));
    OK(moquco_params_copy(params, &same));
    moquco_params_free(params);
    OK(moquco_solve(copy, same, &archive));

    char text[8];
    double reference = 0;
    moquco_sense sense = MOQUCO_MAXIMIZE;
    OK(moquco_archive_vertex_label(archive, 1, text, sizeof text));
    EXPECT(strcmp(text, "right") == 0);
    OK(moquco_archive_objective_name(archive, 0, text, sizeof text));
    EXPECT(strcmp(text, "f1") == 0);
    OK(moquco_archive_parameter(archive, "seed", text, sizeof text));
    OK(moquco_archive_get_sense(archive, 0, &sense));
    OK(moquco_archive_reference_point(archive, &reference, 1));
    EXPECT(strcmp(text, "5") == 0 && sense == MOQUCO_MINIMIZE && reference == 4);
    FAILS(moquco_archive_vertex_label(archive, 2, text, 8), OUT_OF_RANGE, "no vertex 2");
    FAILS(moquco_archive_objective_name(archive, 1, text, 8), OUT_OF_RANGE, "no objective 1");
    FAILS(moquco_archive_get_sense(archive, 1, &sense), OUT_OF_RANGE, "no objective 1");
    FAILS(moquco_archive_parameter(archive, "sed", text, 8), UNKNOWN_PARAMETER, "seed");
    FAILS(moquco_nondominated(2, 2, weights, (uint8_t *)text, 2), NOT_FINITE, "point 1");
    EXPECT(moquco_archive_history_size(archive) == 0 && !moquco_statistic_name(SIZE_MAX));
    moquco_archive_free(archive);
    moquco_params_free(same);
    moquco_problem_free(copy);
    moquco_problem_free(problem);
}

static void matrices_and_evaluation(void) {
    const double dense[] = {0, 2, 0, 2, 0, -1, 0, -1, 0};
    const size_t row_starts[] = {0, 1, 2, 2};
    const uint32_t columns[] = {1, 2};
    const double weights[] = {-1, 2};
    const uint8_t cuts[] = {1, 0, 0, 0, 1, 0};
    const double front[] = {2, -1, 1, 1, -1, 2};
    double values[6];
    moquco_problem *problem = NULL;
    moquco_archive *archive = NULL;
    OK(moquco_problem_create(3, &problem));
    OK(moquco_problem_add_layer_dense(problem, dense, 9));
    OK(moquco_problem_add_layer_csr(problem, 2, row_starts, columns, weights));
    EXPECT(moquco_problem_vertex_count(problem) == 3);
    OK(moquco_problem_evaluate(problem, 2, cuts, values, 6));
    EXPECT(values[0] == 2 && values[1] == -1 && values[2] == 1 && values[3] == 1);

    OK(moquco_solve(problem, NULL, &archive));
    moquco_problem_free(problem);
    EXPECT(moquco_archive_vertex_count(archive) == 3);
    EXPECT(moquco_archive_objective_count(archive) == 2);
    OK(moquco_archive_objectives(archive, values, 6));
    for (int i = 0; i < 6; i++) {
        EXPECT(values[i] == front[i]);
    }
    uint8_t cut[3];
    OK(moquco_archive_cut(archive, 1, cut, 3));
    EXPECT(memcmp(cut, cuts + 3, 3) == 0);
    const double reference[] = {-2, -2};
    OK(moquco_archive_hypervolume(archive, reference, 2, &values[0]));
    OK(moquco_hypervolume(3, 2, front, reference, &values[1]));
    EXPECT(values[0] == 11 && values[1] == 11);
    moquco_archive_free(archive);
}

/* Minimises 1 + 2 x0 - 3 x0 x1 while it maximises s0 s1 + 2 s0 - 2 s1. */
static moquco_problem *mixed_problem(void) {
    const uint32_t u[] = {0, 0};
    const uint32_t v[] = {1, 0};
    const double q[] = {-3, 2};
    const double coupling = 1;
    const double fields[] = {2, -2};
    moquco_problem *problem = NULL;
    moquco_sense sense = 0;
    OK(moquco_problem_create(2, &problem));
    OK(moquco_problem_add_qubo(problem, 2, u, v, q, 1, MOQUCO_MAXIMIZE));
    OK(moquco_problem_set_sense(problem, 0, MOQUCO_MINIMIZE));
    OK(moquco_problem_add_ising(problem, 1, u, v, &coupling, fields, 0, MOQUCO_MAXIMIZE));
    OK(moquco_problem_get_sense(problem, 0, &sense));
    EXPECT(sense == MOQUCO_MINIMIZE);
    return problem;
}

/* Its front is (0, 1) at x = 11 and (3, 3) at x = 10. The others are (1, 1) and (1, -5). */
static void questions_to_an_archive(const moquco_problem *problem) {
    moquco_archive *parts[2] = {NULL, NULL};
    moquco_archive *archive = NULL;
    OK(moquco_solve(problem, NULL, &parts[0]));
    OK(moquco_solve(problem, NULL, &parts[1]));
    OK(moquco_archive_merge(2, (const moquco_archive *const *)parts, &archive));
    EXPECT(moquco_archive_stop_reason(archive) == MOQUCO_STOP_PROVEN);
    double values[4];
    int8_t spins[4];
    OK(moquco_archive_objectives(archive, values, 4));
    OK(moquco_archive_spins(archive, spins, 4));
    EXPECT(values[0] == 0 && values[1] == 1 && values[2] == 3 && values[3] == 3);
    EXPECT(spins[0] == 1 && spins[1] == 1 && spins[2] == 1 && spins[3] == -1);

    const double preference[] = {1, 2};
    const double bounds[] = {2, 4};
    const double targets[] = {0, 1, 3, 5};
    const double reference[] = {4, 0};
    int64_t members[3];
    OK(moquco_archive_best_for(archive, preference, 2, &members[0]));
    OK(moquco_archive_best_within(archive, 1, bounds, 2, &members[1]));
    OK(moquco_archive_best_within(archive, 0, bounds, 2, &members[2]));
    EXPECT(members[0] == 1 && members[1] == 0 && members[2] == -1);
    const double line[] = {0, 9, 4, 5, 9, 0};
    size_t chosen[3];
    moquco_archive *part = NULL;
    OK(moquco_archive_compromise(archive, preference, 2, &members[0]));
    OK(moquco_archive_representatives(archive, 2, chosen));
    OK(moquco_representatives(3, 2, line, 1, &chosen[2]));
    EXPECT(members[0] == 1 && chosen[0] == 0 && chosen[1] == 1 && chosen[2] == 1);
    OK(moquco_archive_select(archive, 1, &chosen[1], &part));
    OK(moquco_archive_objectives(part, values, 2));
    EXPECT(values[0] == 3 && values[1] == 3);
    moquco_archive_free(part);
    OK(moquco_archive_igd_plus(archive, 2, targets, &values[0]));
    OK(moquco_archive_recall(archive, 2, targets, 0, &values[1]));
    OK(moquco_archive_hypervolume(archive, reference, 2, &values[2]));
    OK(moquco_archive_estimate_hypervolume(archive, reference, 2, 9999, 0, &values[3], NULL));
    EXPECT(values[0] == 1 && values[1] == 0.5 && values[2] == 6 && fabs(values[3] - 6) < 0.2);
    moquco_archive_free(archive);
    moquco_archive_free(parts[0]);
    moquco_archive_free(parts[1]);
}

static void questions_to_a_problem(const moquco_problem *problem) {
    const uint8_t both[] = {1, 1};
    const double preferences[] = {1, 0, 1, 2};
    double values[4];
    int32_t answers[3];
    uint8_t cuts[4];
    OK(moquco_problem_flip_gains(problem, both, values, 4));
    EXPECT(values[0] == 1 && values[1] == -6 && values[2] == 3 && values[3] == 2);
    OK(moquco_problem_preference_polytope(problem, both, values, 4));
    EXPECT(values[0] == -1 && values[1] == -6 && values[2] == -3 && values[3] == 2);
    OK(moquco_problem_is_fixed_point(problem, both, preferences, 2, &answers[0]));
    OK(moquco_problem_is_fixed_point(problem, both, preferences + 2, 2, &answers[1]));
    OK(moquco_problem_is_locally_stable(problem, both, &answers[2]));
    EXPECT(answers[0] == 1 && answers[1] == 0 && answers[2] == 1);
    OK(moquco_problem_stability_probability(problem, both, 0, 0, &values[0], &values[1]));
    EXPECT(fabs(values[0] - 0.6) < 1e-12 && values[1] == 0);
    OK(moquco_problem_exact_bounds(problem, NULL, values, 4));
    EXPECT(values[0] == 0 && values[1] == 3 && values[2] == -5 && values[3] == 3);
    OK(moquco_problem_weighted_optima(problem, NULL, 2, preferences, cuts, 4));
    EXPECT(cuts[0] == 1 && cuts[1] == 1 && cuts[2] == 1 && cuts[3] == 0);
}

static void warm_start(void) {
    const uint8_t cut[] = {1, 0, 0, 1};
    uint8_t found[4];
    moquco_problem *problem = NULL;
    moquco_params *params = NULL;
    moquco_archive *archive = NULL;
    OK(moquco_problem_generate("grid", 4, 2, 0, 1, &problem));
    OK(moquco_params_create(&params));
    OK(moquco_params_set_start_cuts(params, 1, 4, cut));
    OK(moquco_params_set(params, "preferences", "0"));
    OK(moquco_params_set(params, "flip_passes", "0"));
    OK(moquco_solve(problem, params, &archive));
    OK(moquco_archive_cuts(archive, found, 4));
    EXPECT(found[0] == 0 && found[1] == 1 && found[2] == 1 && found[3] == 0);
    moquco_archive_free(archive);
    moquco_params_free(params);
    moquco_problem_free(problem);
}

static void check_reading(const char *path) {
    const char *entries = "i,j,Q\n0,0,-1\n0,1,3\n1,1,-2\n";
    const char *names[] = {"kind", "sense", "colour"};
    const char *values[] = {"qubo", "min", "red"};
    moquco_problem *problem = NULL;
    char text[512];
    OK(moquco_problem_parse_with((const uint8_t *)entries, strlen(entries), 0, NULL, NULL,
                                 &problem));
    EXPECT(moquco_problem_note_count(problem) == 1 && moquco_problem_note_count(NULL) == 0);
    OK(moquco_problem_note(problem, 0, text, sizeof text));
    EXPECT(strstr(text, "diagonal") != NULL);
    FAILS(moquco_problem_note(problem, 1, text, sizeof text), OUT_OF_RANGE, "note");
    moquco_problem_free(problem);

    OK(moquco_problem_parse_with((const uint8_t *)entries, strlen(entries), 2, names, values,
                                 &problem));
    size_t count = 0;
    uint8_t bytes[512];
    OK(moquco_problem_byte_count(problem, &count));
    FAILS(moquco_problem_to_bytes(problem, bytes, count - 1), BUFFER_TOO_SMALL, "");
    OK(moquco_problem_to_bytes(problem, bytes, count));
    moquco_problem_free(problem);
    OK(moquco_problem_parse(bytes, count, NULL, NULL, &problem));
    OK(moquco_problem_describe(problem, text, sizeof text));
    moquco_task *task = NULL;
    moquco_stop_reason reason = MOQUCO_STOP_UNFINISHED;
    double bounds[2] = {0, 0};
    OK(moquco_task_exact_bounds(problem, NULL, &task));
    FAILS(moquco_task_result(task, bounds, 2), INVALID_ARGUMENT, "not finished");
    OK(moquco_task_run(task, INFINITY, &reason));
    OK(moquco_task_result(task, bounds, 2));
    EXPECT(reason == MOQUCO_STOP_FINISHED && bounds[0] == -2 && bounds[1] == 0);
    moquco_task_free(task);
    EXPECT(strstr(text, "Q: QUBO, minimised") && moquco_problem_note_count(problem) == 0);
    moquco_problem_free(problem);

    FAILS(moquco_problem_read_with(1, &path, 3, names, values, &problem), UNKNOWN_PARAMETER,
          "both_ways");
    OK(moquco_read_setting_name(0, text, sizeof text));
    EXPECT(strcmp(text, "format") == 0);
    FAILS(moquco_read_setting_help(moquco_read_setting_count(), text, sizeof text), OUT_OF_RANGE,
          "setting");
}

static void files_and_buffers(const char *folder) {
    const char table[] = "source;target;gain\nb;a;2,5\n";
    char path[4096];
    char text[8];
    const char *paths[] = {path};
    moquco_problem *problems[2] = {NULL, NULL};
    moquco_archive *archives[3] = {NULL, NULL, NULL};
    moquco_params *params = NULL;
    OK(moquco_problem_parse((const uint8_t *)table, strlen(table), NULL, NULL, &problems[0]));
    OK(moquco_problem_set_objective_name(problems[0], 0, "flow"));
    snprintf(path, sizeof path, "%s/api.csv", folder);
    OK(moquco_problem_write(problems[0], path));
    OK(moquco_problem_read_as(1, paths, "table", "utf-8", &problems[1]));
    OK(moquco_problem_vertex_label(problems[1], 1, text, sizeof text));
    OK(moquco_problem_objective_name(problems[1], 0, text + 2, sizeof text - 2));
    EXPECT(strcmp(text, "b") == 0 && strcmp(text + 2, "flow") == 0);
    FAILS(moquco_problem_read_as(1, paths, "xml", NULL, &problems[1]), INVALID_ARGUMENT, "mubqp");
    check_reading(path);
    FAILS(moquco_archive_load(path, NULL, &archives[1]), PARSE, "not a moquco archive");

    size_t count = 0;
    uint8_t bytes[4096];
    OK(moquco_solve(problems[0], NULL, &archives[0]));
    snprintf(path, sizeof path, "%s/api.moq", folder);
    OK(moquco_archive_write(archives[0], path, NULL));
    OK(moquco_archive_load(path, problems[1], &archives[1]));
    OK(moquco_archive_byte_count(archives[1], &count));
    FAILS(moquco_archive_to_bytes(archives[1], bytes, count - 1), BUFFER_TOO_SMALL, "are needed");
    OK(moquco_archive_to_bytes(archives[1], bytes, sizeof bytes));
    FAILS(moquco_archive_from_bytes(bytes, count - 1, NULL, &archives[2]), PARSE, "damaged");
    OK(moquco_archive_from_bytes(bytes, count, NULL, &archives[2]));

    double value = 0;
    moquco_archive_free(archives[0]);
    OK(moquco_params_create(&params));
    OK(moquco_params_set(params, "preferences", "0"));
    OK(moquco_params_resume_from(params, archives[2]));
    OK(moquco_solve(problems[0], params, &archives[0]));
    OK(moquco_archive_objectives(archives[0], &value, 1));
    EXPECT(value == 2.5);
    for (int i = 0; i < 3; i++) {
        moquco_archive_free(archives[i]);
    }
    moquco_params_free(params);
    moquco_problem_free(problems[0]);
    moquco_problem_free(problems[1]);
}

static int32_t stop_at_second_call(moquco_solver *solver, void *user_data) {
    moquco_archive *snapshot = NULL;
    OK(moquco_solver_archive(solver, &snapshot));
    EXPECT(moquco_archive_size(snapshot) > 0);
    moquco_archive_free(snapshot);
    FAILS(moquco_solver_run(solver, 0, NULL), BUSY, "already running");
    int *calls = user_data;
    return ++*calls == 2;
}

static void slices_and_callbacks(void) {
    moquco_problem *problem = ring_problem();
    moquco_params *params = NULL;
    moquco_solver *solver = NULL;
    moquco_archive *archive = NULL;
    OK(moquco_params_create(&params));
    OK(moquco_params_set(params, "preset", "paper"));
    OK(moquco_params_set(params, "preferences", "300"));
    OK(moquco_params_set(params, "threads", "3"));
    OK(moquco_params_set(params, "verbose", "true"));
    OK(moquco_solver_create(problem, params, &solver));
    moquco_params_free(params);
    moquco_problem_free(problem);

    int calls = 0;
    double samples = 0;
    moquco_stop_reason reason = MOQUCO_STOP_UNFINISHED;
    OK(moquco_solver_run_with_callback(solver, INFINITY, stop_at_second_call, &calls, 0, &reason));
    EXPECT(reason == MOQUCO_STOP_CANCELLED && calls == 2);
    OK(moquco_solver_cancel(solver));
    OK(moquco_solver_run(solver, INFINITY, &reason));
    OK(moquco_solver_statistic(solver, "samples", &samples));
    EXPECT(reason == MOQUCO_STOP_CANCELLED && samples > 0 && samples < 300 * 64);
    do {
        OK(moquco_solver_run(solver, 0.01, &reason));
    } while (reason == MOQUCO_STOP_UNFINISHED);
    char line[256] = "";
    OK(moquco_solver_next_log_line(solver, line, sizeof line));
    EXPECT(strncmp(line, "Given: ", 7) == 0);
    while (line[0]) {
        OK(moquco_solver_next_log_line(solver, line, sizeof line));
    }
    OK(moquco_solver_archive(solver, &archive));
    moquco_solver_free(solver);
    OK(moquco_archive_statistic(archive, "samples", &samples));
    EXPECT(moquco_archive_stop_reason(archive) == MOQUCO_STOP_FINISHED && samples == 300 * 64);
    EXPECT(strcmp(moquco_archive_method(archive), "pga") == 0);
    EXPECT(strcmp(moquco_archive_backend(archive), "cpu") == 0);
    moquco_archive_free(archive);
}

static void constraints(void) {
    const uint32_t vertices[] = {0, 1, 2};
    const double profits[] = {1, 2, 4};
    const double weights[] = {0.1, 0.2, 0.3};
    const uint8_t all[] = {1, 1, 1};
    moquco_problem *problem = NULL;
    moquco_archive *archive = NULL;
    double out[3];
    char text[256];
    OK(moquco_problem_create(3, &problem));
    OK(moquco_problem_add_linear(problem, profits, 3, 0.5, MOQUCO_MAXIMIZE));
    OK(moquco_problem_add_constraint(problem, 3, vertices, weights, -INFINITY, 0.3));
    OK(moquco_problem_fix_vertex(problem, 2, 0));
    FAILS(moquco_problem_add_constraint(problem, 3, vertices, weights, 1, 0), INVALID_ARGUMENT,
          "lower");
    FAILS(moquco_problem_add_constraint(problem, 3, NULL, weights, 0, 1), NULL_POINTER, "vertices");
    FAILS(moquco_problem_fix_vertex(problem, 3, 0), OUT_OF_RANGE, "vertex 3");
    FAILS(moquco_problem_bound_objective(problem, 0, NAN), NOT_FINITE, "NaN");
    EXPECT(moquco_problem_constraint_count(problem) == 2 &&
           moquco_problem_constraint_count(NULL) == 0);
    OK(moquco_problem_violations(problem, 1, all, out, 2));
    EXPECT(out[0] == 0.3 && out[1] == 1);
    OK(moquco_solve(problem, NULL, &archive));
    OK(moquco_archive_objectives(archive, out, 1));
    EXPECT(out[0] == 3.5 && moquco_archive_note_count(archive) == 0);
    moquco_archive_free(archive);

    OK(moquco_problem_bound_objective(problem, 0, 4));
    OK(moquco_problem_set_constraint_name(problem, 2, "ambition"));
    OK(moquco_problem_constraint_bounds(problem, 2, out, 2));
    EXPECT(out[0] == 4 && isinf(out[1]));
    OK(moquco_solve(problem, NULL, &archive));
    EXPECT(moquco_archive_size(archive) == 0 &&
           moquco_archive_stop_reason(archive) == MOQUCO_STOP_PROVEN);
    OK(moquco_archive_objectives(archive, NULL, 0));
    OK(moquco_archive_note(archive, 0, text, sizeof text));
    EXPECT(strstr(text, "ambition by 0.5"));
    FAILS(moquco_archive_note(archive, 1, text, sizeof text), OUT_OF_RANGE, "note 1");
    moquco_archive_free(archive);
    moquco_problem_free(problem);
}

int main(int argc, char **argv) {
    EXPECT(argc == 2);
    files_and_buffers(argv[1]);
    EXPECT(strchr(moquco_version(), '.'));
    parameters();
    copies_and_names();
    matrices_and_evaluation();
    slices_and_callbacks();
    warm_start();
    moquco_problem *problem = mixed_problem();
    constraints();
    questions_to_an_archive(problem);
    questions_to_a_problem(problem);
    moquco_problem_free(problem);
    return 0;
}
