/* Assertions for the C tests. A failure ends the program. */
#ifndef EXPECT_H
#define EXPECT_H

#include <moquco.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static inline void expect_at(int holds, const char *what, int line, const char *message) {
    if (!holds) {
        fprintf(stderr, "line %d: %s failed. %s\n", line, what, message);
        exit(EXIT_FAILURE);
    }
}

#define EXPECT(condition) expect_at(!!(condition), #condition, __LINE__, "")
#define OK(call) expect_at((call) == MOQUCO_OK, #call, __LINE__, moquco_last_error())

/* The call must fail with this status, and a message that contains these words. */
#define FAILS(call, status, words)                                                                 \
    expect_at((call) == MOQUCO_ERROR_##status && strstr(moquco_last_error(), words), #call,        \
              __LINE__, moquco_last_error())

/* A ring on which the two objectives disagree about most edges. */
enum { RING = 40 };
static inline void ring_layer(int layer, uint32_t u[RING], uint32_t v[RING], double weights[RING]) {
    for (uint32_t edge = 0; edge < RING; edge++) {
        u[edge] = edge;
        v[edge] = (edge + 1) % RING;
        weights[edge] = layer ? 5.0 - (edge * 7 % 13) : (edge * 7 % 13) - 3.0 - (edge % 5);
    }
}

static inline moquco_problem *ring_problem(void) {
    moquco_problem *problem = NULL;
    OK(moquco_problem_create(RING, &problem));
    for (int layer = 0; layer < 2; layer++) {
        uint32_t u[RING];
        uint32_t v[RING];
        double weights[RING];
        ring_layer(layer, u, v, weights);
        OK(moquco_problem_add_layer(problem, RING, u, v, weights));
    }
    return problem;
}

#endif
