// Fronts.
#ifndef MOQUCO_ARCHIVE_HPP
#define MOQUCO_ARCHIVE_HPP

#include "core.hpp"
#include "problem.hpp"

#include <optional>

namespace moquco {

/// One cut of a front. One that came from an Archive keeps that alive.
class Member {
  public:
    Member(const moquco_archive *archive, std::size_t index, const double *all_values) noexcept
        : archive_(archive), index_(index), all_values_(all_values) {}

    std::size_t index() const noexcept { return index_; }
    View<double> objectives() const noexcept {
        const std::size_t count = moquco_archive_objective_count(archive_);
        return View<double>::over(all_values_ + index_ * count, count);
    }
    /// The side of each vertex, 0 or 1. For a QUBO, that is x.
    std::vector<std::uint8_t> cut() const {
        return detail::array<std::uint8_t>(moquco_archive_vertex_count(archive_),
                                           moquco_archive_cut, archive_, index_);
    }
    /// The value of each vertex, for any problem.
    std::vector<double> solution() const {
        return detail::array<double>(moquco_archive_vertex_count(archive_),
                                     moquco_archive_solutions, archive_, index_, std::size_t{1});
    }

  private:
    friend class Archive;
    friend class MemberIterator;
    const moquco_archive *archive_;
    std::size_t index_;
    const double *all_values_;
    std::shared_ptr<const void> archive_owner_, values_owner_;
};

class MemberIterator {
  public:
    using iterator_category = std::input_iterator_tag;
    using value_type = Member;
    using difference_type = std::ptrdiff_t;
    using pointer = const Member *;
    using reference = Member;

    explicit MemberIterator(Member member = {nullptr, 0, nullptr}) noexcept
        : member_(std::move(member)) {}
    Member operator*() const noexcept { return member_; }
    const Member *operator->() const noexcept { return &member_; }
    MemberIterator &operator++() noexcept {
        member_.index_++;
        return *this;
    }
    MemberIterator operator++(int) noexcept {
        MemberIterator before = *this;
        ++*this;
        return before;
    }
    bool operator==(const MemberIterator &other) const noexcept {
        return member_.index_ == other.member_.index_;
    }
    bool operator!=(const MemberIterator &other) const noexcept { return !(*this == other); }

  private:
    Member member_;
};

/// Mutually non-dominated cuts, sorted by objective, best first. It never changes, and copies share
/// it.
class Archive {
  public:
    /// Takes over a handle from the C functions.
    explicit Archive(moquco_archive *handle)
        : handle_(handle, moquco_archive_free),
          values_(std::make_shared<std::vector<double>>(detail::array<double>(
              size() * objective_count(), moquco_archive_objectives, handle))) {}

    /// Given the problem, these two refuse the archive of another.
    static Archive load(const std::string &path, const Problem *problem = nullptr) {
        return made(moquco_archive_load, path.c_str(), problem ? problem->handle() : nullptr);
    }
    static Archive from_bytes(View<std::uint8_t> bytes, const Problem *problem = nullptr) {
        return made(moquco_archive_from_bytes, bytes.data(), bytes.size(),
                    problem ? problem->handle() : nullptr);
    }
    static Archive merge(View<Archive> archives) {
        std::vector<const moquco_archive *> handles;
        handles.reserve(archives.size());
        for (const Archive &archive : archives) {
            handles.push_back(archive.handle());
        }
        return made(moquco_archive_merge, handles.size(), handles.data());
    }
    /// An empty format goes by the extension.
    void write(const std::string &path, const std::string &format = "") const {
        check(moquco_archive_write(handle(), path.c_str(), detail::or_null(format)));
    }
    std::vector<std::uint8_t> to_bytes() const {
        const auto count = get<std::size_t>(moquco_archive_byte_count);
        return detail::array<std::uint8_t>(count, moquco_archive_to_bytes, handle());
    }

    std::size_t size() const noexcept { return moquco_archive_size(handle()); }
    bool empty() const noexcept { return size() == 0; }
    std::size_t vertex_count() const noexcept { return moquco_archive_vertex_count(handle()); }
    std::size_t objective_count() const noexcept {
        return moquco_archive_objective_count(handle());
    }

    MemberIterator begin() const noexcept { return MemberIterator(member(0)); }
    MemberIterator end() const noexcept { return MemberIterator(member(size())); }
    Member operator[](std::size_t index) const {
        if (index >= size()) {
            throw Error(MOQUCO_ERROR_OUT_OF_RANGE, "there is no member " + std::to_string(index) +
                                                       "; the archive has " +
                                                       std::to_string(size()));
        }
        return member(index);
    }

