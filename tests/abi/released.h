/* Every constant and function that has been released. Add to it, but never change or remove a line:
 * the tests hold include/moquco.h and the library to it. */
#include <stddef.h>
#include <stdint.h>

#define MOQUCO_OK 0
#define MOQUCO_ERROR_NULL_POINTER 1
#define MOQUCO_ERROR_INVALID_ARGUMENT 2
#define MOQUCO_ERROR_NOT_FINITE 3
#define MOQUCO_ERROR_OUT_OF_RANGE 4
#define MOQUCO_ERROR_BUFFER_TOO_SMALL 5
#define MOQUCO_ERROR_NO_LAYERS 6
#define MOQUCO_ERROR_TOO_LARGE 7
#define MOQUCO_ERROR_UNKNOWN_PARAMETER 8
#define MOQUCO_ERROR_INVALID_PARAMETER 9
#define MOQUCO_ERROR_OUT_OF_MEMORY 10
#define MOQUCO_ERROR_IO 11
#define MOQUCO_ERROR_PARSE 12
#define MOQUCO_ERROR_BUSY 13
#define MOQUCO_ERROR_INTERNAL 14
#define MOQUCO_ERROR_NO_DEVICE 15
#define MOQUCO_ERROR_DEVICE 16
#define MOQUCO_ERROR_TOO_HARD 17
#define MOQUCO_MAXIMIZE 1
#define MOQUCO_MINIMIZE 2
#define MOQUCO_STOP_UNFINISHED 0
#define MOQUCO_STOP_FINISHED 1
#define MOQUCO_STOP_TIME_LIMIT 2
#define MOQUCO_STOP_CANCELLED 3
#define MOQUCO_STOP_PROVEN 4

typedef struct moquco_archive moquco_archive;
typedef struct moquco_params moquco_params;
typedef struct moquco_problem moquco_problem;
typedef struct moquco_solver moquco_solver;
typedef struct moquco_task moquco_task;
typedef int32_t moquco_status;
typedef int32_t moquco_sense;
typedef int32_t moquco_stop_reason;
typedef int32_t (*moquco_callback)(moquco_solver *solver, void *user_data);

const char *moquco_last_error(void);
const char *moquco_last_error_one_based(void);
const char *moquco_version(void);
moquco_status moquco_problem_create(size_t vertices, moquco_problem **out);
moquco_status moquco_problem_copy(const moquco_problem *problem, moquco_problem **out);
moquco_status moquco_problem_generate(const char *family, size_t vertices, size_t objectives,
                                      double density, uint64_t seed, moquco_problem **out);
moquco_status moquco_problem_add_layer(moquco_problem *problem, size_t edges, const uint32_t *u,
                                       const uint32_t *v, const double *weights);
moquco_status moquco_problem_add_layer_dense(moquco_problem *problem, const double *weights,
                                             size_t len);
moquco_status moquco_problem_add_layer_csr(moquco_problem *problem, size_t entries,
                                           const size_t *row_starts, const uint32_t *columns,
                                           const double *weights);
size_t moquco_problem_vertex_count(const moquco_problem *problem);
size_t moquco_problem_objective_count(const moquco_problem *problem);
moquco_status moquco_problem_vertex_label(const moquco_problem *problem, size_t vertex, char *out,
                                          size_t len);
moquco_status moquco_problem_set_vertex_labels(moquco_problem *problem, size_t count,
                                               const char *const *labels);
moquco_status moquco_problem_objective_name(const moquco_problem *problem, size_t objective,
                                            char *out, size_t len);
moquco_status moquco_problem_set_objective_name(moquco_problem *problem, size_t objective,
                                                const char *name);
moquco_status moquco_problem_reference_point(const moquco_problem *problem, double *out,
                                             size_t len);
moquco_status moquco_problem_evaluate(const moquco_problem *problem, size_t count,
                                      const uint8_t *cuts, double *out, size_t len);
void moquco_problem_free(moquco_problem *problem);
moquco_status moquco_problem_add_qubo(moquco_problem *problem, size_t entries, const uint32_t *u,
                                      const uint32_t *v, const double *weights, double constant,
                                      moquco_sense sense);
moquco_status moquco_problem_add_qubo_dense(moquco_problem *problem, const double *weights,
                                            size_t len, double constant, moquco_sense sense);
moquco_status moquco_problem_add_ising(moquco_problem *problem, size_t entries, const uint32_t *u,
                                       const uint32_t *v, const double *weights,
                                       const double *fields, double constant, moquco_sense sense);
moquco_status moquco_problem_set_sense(moquco_problem *problem, size_t objective,
                                       moquco_sense sense);
moquco_status moquco_problem_get_sense(const moquco_problem *problem, size_t objective,
                                       moquco_sense *out);
