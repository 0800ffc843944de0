/* The error handling that the examples share. */
#ifndef CHECK_H
#define CHECK_H

#include <moquco.h>
#include <stdio.h>
#include <stdlib.h>

/* Ends the program with moquco's own message unless the call succeeded. */
static inline void check(moquco_status status) {
    if (status != MOQUCO_OK) {
        fprintf(stderr, "error: %s\n", moquco_last_error());
        exit(EXIT_FAILURE);
    }
}

/* calloc that ends the program when memory runs out. */
static inline void *allocate(size_t count, size_t size) {
    void *memory = calloc(count ? count : 1, size);
    if (!memory) {
        fputs("error: out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
    return memory;
}

#endif