    /// These four have a row for each member.
    std::vector<double> objectives() const { return values_ ? *values_ : std::vector<double>(); }
    std::vector<std::uint8_t> cuts() const {
        return detail::array<std::uint8_t>(size() * vertex_count(), moquco_archive_cuts, handle());
    }
    std::vector<double> solutions() const {
        return detail::array<double>(size() * vertex_count(), moquco_archive_solutions, handle(),
                                     std::size_t{0}, size());
    }
    std::vector<std::int8_t> spins() const {
        return detail::array<std::int8_t>(size() * vertex_count(), moquco_archive_spins, handle());
    }

    StopReason stop_reason() const noexcept {
        return StopReason{moquco_archive_stop_reason(handle())};
    }
    /// What the search assumed, ignored or could not do, such as why there is no member.
    std::vector<std::string> notes() const {
        return detail::texts(moquco_archive_note_count(handle()), moquco_archive_note, handle());
    }
    std::string method() const { return moquco_archive_method(handle()); }
    std::string backend() const { return moquco_archive_backend(handle()); }
    std::string device() const { return moquco_archive_device(handle()); }
    double statistic(const std::string &name) const {
        return get<double>(moquco_archive_statistic, name.c_str());
    }
    std::string parameter(const std::string &name) const {
        return detail::text(moquco_archive_parameter, handle(), name.c_str());
    }
    Sense sense(std::size_t objective) const {
        return Sense{get<moquco_sense>(moquco_archive_get_sense, objective)};
    }
    std::string objective_name(std::size_t objective) const {
        return detail::text(moquco_archive_objective_name, handle(), objective);
    }
    std::string vertex_label(std::size_t vertex) const {
        return detail::text(moquco_archive_vertex_label, handle(), vertex);
    }
    std::vector<double> reference_point() const {
        return detail::array<double>(objective_count(), moquco_archive_reference_point, handle());
    }

    /// The member with the best weighted sum.
    std::optional<Member> best_for(View<double> preference) const {
        return found(
            get<std::int64_t>(moquco_archive_best_for, preference.data(), preference.size()));
    }
    /// The member whose greatest weighted shortfall, as a share of its objective's range, is least.
    std::optional<Member> compromise(View<double> preference) const {
        return found(
            get<std::int64_t>(moquco_archive_compromise, preference.data(), preference.size()));
    }
    /// The indices of `count` members that stand for the whole front, or of all if it has fewer.
    std::vector<std::size_t> representatives(std::size_t count) const {
        std::vector<std::size_t> members(count < size() ? count : size());
        check(moquco_archive_representatives(handle(), members.size(), members.data()));
        return members;
    }
    /// An archive of only these members, each once and in their present order.
    Archive select(View<std::size_t> members) const {
        return made(moquco_archive_select, handle(), members.size(), members.data());
    }
    /// The best member in `objective` among those no worse than `bounds` in the others.
    std::optional<Member> best_within(std::size_t objective, View<double> bounds) const {
        return found(
            get<std::int64_t>(moquco_archive_best_within, objective, bounds.data(), bounds.size()));
    }
    double hypervolume() const { return hypervolume(reference_point()); }
    double hypervolume(View<double> reference) const {
        return get<double>(moquco_archive_hypervolume, reference.data(), reference.size());
    }
    Estimate estimate_hypervolume(View<double> reference, std::uint64_t samples = 100000,
                                  std::uint64_t seed = 0) const {
        return detail::estimate(moquco_archive_estimate_hypervolume, handle(), reference.data(),
                                reference.size(), samples, seed);
    }
    /// Rows of a weight for each objective, and a bound on that sum. See Task::gap too.
    std::vector<double> outer_bound() const {
        std::size_t count = 0;
        check(moquco_archive_outer_bound(handle(), &count, nullptr, 0));
        return detail::array<double>(count * (objective_count() + 1), moquco_archive_outer_bound,
                                     handle(), &count);
    }
    double igd_plus(View<double> front) const {
        return get<double>(moquco_archive_igd_plus, rows(front), front.data());
    }
    double recall(View<double> front, double tolerance = 0) const {
        return get<double>(moquco_archive_recall, rows(front), front.data(), tolerance);
    }

    const moquco_archive *handle() const noexcept { return handle_.get(); }

  private:
    template <class Function, class... Arguments>
    static Archive made(Function function, Arguments... arguments) {
        return Archive(detail::output<moquco_archive *>(function, arguments...));
    }
    template <class T, class Function, class... Arguments>
    T get(Function function, Arguments... arguments) const {
        return detail::output<T>(function, handle(), arguments...);
    }
    std::size_t rows(View<double> front) const {
        return detail::rows(front.size(), objective_count(), "front");
    }
    Member member(std::size_t index) const noexcept {
        Member own(handle(), index, values_ ? values_->data() : nullptr);
        own.archive_owner_ = handle_;
        own.values_owner_ = values_;
        return own;
    }
    std::optional<Member> found(std::int64_t index) const {
        return index < 0 ? std::nullopt : std::optional(member(static_cast<std::size_t>(index)));
    }

    std::shared_ptr<moquco_archive> handle_;
    std::shared_ptr<const std::vector<double>> values_;
};

} // namespace moquco

#endif
