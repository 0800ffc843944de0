/* The gateway of moquco.m, in the part of the MEX API that MATLAB and Octave share.
 *
 * Its first argument is a command. An error leaves by a long jump, so every handle is static, and
 * is freed by a later command or at exit. Memory from mxCalloc is the host's to free.
 */
#include <mex.h>
#include <moquco.h>
#include <stdio.h>
#include <string.h>

enum { TEXT_BYTES = 1 << 16, MOST_HELD = 16 };

/* The solve that is being defined. */
static moquco_problem *problem;
static moquco_params *params;
static char *next_output;
/* The one under way. It outlives an interrupt. */
static moquco_solver *solver;
static char *output;
/* The solves whose Progress function is running. That may start others, and must not free these. */
static struct {
    moquco_solver *solver;
    char *output;
} held[MOST_HELD];
static size_t held_count;
static moquco_archive *archive;
/* A hypervolume under way. */
static moquco_task *task;

/* The library's text is UTF-8, which mxCreateString would take for the locale's encoding. */
static mxArray *from_utf8(const char *text) {
    size_t length = 0;
    int is_ascii = 1;
    for (; text[length]; length++) {
        is_ascii &= (unsigned char)text[length] < 128;
    }
    if (is_ascii) {
        return mxCreateString(text);
    }
    mxArray *in[] = {mxCreateNumericMatrix(1, (mwSize)length, mxUINT8_CLASS, mxREAL),
                     mxCreateString("UTF-8")};
    mxArray *decoded = NULL;
    memcpy(mxGetData(in[0]), text, length);
    mexCallMATLAB(1, &decoded, 2, in, "native2unicode");
    return decoded;
}

/* The library names a setting as the tool's flag: (--kind qubo) becomes ('kind', 'qubo'). */
static mxArray *with_options(mxArray *messages) {
    static const char *const RULES[][2] = {{"\\(--minimize\\)", "(--sense min)"},
                                           {"(\\(--\\w+ \\w+) --(\\w+)\\)", "$1), (--$2)"},
                                           {"\\(--(\\w+) (\\w+)\\)", "('$1', '$2')"},
                                           {"\\(--(\\w+)\\)", "('$1')"}};
    for (size_t rule = 0; rule < sizeof RULES / sizeof *RULES; rule++) {
        mxArray *in[] = {messages, mxCreateString(RULES[rule][0]), mxCreateString(RULES[rule][1])};
        mexCallMATLAB(1, &messages, 3, in, "regexprep");
    }
    return messages;
}

/* Calls the host's error or warning with some words, and then the library's last error. */
static void report(const char *function, const char *identifier, const char *words) {
    mxArray *in[] = {mxCreateString(identifier), mxCreateString("%s%s"), mxCreateString(words),
                     with_options(from_utf8(moquco_last_error_one_based()))};
    mexCallMATLAB(0, NULL, 4, in, function);
}

static void check(moquco_status status) {
    if (status != MOQUCO_OK) {
        char identifier[64];
        snprintf(identifier, sizeof identifier, "moquco:%s", moquco_status_name(status));
        report("error", identifier, "");
    }
}

static void require(int holds, const char *message) {
    if (!holds) {
        mexErrMsgIdAndTxt("moquco:invalid_argument", "%s", message);
    }
}

static void *scratch(size_t count, size_t size) { return mxCalloc(count ? count : 1, size); }

static char *text_of(const mxArray *array) {
    require(array && mxIsChar(array), "Text was expected.");
#ifdef HAVE_OCTAVE
    return mxArrayToString(array);
#else
    /* MATLAB's plain function gives the locale's encoding. */
    return mxArrayToUTF8String(array);
#endif
}

static const double *doubles_of(const mxArray *array, size_t count) {
    require(mxIsDouble(array) && !mxIsComplex(array) && !mxIsSparse(array) &&
                mxGetNumberOfElements(array) == count,
            "A full real array of another size was expected.");
    return mxGetPr(array);
}

