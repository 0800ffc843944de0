// Solving, at once or in slices.
#ifndef MOQUCO_SOLVER_HPP
#define MOQUCO_SOLVER_HPP

#include "archive.hpp"
#include "core.hpp"
#include "params.hpp"
#include "problem.hpp"

#include <array>
#include <limits>

namespace moquco {

/// The long form of `solve`. However its runs are sliced, they end in the same archive.
class Solver {
  public:
    explicit Solver(const Problem &problem, const Params &params = {})
        : handle_(detail::output<moquco_solver *>(moquco_solver_create, problem.handle(),
                                                  params.handle())),
          vertices_(problem.vertex_count()) {}

    /// Searches for about `seconds`. Run it again while the reason is `unfinished`.
    StopReason run(double seconds = std::numeric_limits<double>::infinity()) {
        return StopReason{detail::output<moquco_stop_reason>(moquco_solver_run, handle(), seconds)};
    }

    /// Runs to the end, or is cancelled once `goes_on()` is false. That is asked on this thread,
    /// about every `interval` seconds. If it throws, the solver is as good as before.
    template <class Predicate> StopReason run_while(Predicate goes_on, double interval = 0.1) {
        StopReason reason = StopReason::unfinished;
        while (reason == StopReason::unfinished) {
            if (!goes_on()) {
                cancel();
            }
            reason = run(interval);
        }
        return reason;
    }

    /// Gives the search solutions, one a row, between two runs or after the last.
    void offer(View<double> solutions) {
        const std::size_t count = detail::rows(solutions.size(), vertices_, "solutions");
        check(moquco_solver_offer(handle(), count, solutions.data(), solutions.size()));
    }

    /// Ends the run under way, or else the next. It is safe from any thread and in a signal
    /// handler.
    void cancel() noexcept { moquco_solver_cancel(handle()); }

    double statistic(const std::string &name) const {
        return detail::output<double>(moquco_solver_statistic, handle(), name.c_str());
    }

    /// Takes the oldest line of the log, which the parameter `verbose` turns on. It is empty if
    /// there is none.
    std::string next_log_line() {
        std::array<char, 256> line{};
        check(moquco_solver_next_log_line(handle(), line.data(), line.size()));
        return line.data();
    }

    /// The front so far.
    Archive archive() const {
        return Archive(detail::output<moquco_archive *>(moquco_solver_archive, handle()));
    }

    moquco_solver *handle() noexcept { return handle_.get(); }
    const moquco_solver *handle() const noexcept { return handle_.get(); }

  private:
    detail::Owned<moquco_solver, moquco_solver_free> handle_;
    std::size_t vertices_;
};

/// Finds the front of a problem.
inline Archive solve(const Problem &problem, const Params &params = {}) {
    return Archive(
        detail::output<moquco_archive *>(moquco_solve, problem.handle(), params.handle()));
}

} // namespace moquco

#endif