moquco_status moquco_params_create(moquco_params **out);
moquco_status moquco_params_copy(const moquco_params *params, moquco_params **out);
moquco_status moquco_params_set(moquco_params *params, const char *name, const char *value);
moquco_status moquco_params_set_integer(moquco_params *params, const char *name, int64_t value);
moquco_status moquco_params_set_real(moquco_params *params, const char *name, double value);
moquco_status moquco_params_set_preferences(moquco_params *params, size_t count, size_t objectives,
                                            const double *preferences);
moquco_status moquco_params_set_start_cuts(moquco_params *params, size_t count, size_t vertices,
                                           const uint8_t *cuts);
moquco_status moquco_params_resume_from(moquco_params *params, const moquco_archive *archive);
moquco_status moquco_params_get(const moquco_params *params, const char *name, char *out,
                                size_t len);
moquco_status moquco_params_get_integer(const moquco_params *params, const char *name,
                                        int64_t *out);
moquco_status moquco_params_get_real(const moquco_params *params, const char *name, double *out);
void moquco_params_free(moquco_params *params);
size_t moquco_parameter_count(void);
const char *moquco_parameter_name(size_t index);
const char *moquco_parameter_help(size_t index);
moquco_status moquco_parameter_accepted(size_t index, char *out, size_t len);
moquco_status moquco_solve(const moquco_problem *problem, const moquco_params *params,
                           moquco_archive **out);
moquco_status moquco_solver_create(const moquco_problem *problem, const moquco_params *params,
                                   moquco_solver **out);
moquco_status moquco_solver_run(moquco_solver *solver, double seconds, moquco_stop_reason *reason);
moquco_status moquco_solver_run_with_callback(moquco_solver *solver, double seconds,
                                              moquco_callback callback, void *user_data,
                                              double interval, moquco_stop_reason *reason);
moquco_status moquco_solver_cancel(moquco_solver *solver);
moquco_status moquco_solver_statistic(const moquco_solver *solver, const char *name, double *out);
moquco_status moquco_solver_next_log_line(moquco_solver *solver, char *out, size_t len);
moquco_status moquco_solver_archive(const moquco_solver *solver, moquco_archive **out);
void moquco_solver_free(moquco_solver *solver);
size_t moquco_archive_size(const moquco_archive *archive);
size_t moquco_archive_vertex_count(const moquco_archive *archive);
size_t moquco_archive_objective_count(const moquco_archive *archive);
moquco_status moquco_archive_objectives(const moquco_archive *archive, double *out, size_t len);
moquco_status moquco_archive_cuts(const moquco_archive *archive, uint8_t *out, size_t len);
moquco_status moquco_archive_spins(const moquco_archive *archive, int8_t *out, size_t len);
moquco_status moquco_archive_cut(const moquco_archive *archive, size_t member, uint8_t *out,
                                 size_t len);
moquco_stop_reason moquco_archive_stop_reason(const moquco_archive *archive);
const char *moquco_archive_method(const moquco_archive *archive);
const char *moquco_archive_backend(const moquco_archive *archive);
const char *moquco_archive_device(const moquco_archive *archive);
moquco_status moquco_archive_statistic(const moquco_archive *archive, const char *name,
                                       double *out);
moquco_status moquco_archive_merge(size_t count, const moquco_archive *const *archives,
                                   moquco_archive **out);
void moquco_archive_free(moquco_archive *archive);
moquco_status moquco_archive_get_sense(const moquco_archive *archive, size_t objective,
                                       moquco_sense *out);
moquco_status moquco_archive_objective_name(const moquco_archive *archive, size_t objective,
                                            char *out, size_t len);
moquco_status moquco_archive_vertex_label(const moquco_archive *archive, size_t vertex, char *out,
                                          size_t len);
moquco_status moquco_archive_reference_point(const moquco_archive *archive, double *out,
                                             size_t len);
moquco_status moquco_archive_parameter(const moquco_archive *archive, const char *name, char *out,
                                       size_t len);
size_t moquco_archive_history_size(const moquco_archive *archive);
moquco_status moquco_archive_history(const moquco_archive *archive, double *out, size_t len);
moquco_status moquco_archive_best_for(const moquco_archive *archive, const double *preference,
                                      size_t len, int64_t *out);
moquco_status moquco_archive_best_within(const moquco_archive *archive, size_t objective,
                                         const double *bounds, size_t len, int64_t *out);
moquco_status moquco_archive_igd_plus(const moquco_archive *archive, size_t count,
                                      const double *front, double *out);
moquco_status moquco_archive_recall(const moquco_archive *archive, size_t count,
                                    const double *front, double tolerance, double *out);
moquco_status moquco_archive_hypervolume(const moquco_archive *archive, const double *reference,
                                         size_t len, double *out);