static void drop_text(char **text) {
    if (*text) {
        mxFree(*text);
    }
    *text = NULL;
}

static void drop_archive(void) {
    moquco_archive_free(archive);
    archive = NULL;
}

static void drop_definition(void) {
    moquco_problem_free(problem);
    moquco_params_free(params);
    moquco_task_free(task);
    task = NULL;
    problem = NULL;
    params = NULL;
    drop_text(&next_output);
    drop_archive();
}

/* The solve that was held last, if any, is then the one under way again. */
static void drop_solver(void) {
    moquco_solver *outer = held_count ? held[held_count - 1].solver : NULL;
    if (solver != outer) {
        moquco_solver_free(solver);
        drop_text(&output);
    }
    solver = outer;
    output = held_count ? held[held_count - 1].output : NULL;
}

static void drop_all(void) {
    drop_definition();
    drop_solver();
}

static void require_solver(void) {
    if (!solver) {
        mexErrMsgIdAndTxt("moquco:nothing_to_resume", "No solve has been interrupted.");
    }
}

/* Each command gets its arguments, and room for its results. */
typedef const mxArray *const Arguments[];

static void list_parameters(Arguments in, mxArray *out[]) {
    (void)in;
    out[0] = mxCreateCellMatrix(1, (mwSize)moquco_parameter_count());
    for (size_t index = 0; index < moquco_parameter_count(); index++) {
        mxSetCell(out[0], (mwIndex)index, mxCreateString(moquco_parameter_name(index)));
    }
}

static void create_problem(Arguments in, mxArray *out[]) {
    (void)out;
    drop_definition();
    check(moquco_params_create(&params));
    const size_t vertices = (size_t)*doubles_of(in[0], 1);
    check(moquco_problem_create(vertices, &problem));
    /* So that files count the vertices from 1 too. */
    char (*numbers)[24] = scratch(vertices, sizeof *numbers);
    const char **labels = (const char **)scratch(vertices, sizeof *labels);
    for (size_t vertex = 0; vertex < vertices; vertex++) {
        snprintf(numbers[vertex], sizeof *numbers, "%lu", (unsigned long)vertex + 1);
        labels[vertex] = numbers[vertex];
    }
    check(moquco_problem_set_vertex_labels(problem, vertices, labels));
}

static const char **strings_of(const mxArray *cell) {
    require(mxIsCell(cell), "A cell array of text was expected.");
    const size_t count = mxGetNumberOfElements(cell);
    const char **strings = (const char **)scratch(count, sizeof *strings);
    for (size_t index = 0; index < count; index++) {
        strings[index] = text_of(mxGetCell(cell, (mwIndex)index));
    }
    return strings;
}

static void set_labels(Arguments in, mxArray *out[]) {
    (void)out;
    check(
        moquco_problem_set_vertex_labels(problem, mxGetNumberOfElements(in[0]), strings_of(in[0])));
}

/* Paths, or the bytes of a file, and then the names and the values of the settings. */
static void read_problem(Arguments in, mxArray *out[]) {
    drop_definition();
    check(moquco_params_create(&params));
    const size_t count = mxGetNumberOfElements(in[0]);
    const size_t settings = mxGetNumberOfElements(in[1]);
    require(mxGetNumberOfElements(in[2]) == settings, "Each setting needs a value.");
    const char **names = strings_of(in[1]);
    const char **values = strings_of(in[2]);
    if (mxIsUint8(in[0])) {
        check(
            moquco_problem_parse_with(mxGetData(in[0]), count, settings, names, values, &problem));
    } else {
        check(
            moquco_problem_read_with(count, strings_of(in[0]), settings, names, values, &problem));
    }
    out[0] = mxCreateDoubleScalar((double)moquco_problem_objective_count(problem));
    out[1] = mxCreateDoubleScalar((double)moquco_problem_vertex_count(problem));
}

