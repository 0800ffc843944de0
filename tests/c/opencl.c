/* The OpenCL backend in the surroundings that opencl.sh sets up.
 *
 *     opencl SCENARIO [WORDS OF THE EXPECTED MESSAGE]
 */
#include "expect.h"
#include <math.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

static moquco_problem *problem = NULL;
static moquco_params *params = NULL;
static const char *words = "";

static moquco_status create(const char *backend, const char *preferences, moquco_solver **solver) {
    OK(moquco_params_set(params, "backend", backend));
    OK(moquco_params_set(params, "preferences", preferences));
    return moquco_solver_create(problem, params, solver);
}

static moquco_archive *take_archive(moquco_solver *solver) {
    moquco_archive *archive = NULL;
    OK(moquco_solver_archive(solver, &archive));
    moquco_solver_free(solver);
    EXPECT(moquco_archive_size(archive) > 0);
    return archive;
}

/* Runs one block of a sweep that is long enough for any GPU. */
static void expect_auto_to_take(const char *backend) {
    moquco_solver *solver = NULL;
    OK(create("auto", "1e12", &solver));
    OK(moquco_solver_run(solver, 0, NULL));
    moquco_archive *archive = take_archive(solver);
    EXPECT(strcmp(moquco_archive_backend(archive), backend) == 0);
    EXPECT(!*moquco_archive_device(archive) == !strcmp(backend, "cpu"));
    moquco_archive_free(archive);
}

static void absent(void) {
    moquco_solver *solver = NULL;
    char name[8];
    EXPECT(moquco_device_count() == 0);
    FAILS(moquco_device_check(0), OUT_OF_RANGE, "there are 0");
    FAILS(moquco_device_property(0, "name", name, sizeof name), OUT_OF_RANGE, "there are 0");
    FAILS(create("opencl", "1", &solver), NO_DEVICE, words);
    expect_auto_to_take("cpu");
}

/* With no GPU to be had, no driver may be left with its hands on the process. */
static void cpu_only(void) {
    struct sigaction action;
    expect_auto_to_take("cpu");
    EXPECT(sigaction(SIGFPE, NULL, &action) == 0 && action.sa_handler == SIG_DFL);
}

static void unbuildable(void) {
    moquco_solver *solver = NULL;
    FAILS(create("opencl", "1", &solver), DEVICE, words);
    FAILS(moquco_device_check(0), DEVICE, words);
    expect_auto_to_take("cpu");
}

static void miscompiled(void) { FAILS(moquco_device_check(0), DEVICE, "cuts differ"); }

static void lost(void) {
    moquco_solver *solver = NULL;
    OK(create("opencl", "1e12", &solver));
    FAILS(moquco_solver_run(solver, INFINITY, NULL), DEVICE, "CL_OUT_OF_RESOURCES");
    moquco_archive_free(take_archive(solver));
    expect_auto_to_take("cpu");
}

static void forked(void) {
    moquco_solver *solver = NULL;
    OK(create("opencl", "100", &solver));
    OK(moquco_solver_run(solver, 0, NULL));
    pid_t child = fork();
    EXPECT(child >= 0);
    if (child == 0) {
        alarm(120);
        FAILS(moquco_solver_run(solver, 0, NULL), NO_DEVICE, "after a fork");
        moquco_solver_free(solver);
        absent();
        _exit(0);
    }
    int status = -1;
    EXPECT(waitpid(child, &status, 0) == child && status == 0);
    OK(moquco_solver_run(solver, INFINITY, NULL));
    moquco_archive_free(take_archive(solver));
}

static void no_room(void) {
    moquco_solver *solver = NULL;
    FAILS(create("opencl", "1", &solver), OUT_OF_MEMORY, "the smallest block needs");
}

/* Every kernel, and then a whole solve, on a simulated GPU. */
static void simulated(void) {
    if (!*words) {
        OK(moquco_device_check(0));
    }
    OK(moquco_params_set(params, "steps", "4"));
    expect_auto_to_take("opencl");
    OK(moquco_params_set(params, "block_size", *words ? "auto" : "2"));
    const char *const backends[] = {"opencl", "cpu"};
    const double reference[] = {-99, -99};
    double volumes[2];
    for (int i = 0; i < 2; i++) {
        moquco_solver *solver = NULL;
        OK(create(backends[i], "5", &solver));
        OK(moquco_solver_run(solver, INFINITY, NULL));
        moquco_archive *archive = take_archive(solver);
        OK(moquco_archive_hypervolume(archive, reference, 2, &volumes[i]));
        moquco_archive_free(archive);
    }
    EXPECT(volumes[0] == volumes[1]);
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*run)(void);
    } scenarios[] = {
        {"absent", absent},           {"cpu_only", cpu_only},  {"unbuildable", unbuildable},
        {"miscompiled", miscompiled}, {"lost", lost},          {"forked", forked},
        {"no_room", no_room},         {"simulated", simulated}};
    EXPECT(argc >= 2);
    words = argc > 2 ? argv[2] : "";
    /* A hang is a failure. */
    alarm(600);
    problem = ring_problem();
    OK(moquco_params_create(&params));
    OK(moquco_params_set(params, "preset", "paper"));
    OK(moquco_params_set(params, "flip_passes", "0"));
    for (size_t index = 0; index < sizeof scenarios / sizeof *scenarios; index++) {
        if (strcmp(argv[1], scenarios[index].name) == 0) {
            scenarios[index].run();
            return EXIT_SUCCESS;
        }
    }
    return EXIT_FAILURE;
}