moquco_status moquco_archive_estimate_hypervolume(const moquco_archive *archive,
                                                  const double *reference, size_t len,
                                                  uint64_t samples, uint64_t seed, double *out,
                                                  double *standard_error);
moquco_status moquco_hypervolume(size_t count, size_t objectives, const double *points,
                                 const double *reference, double *out);
moquco_status moquco_estimate_hypervolume(size_t count, size_t objectives, const double *points,
                                          const double *reference, uint64_t samples, uint64_t seed,
                                          double *out, double *standard_error);
moquco_status moquco_nondominated(size_t count, size_t objectives, const double *points,
                                  uint8_t *out, size_t len);
moquco_status moquco_problem_flip_gains(const moquco_problem *problem, const uint8_t *cut,
                                        double *out, size_t len);
moquco_status moquco_problem_preference_polytope(const moquco_problem *problem, const uint8_t *cut,
                                                 double *out, size_t len);
moquco_status moquco_problem_is_fixed_point(const moquco_problem *problem, const uint8_t *cut,
                                            const double *preference, size_t len, int32_t *out);
moquco_status moquco_problem_is_locally_stable(const moquco_problem *problem, const uint8_t *cut,
                                               int32_t *out);
moquco_status moquco_problem_stability_probability(const moquco_problem *problem,
                                                   const uint8_t *cut, uint64_t samples,
                                                   uint64_t seed, double *out,
                                                   double *standard_error);
moquco_status moquco_problem_exact_bounds(const moquco_problem *problem,
                                          const moquco_params *params, double *out, size_t len);
moquco_status moquco_problem_weighted_optima(const moquco_problem *problem,
                                             const moquco_params *params, size_t count,
                                             const double *preferences, uint8_t *out, size_t len);
moquco_status moquco_problem_read(size_t count, const char *const *paths, moquco_problem **out);
moquco_status moquco_problem_read_as(size_t count, const char *const *paths, const char *format,
                                     const char *encoding, moquco_problem **out);
moquco_status moquco_problem_parse(const uint8_t *bytes, size_t len, const char *format,
                                   const char *encoding, moquco_problem **out);
moquco_status moquco_problem_write(const moquco_problem *problem, const char *path);
moquco_status moquco_archive_write(const moquco_archive *archive, const char *path,
                                   const char *format);
moquco_status moquco_archive_load(const char *path, const moquco_problem *problem,
                                  moquco_archive **out);
moquco_status moquco_archive_byte_count(const moquco_archive *archive, size_t *out);
moquco_status moquco_archive_to_bytes(const moquco_archive *archive, uint8_t *out, size_t len);
moquco_status moquco_archive_from_bytes(const uint8_t *bytes, size_t len,
                                        const moquco_problem *problem, moquco_archive **out);
size_t moquco_device_count(void);
moquco_status moquco_device_property(size_t index, const char *name, char *out, size_t len);
moquco_status moquco_device_check(size_t index);
const char *moquco_status_name(moquco_status status);
const char *moquco_stop_reason_name(moquco_stop_reason reason);
const char *moquco_statistic_name(size_t index);
moquco_status moquco_problem_add_constraint(struct moquco_problem *problem, size_t terms,
                                            const uint32_t *vertices, const double *coefficients,
                                            double lower, double upper);
moquco_status moquco_problem_fix_vertex(struct moquco_problem *problem, size_t vertex,
                                        uint8_t side);
moquco_status moquco_problem_bound_objective(struct moquco_problem *problem, size_t objective,
                                             double worst);
moquco_status moquco_problem_add_linear(struct moquco_problem *problem, const double *coefficients,
                                        size_t len, double constant, moquco_sense sense);
size_t moquco_problem_constraint_count(const struct moquco_problem *problem);
moquco_status moquco_problem_constraint_name(const struct moquco_problem *problem,
                                             size_t constraint, char *out, size_t len);
moquco_status moquco_problem_set_constraint_name(struct moquco_problem *problem, size_t constraint,
                                                 const char *name);
moquco_status moquco_problem_constraint_bounds(const struct moquco_problem *problem,
                                               size_t constraint, double *out, size_t len);
moquco_status moquco_problem_constraint_coefficients(const struct moquco_problem *problem,
                                                     size_t constraint, double *out, size_t len);
moquco_status moquco_problem_violations(const struct moquco_problem *problem, size_t count,
                                        const uint8_t *cuts, double *out, size_t len);
size_t moquco_archive_note_count(const struct moquco_archive *archive);
moquco_status moquco_archive_note(const struct moquco_archive *archive, size_t note, char *out,
                                  size_t len);
size_t moquco_read_setting_count(void);
moquco_status moquco_read_setting_name(size_t index, char *out, size_t len);
moquco_status moquco_read_setting_help(size_t index, char *out, size_t len);
moquco_status moquco_problem_read_with(size_t count, const char *const *paths, size_t settings,
                                       const char *const *names, const char *const *values,
                                       struct moquco_problem **out);