/* A transposed sparse matrix, the kind, the constant and the fields. */
static void add_layer(Arguments in, mxArray *out[]) {
    (void)out;
    const size_t vertices = moquco_problem_vertex_count(problem);
    require(mxIsSparse(in[0]) && mxIsDouble(in[0]) && mxGetM(in[0]) == vertices &&
                mxGetN(in[0]) == vertices,
            "A square sparse matrix was expected.");
    const mwIndex *their_starts = mxGetJc(in[0]);
    const mwIndex *their_columns = mxGetIr(in[0]);
    const size_t entries = (size_t)their_starts[vertices];
    size_t *starts = scratch(vertices + 1, sizeof *starts);
    uint32_t *rows = scratch(entries, sizeof *rows);
    uint32_t *columns = scratch(entries, sizeof *columns);
    for (size_t row = 0; row < vertices; row++) {
        starts[row + 1] = (size_t)their_starts[row + 1];
        for (size_t entry = starts[row]; entry < starts[row + 1]; entry++) {
            rows[entry] = (uint32_t)row;
            columns[entry] = (uint32_t)their_columns[entry];
        }
    }
    const double *weights = mxGetPr(in[0]);
    const char *kind = text_of(in[1]);
    const double constant = *doubles_of(in[2], 1);
    if (strcmp(kind, "qubo") == 0) {
        check(moquco_problem_add_quadratic(problem, entries, rows, columns, weights,
                                           doubles_of(in[3], vertices), constant, MOQUCO_MAXIMIZE));
    } else if (strcmp(kind, "linear") == 0 || strcmp(kind, "square") == 0) {
        double *diagonal = scratch(vertices, sizeof *diagonal);
        for (size_t entry = 0; entry < entries; entry++) {
            diagonal[rows[entry]] = weights[entry];
        }
        check((strcmp(kind, "linear") == 0 ? moquco_problem_add_linear : moquco_problem_add_square)(
            problem, diagonal, vertices, constant, MOQUCO_MAXIMIZE));
    } else if (strcmp(kind, "ising") == 0) {
        check(moquco_problem_add_ising(problem, entries, rows, columns, weights,
                                       doubles_of(in[3], vertices), constant, MOQUCO_MAXIMIZE));
    } else {
        check(moquco_problem_add_layer_csr(problem, entries, starts, columns, weights));
    }
}

static void set_sense(Arguments in, mxArray *out[]) {
    (void)out;
    const moquco_sense sense =
        strcmp(text_of(in[1]), "min") == 0 ? MOQUCO_MINIMIZE : MOQUCO_MAXIMIZE;
    check(moquco_problem_set_sense(problem, (size_t)*doubles_of(in[0], 1) - 1, sense));
}

static void name_last_constraint(const mxArray *name) {
    const size_t last = moquco_problem_constraint_count(problem) - 1;
    check(moquco_problem_set_constraint_name(problem, last, text_of(name)));
}

/* Vertices from 1, their coefficients, the two bounds and a name. */
static void add_constraint(Arguments in, mxArray *out[]) {
    (void)out;
    const size_t terms = mxGetNumberOfElements(in[0]);
    const double *numbers = doubles_of(in[0], terms);
    uint32_t *vertices = scratch(terms, sizeof *vertices);
    for (size_t term = 0; term < terms; term++) {
        vertices[term] = (uint32_t)numbers[term] - 1;
    }
    check(moquco_problem_add_constraint(problem, terms, vertices, doubles_of(in[1], terms),
                                        *doubles_of(in[2], 1), *doubles_of(in[3], 1)));
    name_last_constraint(in[4]);
}

/* A vertex, and its least and greatest value. */
static void set_domain(Arguments in, mxArray *out[]) {
    (void)out;
    const double *given = doubles_of(in[0], 3);
    check(moquco_problem_set_domain(problem, (size_t)given[0] - 1, (int64_t)given[1],
                                    (int64_t)given[2]));
}

