/* Oclgrind, but no buffer is ever freed. Its check for uninitialised values keeps a freed buffer's
 * record, and then misjudges a larger buffer that takes the same address. */
#include <stdint.h>

int32_t clReleaseMemObject(void *buffer) {
    (void)buffer;
    return 0;
}
