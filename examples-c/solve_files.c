/* Solves a problem from its files, in slices of time. Ctrl-C keeps the front so far.
 *
 *     solve_files FOLDER_OR_FILE... [--PARAMETER VALUE]...
 */
#include "check.h"
#include <signal.h>
#include <string.h>

static volatile sig_atomic_t interrupted = 0;

static void on_interrupt(int signal_number) {
    (void)signal_number;
    interrupted = 1;
}

static void print_usage(void) {
    fputs("usage: solve_files FOLDER_OR_FILE... [--PARAMETER VALUE]...\n\n", stderr);
    for (size_t index = 0; index < moquco_parameter_count(); index++) {
        fprintf(stderr, "--%s\n    %s\n", moquco_parameter_name(index),
                moquco_parameter_help(index));
    }
}

static void print_summary(const moquco_problem *problem, const moquco_archive *archive) {
    static const char *const statistics[] = {"members",        "samples",     "flip_passes",
                                             "thinned",        "seconds",     "sweep_seconds",
                                             "filter_seconds", "flip_seconds"};
    size_t objectives = moquco_problem_objective_count(problem);
    double *reference = allocate(objectives, sizeof *reference);
    double value = 0;
    check(moquco_problem_reference_point(problem, reference, objectives));
    check(moquco_archive_hypervolume(archive, reference, objectives, &value));
    free(reference);
    printf("method %s\nbackend %s\n", moquco_archive_method(archive),
           moquco_archive_backend(archive));
    printf("device %s\n", moquco_archive_device(archive));
    printf("hypervolume %.17g\n", value);
    for (size_t index = 0; index < sizeof statistics / sizeof *statistics; index++) {
        check(moquco_archive_statistic(archive, statistics[index], &value));
        printf("%s %.9g\n", statistics[index], value);
    }
}

int main(int argc, char **argv) {
    int first_flag = 1;
    while (first_flag < argc && strncmp(argv[first_flag], "--", 2) != 0) {
        first_flag++;
    }
    if (first_flag == 1 || (argc - first_flag) % 2 != 0) {
        print_usage();
        return EXIT_FAILURE;
    }
    moquco_params *params = NULL;
    check(moquco_params_create(&params));
    for (int flag = first_flag; flag < argc; flag += 2) {
        check(moquco_params_set(params, argv[flag] + strspn(argv[flag], "-"), argv[flag + 1]));
    }
    moquco_problem *problem = NULL;
    check(moquco_problem_read((size_t)first_flag - 1, (const char *const *)argv + 1, &problem));

    moquco_solver *solver = NULL;
    check(moquco_solver_create(problem, params, &solver));
    signal(SIGINT, on_interrupt);
    moquco_stop_reason reason = MOQUCO_STOP_UNFINISHED;
    while (reason == MOQUCO_STOP_UNFINISHED && !interrupted) {
        check(moquco_solver_run(solver, 0.1, &reason));
    }
    signal(SIGINT, SIG_DFL);
    moquco_archive *archive = NULL;
    check(moquco_solver_archive(solver, &archive));
    print_summary(problem, archive);

    moquco_archive_free(archive);
    moquco_solver_free(solver);
    moquco_problem_free(problem);
    moquco_params_free(params);
    return 0;
}