static void is_binary(Arguments in, mxArray *out[]) {
    (void)in;
    int64_t ends[2] = {0, 1};
    for (size_t vertex = 0;
         vertex < moquco_problem_vertex_count(problem) && ends[0] == 0 && ends[1] == 1; vertex++) {
        check(moquco_problem_domain(problem, vertex, ends, 2));
    }
    out[0] = mxCreateLogicalScalar(ends[0] == 0 && ends[1] == 1);
}

static void bound_objective(Arguments in, mxArray *out[]) {
    (void)out;
    check(moquco_problem_bound_objective(problem, (size_t)*doubles_of(in[0], 1) - 1,
                                         *doubles_of(in[1], 1)));
    name_last_constraint(in[2]);
}

static void name_constraints(Arguments in, mxArray *out[]) {
    (void)out;
    const size_t count = moquco_problem_constraint_count(problem);
    require(mxIsCell(in[0]) && mxGetNumberOfElements(in[0]) == count,
            "ConstraintNames must have one name for each constraint.");
    for (size_t index = 0; index < count; index++) {
        check(moquco_problem_set_constraint_name(problem, index,
                                                 text_of(mxGetCell(in[0], (mwIndex)index))));
    }
}

static void set_parameter(Arguments in, mxArray *out[]) {
    (void)out;
    const char *name = text_of(in[0]);
    const size_t rows = mxGetM(in[1]);
    const size_t columns = mxGetN(in[1]);
    if (strcmp(name, "start_cuts") == 0) {
        require(mxIsUint8(in[1]), "StartCuts must be a matrix of 0s and 1s.");
        check(moquco_params_set_start_cuts(params, columns, rows, mxGetData(in[1])));
    } else if (strcmp(name, "start_solutions") == 0) {
        check(moquco_params_set_start_solutions(params, columns, rows,
                                                doubles_of(in[1], rows * columns)));
    } else if (!mxIsChar(in[1])) {
        check(moquco_params_set_preferences(params, columns, rows,
                                            doubles_of(in[1], rows * columns)));
    } else if (strcmp(name, "resume_from") == 0) {
        drop_archive();
        check(moquco_archive_load(text_of(in[1]), problem, &archive));
        check(moquco_params_resume_from(params, archive));
    } else if (strcmp(name, "output") == 0) {
        drop_text(&next_output);
        const char *path = text_of(in[1]);
        next_output = memcpy(scratch(strlen(path) + 1, 1), path, strlen(path) + 1);
        mexMakeMemoryPersistent(next_output);
    } else {
        check(moquco_params_set(params, name, text_of(in[1])));
    }
}

/* Writes the empty front beside the output, so that a bad path fails before the search. */
static void try_output(moquco_solver *created, const char *trial) {
    drop_archive();
    moquco_status status = moquco_solver_archive(created, &archive);
    if (status == MOQUCO_OK) {
        status = moquco_archive_write(archive, trial, NULL);
    }
    if (status != MOQUCO_OK) {
        moquco_solver_free(created);
        report("error", "moquco:io", "Output cannot be written: ");
    }
}

/* Takes a path to try, or none. An interrupted solve is only given up once its successor exists. */
static void start(Arguments in, mxArray *out[]) {
    (void)out;
    moquco_solver *created = NULL;
    check(moquco_solver_create(problem, params, &created));
    if (!mxIsEmpty(in[0])) {
        try_output(created, text_of(in[0]));
    }
    drop_solver();
    solver = created;
    output = next_output;
    next_output = NULL;
}