moquco_status moquco_problem_parse_with(const uint8_t *bytes, size_t len, size_t settings,
                                        const char *const *names, const char *const *values,
                                        struct moquco_problem **out);
moquco_status moquco_problem_byte_count(const struct moquco_problem *problem, size_t *out);
moquco_status moquco_problem_to_bytes(const struct moquco_problem *problem, uint8_t *out,
                                      size_t len);
size_t moquco_problem_note_count(const struct moquco_problem *problem);
moquco_status moquco_problem_note(const struct moquco_problem *problem, size_t note, char *out,
                                  size_t len);
moquco_status moquco_problem_describe(const struct moquco_problem *problem, char *out, size_t len);
moquco_status moquco_task_hypervolume(size_t count, size_t objectives, const double *points,
                                      const double *reference, struct moquco_task **out);
moquco_status moquco_task_archive_hypervolume(const struct moquco_archive *archive,
                                              const double *reference, size_t len,
                                              struct moquco_task **out);
moquco_status moquco_task_exact_bounds(const struct moquco_problem *problem,
                                       const struct moquco_params *params,
                                       struct moquco_task **out);
moquco_status moquco_task_weighted_optima(const struct moquco_problem *problem,
                                          const struct moquco_params *params, size_t count,
                                          const double *preferences, struct moquco_task **out);
moquco_status moquco_task_run(struct moquco_task *task, double seconds, moquco_stop_reason *reason);
moquco_status moquco_task_cancel(struct moquco_task *task);
moquco_status moquco_task_result(const struct moquco_task *task, double *out, size_t len);
void moquco_task_free(struct moquco_task *task);
moquco_status moquco_problem_add_square(struct moquco_problem *problem, const double *coefficients,
                                        size_t len, double constant, moquco_sense sense);
moquco_status moquco_task_conflict(const struct moquco_problem *problem,
                                   const struct moquco_params *params, struct moquco_task **out);
moquco_status moquco_task_gap(const struct moquco_archive *archive, const double *reference,
                              size_t len, struct moquco_task **out);
moquco_status moquco_archive_outer_bound(const struct moquco_archive *archive, size_t *count,
                                         double *out, size_t len);
moquco_status moquco_problem_soften_constraint(struct moquco_problem *problem, size_t constraint,
                                               size_t objective, double weight, uint8_t power);
moquco_status moquco_problem_set_domain(struct moquco_problem *problem, size_t vertex,
                                        int64_t least, int64_t most);
moquco_status moquco_problem_domain(const struct moquco_problem *problem, size_t vertex,
                                    int64_t *out, size_t len);
moquco_status moquco_problem_add_quadratic(struct moquco_problem *problem, size_t entries,
                                           const uint32_t *u, const uint32_t *v,
                                           const double *weights, const double *linear,
                                           double constant, moquco_sense sense);
moquco_status moquco_problem_add_quadratic_constraint(struct moquco_problem *problem,
                                                      size_t entries, const uint32_t *u,
                                                      const uint32_t *v, const double *weights,
                                                      size_t terms, const uint32_t *vertices,
                                                      const double *coefficients, double lower,
                                                      double upper);
moquco_status moquco_problem_add_indicator(struct moquco_problem *problem, size_t vertex,
                                           uint8_t side, size_t terms, const uint32_t *vertices,
                                           const double *coefficients, double lower, double upper);
moquco_status moquco_problem_add_sos1(struct moquco_problem *problem, size_t count,
                                      const uint32_t *vertices);
moquco_status moquco_problem_evaluate_solutions(const struct moquco_problem *problem, size_t count,
                                                const double *solutions, double *out, size_t len);
moquco_status moquco_problem_solution_violations(const struct moquco_problem *problem, size_t count,
                                                 const double *solutions, double *out, size_t len);
moquco_status moquco_params_set_start_solutions(struct moquco_params *params, size_t count,
                                                size_t vertices, const double *solutions);
moquco_status moquco_solver_offer(struct moquco_solver *solver, size_t count,
                                  const double *solutions, size_t len);
moquco_status moquco_archive_solutions(const struct moquco_archive *archive, size_t first,
                                       size_t count, double *out, size_t len);
moquco_status moquco_archive_representatives(const moquco_archive *archive, size_t count,
                                             size_t *out);
moquco_status moquco_archive_compromise(const moquco_archive *archive, const double *preference,
                                        size_t len, int64_t *out);
moquco_status moquco_archive_select(const moquco_archive *archive, size_t count,
                                    const size_t *members, moquco_archive **out);
moquco_status moquco_representatives(size_t count, size_t objectives, const double *points,
                                     size_t wanted, size_t *out);
