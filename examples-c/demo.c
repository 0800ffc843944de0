/* Generates a sparse 42-vertex problem with three objectives, solves it and prints its front. */
#include "check.h"

enum { VERTICES = 42, CHORDS = 6, EDGES = VERTICES + CHORDS, OBJECTIVES = 3, ROWS_SHOWN = 10 };

/* A weight from -2 to 2 in steps of 0.001, the same on every machine. */
static double next_weight(uint64_t *state) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return ((double)((*state >> 33) % 4001) - 2000) / 1000;
}

/* A ring with a few chords, and independent weights for each objective. */
static moquco_problem *generate(void) {
    uint32_t u[EDGES];
    uint32_t v[EDGES];
    for (uint32_t edge = 0; edge < EDGES; edge++) {
        int is_chord = edge >= VERTICES;
        u[edge] = is_chord ? (edge - VERTICES) * (VERTICES / CHORDS) : edge;
        v[edge] = (u[edge] + (is_chord ? 11 : 1)) % VERTICES;
    }
    moquco_problem *problem = NULL;
    check(moquco_problem_create(VERTICES, &problem));
    uint64_t state = 1;
    for (int layer = 0; layer < OBJECTIVES; layer++) {
        double weights[EDGES];
        for (int edge = 0; edge < EDGES; edge++) {
            weights[edge] = next_weight(&state);
        }
        check(moquco_problem_add_layer(problem, EDGES, u, v, weights));
    }
    return problem;
}

static void print_front(const moquco_archive *archive) {
    size_t size = moquco_archive_size(archive);
    double *values = allocate(size, OBJECTIVES * sizeof *values);
    uint8_t *cuts = allocate(size, VERTICES * sizeof *cuts);
    check(moquco_archive_objectives(archive, values, size * OBJECTIVES));
    check(moquco_archive_cuts(archive, cuts, size * VERTICES));
    printf("%8s %8s %8s  %s\n", "f1", "f2", "f3", "cut");
    for (size_t member = 0; member < size; member += size / ROWS_SHOWN + 1) {
        for (size_t k = 0; k < OBJECTIVES; k++) {
            printf("%8.3f ", values[member * OBJECTIVES + k]);
        }
        putchar(' ');
        for (size_t vertex = 0; vertex < VERTICES; vertex++) {
            putchar('0' + cuts[member * VERTICES + vertex]);
        }
        putchar('\n');
    }
    free(cuts);
    free(values);
}

int main(void) {
    moquco_problem *problem = generate();
    moquco_params *params = NULL;
    check(moquco_params_create(&params));
    check(moquco_params_set(params, "seed", "1"));

    moquco_archive *archive = NULL;
    check(moquco_solve(problem, params, &archive));

    double reference[OBJECTIVES];
    double hypervolume = 0;
    double seconds = 0;
    check(moquco_problem_reference_point(problem, reference, OBJECTIVES));
    check(moquco_archive_hypervolume(archive, reference, OBJECTIVES, &hypervolume));
    check(moquco_archive_statistic(archive, "seconds", &seconds));
    printf("moquco %s: %d vertices, %d edges, %d objectives\n", moquco_version(), VERTICES, EDGES,
           OBJECTIVES);
    int is_proven = moquco_archive_stop_reason(archive) == MOQUCO_STOP_PROVEN;
    printf("%zu non-dominated cuts (%s) in %.3f s, hypervolume %.3f. Some of them:\n\n",
           moquco_archive_size(archive), is_proven ? "the proven front" : "not proven", seconds,
           hypervolume);
    print_front(archive);

    moquco_archive_free(archive);
    moquco_params_free(params);
    moquco_problem_free(problem);
    return 0;
}