/* Gives whether there is more to do. */
static void run(Arguments in, mxArray *out[]) {
    require_solver();
    moquco_stop_reason reason = MOQUCO_STOP_UNFINISHED;
    check(moquco_solver_run(solver, *doubles_of(in[0], 1), &reason));
    char line[256] = "";
    while (!moquco_solver_next_log_line(solver, line, sizeof line) && line[0]) {
        mexPrintf("%s\n", line);
    }
    out[0] = mxCreateLogicalScalar(reason == MOQUCO_STOP_UNFINISHED);
}

/* A solution in each column. */
static void offer(Arguments in, mxArray *out[]) {
    (void)out;
    require_solver();
    const size_t values = mxGetNumberOfElements(in[0]);
    check(moquco_solver_offer(solver, mxGetN(in[0]), doubles_of(in[0], values), values));
}

static void put(mxArray *info, const char *name, mxArray *value) {
    mxSetFieldByNumber(info, 0, mxAddField(info, name), value);
}

static void get_figures(Arguments in, mxArray *out[]) {
    (void)in;
    require_solver();
    out[0] = mxCreateStructMatrix(1, 1, 0, NULL);
    for (size_t index = 0; moquco_statistic_name(index); index++) {
        double value = 0;
        check(moquco_solver_statistic(solver, moquco_statistic_name(index), &value));
        put(out[0], moquco_statistic_name(index), mxCreateDoubleScalar(value));
    }
}

typedef moquco_status TextGetter(size_t index, char *out, size_t len);

static mxArray *texts(TextGetter *get, size_t count) {
    char *text = scratch(TEXT_BYTES, 1);
    mxArray *cell = mxCreateCellMatrix(1, (mwSize)count);
    for (size_t index = 0; index < count; index++) {
        check(get(index, text, TEXT_BYTES));
        mxSetCell(cell, (mwIndex)index, from_utf8(text));
    }
    return cell;
}

/* Defines a TextGetter for one of the static handles. */
#define TEXT_GETTER(handle, what)                                                                  \
    static moquco_status handle##_##what(size_t index, char *out, size_t len) {                    \
        return moquco_##handle##_##what(handle, index, out, len);                                  \
    }

TEXT_GETTER(archive, objective_name)
TEXT_GETTER(archive, vertex_label)
TEXT_GETTER(archive, note)
TEXT_GETTER(problem, constraint_name)
TEXT_GETTER(problem, note)

static void list_notes(Arguments in, mxArray *out[]) {
    (void)in;
    out[0] = with_options(texts(problem_note, moquco_problem_note_count(problem)));
}

/* The values and the violations, with a column for each cut, and the constraints' names. */
static void evaluate(Arguments in, mxArray *out[]) {
    require(mxIsDouble(in[0]) && mxGetM(in[0]) == moquco_problem_vertex_count(problem),
            "Z must have a column for each vertex.");
    const size_t count = mxGetN(in[0]);
    const size_t constraints = moquco_problem_constraint_count(problem);
    out[0] = mxCreateDoubleMatrix((mwSize)moquco_problem_objective_count(problem), (mwSize)count,
                                  mxREAL);
    out[1] = mxCreateDoubleMatrix((mwSize)constraints, (mwSize)count, mxREAL);
    check(moquco_problem_evaluate_solutions(problem, count, mxGetPr(in[0]), mxGetPr(out[0]),
                                            mxGetNumberOfElements(out[0])));
    check(moquco_problem_solution_violations(problem, count, mxGetPr(in[0]), mxGetPr(out[1]),
                                             mxGetNumberOfElements(out[1])));
    out[2] = texts(problem_constraint_name, constraints);
}

