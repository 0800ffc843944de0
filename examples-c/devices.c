/* Lists the OpenCL devices, and checks every kernel on each against the CPU backend. */
#include "check.h"

static void print_property(size_t device, const char *name) {
    char text[512];
    check(moquco_device_property(device, name, text, sizeof text));
    printf("  %-14s%s\n", name, text);
}

int main(void) {
    static const char *const names[] = {"name",    "platform",      "kind",
                                        "version", "compute_units", "memory"};
    size_t count = moquco_device_count();
    int failures = 0;
    printf("OpenCL devices: %zu\n", count);
    for (size_t device = 0; device < count; device++) {
        printf("device %zu\n", device);
        for (size_t index = 0; index < sizeof names / sizeof *names; index++) {
            print_property(device, names[index]);
        }
        int has_passed = moquco_device_check(device) == MOQUCO_OK;
        printf("  %-14s%s\n", "self-check", has_passed ? "passed" : moquco_last_error());
        failures += !has_passed;
    }
    return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}
