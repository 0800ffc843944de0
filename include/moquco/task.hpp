// Long computations other than a search, in slices.
#ifndef MOQUCO_TASK_HPP
#define MOQUCO_TASK_HPP

#include "archive.hpp"
#include "core.hpp"
#include "params.hpp"
#include "problem.hpp"

namespace moquco {

/// The long form of the function of the same name, which can be paused and cancelled.
class Task {
  public:
    static Task hypervolume(View<double> points, View<double> reference) {
        const std::size_t count = detail::rows(points.size(), reference.size(), "points");
        return Task(1, moquco_task_hypervolume, count, reference.size(), points.data(),
                    reference.data());
    }
    static Task hypervolume(const Archive &archive, View<double> reference) {
        return Task(1, moquco_task_archive_hypervolume, archive.handle(), reference.data(),
                    reference.size());
    }
    /// An empty reference lies a tenth beyond the worst members.
    static Task gap(const Archive &archive, View<double> reference) {
        return Task(1, moquco_task_gap, archive.handle(), reference.data(), reference.size());
    }
    static Task exact_bounds(const Problem &problem, const Params &params = {}) {
        return Task(2 * problem.objective_count(), moquco_task_exact_bounds, problem.handle(),
                    params.handle());
    }
    static Task weighted_optima(const Problem &problem, View<double> preferences,
                                const Params &params = {}) {
        const std::size_t count =
            detail::rows(preferences.size(), problem.objective_count(), "preferences");
        return Task(count * problem.vertex_count(), moquco_task_weighted_optima, problem.handle(),
                    params.handle(), count, preferences.data());
    }
    /// The result has a number for each constraint, which is not 0 if it is in the conflict.
    static Task conflict(const Problem &problem, const Params &params = {}) {
        return Task(problem.constraint_count(), moquco_task_conflict, problem.handle(),
                    params.handle());
    }

    /// Works for about `seconds`. Run it again until the reason is `finished`.
    StopReason run(double seconds = infinity) {
        return StopReason{
            detail::output<moquco_stop_reason>(moquco_task_run, handle_.get(), seconds)};
    }
    /// It is safe from any thread and in a signal handler.
    void cancel() noexcept { moquco_task_cancel(handle_.get()); }
    std::vector<double> result() const {
        return detail::array<double>(length_, moquco_task_result, handle_.get());
    }

  private:
    template <class Function, class... Arguments>
    Task(std::size_t length, Function create, Arguments... arguments)
        : handle_(detail::output<moquco_task *>(create, arguments...)), length_(length) {}

    detail::Owned<moquco_task, moquco_task_free> handle_;
    std::size_t length_;
};

} // namespace moquco

#endif