static mxArray *describe_archive(void) {
    const size_t objectives = moquco_archive_objective_count(archive);
    mxArray *info = mxCreateStructMatrix(1, 1, 0, NULL);
    put(info, "stop_reason",
        mxCreateString(moquco_stop_reason_name(moquco_archive_stop_reason(archive))));
    put(info, "method", mxCreateString(moquco_archive_method(archive)));
    put(info, "backend", mxCreateString(moquco_archive_backend(archive)));
    put(info, "device", from_utf8(moquco_archive_device(archive)));
    mxArray *reference = mxCreateDoubleMatrix(1, (mwSize)objectives, mxREAL);
    check(moquco_archive_reference_point(archive, mxGetPr(reference), objectives));
    put(info, "reference_point", reference);
    size_t half_spaces = 0;
    check(moquco_archive_outer_bound(archive, &half_spaces, NULL, 0));
    mxArray *outer = mxCreateDoubleMatrix((mwSize)objectives + 1, (mwSize)half_spaces, mxREAL);
    check(moquco_archive_outer_bound(archive, &half_spaces, mxGetPr(outer),
                                     mxGetNumberOfElements(outer)));
    put(info, "outer_bound", outer);
    mxArray *senses = mxCreateCellMatrix(1, (mwSize)objectives);
    for (size_t k = 0; k < objectives; k++) {
        moquco_sense sense = MOQUCO_MAXIMIZE;
        check(moquco_archive_get_sense(archive, k, &sense));
        mxSetCell(senses, (mwIndex)k, mxCreateString(sense == MOQUCO_MINIMIZE ? "min" : "max"));
    }
    put(info, "senses", senses);
    put(info, "names", texts(archive_objective_name, objectives));
    put(info, "labels", texts(archive_vertex_label, moquco_archive_vertex_count(archive)));
    put(info, "notes", with_options(texts(archive_note, moquco_archive_note_count(archive))));
    for (size_t index = 0; moquco_statistic_name(index); index++) {
        double value = 0;
        check(moquco_archive_statistic(archive, moquco_statistic_name(index), &value));
        put(info, moquco_statistic_name(index), mxCreateDoubleScalar(value));
    }
    return info;
}

/* The values and the cuts, with a column for each member, and the rest as a struct. */
static void get_front(Arguments in, mxArray *out[]) {
    (void)in;
    require_solver();
    drop_archive();
    check(moquco_solver_archive(solver, &archive));
    const mwSize members = (mwSize)moquco_archive_size(archive);
    out[0] = mxCreateDoubleMatrix((mwSize)moquco_archive_objective_count(archive), members, mxREAL);
    out[1] = mxCreateLogicalMatrix((mwSize)moquco_archive_vertex_count(archive), members);
    check(moquco_archive_objectives(archive, mxGetPr(out[0]), mxGetNumberOfElements(out[0])));
    /* The sides are refused if the problem has integers. */
    if (moquco_archive_cuts(archive, (uint8_t *)mxGetLogicals(out[1]),
                            mxGetNumberOfElements(out[1])) != MOQUCO_OK) {
        mxDestroyArray(out[1]);
        out[1] =
            mxCreateDoubleMatrix((mwSize)moquco_archive_vertex_count(archive), members, mxREAL);
        check(moquco_archive_solutions(archive, 0, moquco_archive_size(archive), mxGetPr(out[1]),
                                       mxGetNumberOfElements(out[1])));
    }
    out[2] = describe_archive();
    /* An error here would lose the front. */
    if (output && moquco_archive_write(archive, output, NULL) != MOQUCO_OK) {
        report("warning", "moquco:io", "The front was not saved: ");
    }
    drop_archive();
}

static void discard(Arguments in, mxArray *out[]) {
    (void)in, (void)out;
    drop_definition();
}

static void finish(Arguments in, mxArray *out[]) {
    (void)in, (void)out;
    drop_solver();
}

static void hold(Arguments in, mxArray *out[]) {
    (void)in, (void)out;
    require(held_count < MOST_HELD, "Too many solves are nested in Progress functions.");
    if (held_count < MOST_HELD) {
        held[held_count].solver = solver;
        held[held_count++].output = output;
        mexLock();
    }
}

static void release(Arguments in, mxArray *out[]) {
    (void)in, (void)out;
    require(held_count > 0, "No solve is held.");
    drop_solver();
    held_count--;
    mexUnlock();
}

