// The settings of a solve.
#ifndef MOQUCO_PARAMS_HPP
#define MOQUCO_PARAMS_HPP

#include "core.hpp"

namespace moquco {

/// Settings by name. The setters chain: `Params().set("time_limit", 5).set("method", "sb")`.
class Params {
  public:
    Params() : handle_(detail::output<moquco_params *>(moquco_params_create)) {}
    Params(const Params &other)
        : handle_(detail::output<moquco_params *>(moquco_params_copy, other.handle())),
          has_arrays_(other.has_arrays_) {}
    Params(Params &&) noexcept = default;
    Params &operator=(Params other) noexcept {
        handle_.swap(other.handle_);
        has_arrays_ = other.has_arrays_;
        return *this;
    }
    ~Params() = default;

    Params &set(const std::string &name, const std::string &value) {
        check(moquco_params_set(handle(), name.c_str(), value.c_str()));
        return *this;
    }

    template <class Number, class = std::enable_if_t<std::is_arithmetic_v<Number>>>
    Params &set(const std::string &name, Number value) {
        if constexpr (std::is_same_v<Number, bool>) {
            return set(name, value ? "true" : "false");
        } else if constexpr (std::is_integral_v<Number>) {
            return set(name, std::to_string(value));
        } else {
            check(moquco_params_set_real(handle(), name.c_str(), static_cast<double>(value)));
            return *this;
        }
    }

    std::string get(const std::string &name) const {
        return detail::text(moquco_params_get, handle(), name.c_str());
    }

    /// Sweeps these, one a row, in place of random ones.
    Params &set_preferences(View<double> preferences, std::size_t objectives) {
        const std::size_t count = detail::rows(preferences.size(), objectives, "preferences");
        check(moquco_params_set_preferences(handle(), count, objectives, preferences.data()));
        has_arrays_ = true;
        return *this;
    }

    /// Starts the archive from these, one a row.
    Params &set_start_cuts(View<std::uint8_t> cuts, std::size_t vertices) {
        const std::size_t count = detail::rows(cuts.size(), vertices, "cuts");
        check(moquco_params_set_start_cuts(handle(), count, vertices, cuts.data()));
        return *this;
    }

    /// The same for solutions of any problem.
    Params &set_start_solutions(View<double> solutions, std::size_t vertices) {
        const std::size_t count = detail::rows(solutions.size(), vertices, "solutions");
        check(moquco_params_set_start_solutions(handle(), count, vertices, solutions.data()));
        return *this;
    }

    /// Goes on from a checkpoint: an Archive of the same problem.
    template <class Checkpoint> Params &resume_from(const Checkpoint &archive) {
        check(moquco_params_resume_from(handle(), archive.handle()));
        has_arrays_ = true;
        return *this;
    }

    /// Whether it was given preferences or a checkpoint, which `get` cannot give back.
    bool has_arrays() const noexcept { return has_arrays_; }

    moquco_params *handle() noexcept { return handle_.get(); }
    const moquco_params *handle() const noexcept { return handle_.get(); }

  private:
    detail::Owned<moquco_params, moquco_params_free> handle_;
    bool has_arrays_ = false;
};

} // namespace moquco

#endif