static void begin_hypervolume(Arguments in, mxArray *out[]) {
    (void)out;
    const size_t objectives = mxGetM(in[0]);
    const size_t count = mxGetN(in[0]);
    drop_definition();
    check(moquco_task_hypervolume(count, objectives, doubles_of(in[0], count * objectives),
                                  doubles_of(in[1], objectives), &task));
}

/* Gives the volume, or an empty matrix if there is more to do. */
static void run_hypervolume(Arguments in, mxArray *out[]) {
    moquco_stop_reason reason = MOQUCO_STOP_UNFINISHED;
    check(moquco_task_run(task, *doubles_of(in[0], 1), &reason));
    out[0] = mxCreateDoubleMatrix(reason == MOQUCO_STOP_FINISHED, 1, mxREAL);
    if (reason == MOQUCO_STOP_FINISHED) {
        check(moquco_task_result(task, mxGetPr(out[0]), 1));
    }
}

/* Takes a point in each column and a number of them, and gives their indices from 1. */
static void representatives(Arguments in, mxArray *out[]) {
    const size_t objectives = mxGetM(in[0]);
    const size_t count = mxGetN(in[0]);
    const size_t wanted = (size_t)*doubles_of(in[1], 1);
    size_t *chosen = scratch(wanted, sizeof *chosen);
    check(moquco_representatives(count, objectives, doubles_of(in[0], count * objectives), wanted,
                                 chosen));
    out[0] = mxCreateDoubleMatrix((mwSize)wanted, 1, mxREAL);
    for (size_t place = 0; place < wanted; place++) {
        mxGetPr(out[0])[place] = (double)chosen[place] + 1;
    }
}

static const struct {
    const char *name;
    void (*function)(Arguments, mxArray *[]);
    int inputs;
    int outputs;
} COMMANDS[] = {
    {"parameters", list_parameters, 0, 1},
    {"problem", create_problem, 1, 0},
    {"read", read_problem, 3, 2},
    {"notes", list_notes, 0, 1},
    {"layer", add_layer, 4, 0},
    {"sense", set_sense, 2, 0},
    {"constraint", add_constraint, 5, 0},
    {"domain", set_domain, 1, 0},
    {"is_binary", is_binary, 0, 1},
    {"bound", bound_objective, 3, 0},
    {"constraint_names", name_constraints, 1, 0},
    {"evaluate", evaluate, 1, 3},
    {"set", set_parameter, 2, 0},
    {"start", start, 1, 0},
    {"figures", get_figures, 0, 1},
    {"labels", set_labels, 1, 0},
    {"discard", discard, 0, 0},
    {"run", run, 1, 1},
    {"offer", offer, 1, 0},
    {"front", get_front, 0, 3},
    {"finish", finish, 0, 0},
    {"hold", hold, 0, 0},
    {"release", release, 0, 0},
    {"begin_hypervolume", begin_hypervolume, 2, 0},
    {"run_hypervolume", run_hypervolume, 1, 1},
    {"representatives", representatives, 2, 1},
};

void mexFunction(int nlhs, mxArray *plhs[], int nrhs, const mxArray *prhs[]) {
    mexAtExit(drop_all);
    const char *name = text_of(nrhs > 0 ? prhs[0] : NULL);
    for (size_t index = 0; index < sizeof COMMANDS / sizeof *COMMANDS; index++) {
        if (strcmp(name, COMMANDS[index].name) == 0) {
            /* There is room for one result even when none is asked for. */
            require(nrhs == COMMANDS[index].inputs + 1 &&
                        (nlhs ? nlhs : 1) >= COMMANDS[index].outputs,
                    "The gateway got the wrong number of arguments.");
            COMMANDS[index].function(prhs + 1, plhs);
            return;
        }
    }
    require(0, "The gateway does not know this command. Run moquco_build again.");
}
