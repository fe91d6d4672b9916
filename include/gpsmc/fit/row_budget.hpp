#pragma once

// A fit that keeps at most so many rows.
//
// An update adds and drops rows under the particles that predict, in O(n²) each, and leaves their θ
// alone. Beside that, a fresh fit to the kept rows is under way, and each few updates run a slice
// of it. When it is done, its particles take over and the next one begins. So no error builds up,
// and whatever a fit chooses from its data is chosen again, by the code that chose it first.

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/core/recording.hpp>
#include <gpsmc/core/warning.hpp>
#include <gpsmc/fit/rows.hpp>
#include <gpsmc/smc/options.hpp>

namespace gpsmc::detail {

/// The State is what lies behind a fit of one output or of several. It has the members `budget` and
/// `behind`, and these functions, in which rows count in the order in which they were given.
///
///   rows()                      Those that it holds.
///   refitted(rows, options)     A fresh fit of the same model.
///   following(removed, added)   The same particles, with other rows.
///   displacement()              How far those have moved the posterior, in its sds.
///   information()               What each row tells of f, given the others.
///   appraise(rows)              An Appraisal.
///   require_budget(max_rows)    Throws unless that many rows will do.
template <class State>
class RowBudget {
 public:
  using Fitter = std::function<State(const Rows&)>;

  /// For a file to fill in.
  explicit RowBudget(Options options) : options_(std::move(options)) {
    options_.executor = {};
    options_.progress = {};
  }

  /// Chooses from `all` the rows, and has `fit` fit those, with no budget of its own.
  static State start(const Options& options, const Rows& all, const Fitter& fit) {
    require(process_group(options.executor) == nullptr,
            "max_rows does not work under MPI; leave out one or the other");
    return RowBudget(options).chosen_from(all, fit);
  }

  const Options& options() const { return options_; }
  Index size() const { return std::ssize(numbers_); }

  /// Whether the particles were fitted to other rows than those kept.
  bool lags() const { return lag_ > 0; }

  State updated(const State& now, const Rows& added, const ProgressCallback& progress) const {
    RowBudget next = *this;
    next.current_ = std::make_shared<Current>();
    if (share_of_renewal(added.size()) >= 1) {
      const bool is_full = size() == *options_.max_rows;
      return next.chosen_from(now.rows().joined(added), fitter(now, progress),
                              is_full ? &now : nullptr);
    }
    for (const double error : now.appraise(added).errors)
      next.surprises_ = error > surprising_error ? next.surprises_ + 1 : 0;
    State state = next.taking(now, added);
    next.displacement_ = next.lags() ? state.displacement() : 0;
    next.unspent_ = next.lags() ? next.unspent_ + added.size() : 0;
    next.renew(state, progress);
    return next.attached(std::move(state));
  }

  /// A fresh fit to those `rows`, with this budget.
  State restarted(const State& now, const Rows& rows, const ProgressCallback& progress) const {
    return RowBudget(options_).chosen_from(rows, fitter(now, progress));
  }

  /// A fresh fit to the rows that `now` keeps. It is made when it is first asked for, and changes
  /// nothing that follows. Safe from several threads.
  const State& current(const State& now) const {
    if (!lags()) return now;
    const std::lock_guard lock(current_->mutex);
    if (!current_->state) current_->state.emplace(fitter(now, {})(now.rows()));
    return *current_->state;
  }

  /// Gives `state` this budget.
  State attached(State state) const {
    state.behind = warning();
    state.budget = std::make_shared<const RowBudget>(*this);
    return state;
  }

  /// For a file. `is_sound(rows)` checks those of the fit under way.
  bool is_possible(Index rows, const std::function<bool(const Rows&)>& is_sound) const {
    const auto is_count = [](Index value) { return value >= 0 && value < Index{1} << 53; };
    const auto are_numbers = [&](const std::vector<Index>& all, Index count) {
      return std::ssize(all) == count && count <= *options_.max_rows &&
             std::adjacent_find(all.begin(), all.end(), std::greater_equal()) == all.end() &&
             (all.empty() || all.back() < next_number_);
    };
    return is_count(next_number_) && is_count(lag_) && is_count(unspent_) && is_count(surprises_) &&
           are_numbers(numbers_, rows) && usual_work_ >= 0 &&
           (!renewal_ || (rows > 0 && renewal_->rows.size() > 0 && is_sound(renewal_->rows) &&
                          is_count(renewal_->recording.columns()) &&
                          are_numbers(renewal_->numbers, renewal_->rows.size())));
  }

  void fields(auto& visit) {
    visit("numbers", numbers_);
    visit("next_number", next_number_);
    visit("lag", lag_);
    visit("unspent", unspent_);
    visit("usual_work", usual_work_);
    visit("least_information", least_information_);
    visit("displacement", displacement_);
    visit("surprises", surprises_);
    visit("renewal", renewal_);
  }

 private:
  /// A renewal is paced to end by the time that this share of the rows is new.
  static constexpr double new_share = 0.1;
  /// Each slice repeats what the fit does between its likelihoods, so more would waste time.
  static constexpr double slices = 10;
  /// In standard deviations a parameter. The usual lag gives about 0.6.
  static constexpr double far_displacement = 3;
  /// So many such errors in a row are a change, even if no particle has had to explain them.
  static constexpr double surprising_error = 4;
  static constexpr Index many_surprises = 4;

  /// A fresh fit that is under way.
  struct Renewal {
    Rows rows;
    std::vector<Index> numbers;
    Recording recording{};

    void fields(auto& visit) {
      visit("rows", rows);
      visit("numbers", numbers);
      visit("recording", recording);
    }
  };

  struct Current {
    std::mutex mutex;
    std::optional<State> state;
  };

  static double cube(Index rows) { return std::pow(static_cast<double>(rows + 1), 3); }

  double share_of_renewal(Index rows) const {
    return static_cast<double>(rows) / (new_share * static_cast<double>(size()));
  }

  Fitter fitter(const State& like, const ProgressCallback& progress) const {
    return [&like, options = options_, progress](const Rows& rows) {
      Options heard = options;
      heard.progress = [&](const Progress& now) {
        const Override<Recording*> unrecorded(current_recording, nullptr);  // it may call gpsmc
        return !progress || progress(now);
      };
      return like.refitted(rows, heard);
    };
  }

  /// The informative rows are judged by a fit to some of them: the one that is `given`, of the
  /// first rows, or else one to rows from all over.
  State chosen_from(const Rows& all, const Fitter& fit, const State* given = nullptr) {
    const Index count = std::min(all.size(), *options_.max_rows);
    numbers_ = range_of(options_.keep == Keep::recent ? all.size() - count : 0, count);
    if (options_.keep == Keep::informative && count < all.size()) {
      for (Index k = 0; k < count && given == nullptr; ++k) numbers_[k] = k * all.size() / count;
      const std::vector<Index> others = all_but(all.size(), numbers_);
      exchanging(given != nullptr ? *given : fit(all.selected(numbers_)), all.selected(others),
                 others);
      std::sort(numbers_.begin(), numbers_.end());
    }
    Recording whole;
    State state = *whole.run_slice(infinity, [&] { return fit(all.selected(numbers_)); });
    state.require_budget(*options_.max_rows);
    RowBudget fresh(options_);
    fresh.numbers_ = range_of(0, fresh.next_number_ = count);
    fresh.usual_work_ = whole.work() / cube(count);
    return fresh.attached(std::move(state));
  }

  /// The state with the `added` rows, and without those for which there is then no room.
  State taking(const State& now, const Rows& added) {
    const Index room = *options_.max_rows - size();
    const Index taken = options_.keep == Keep::recent ? added.size() : std::min(room, added.size());
    const Index dropped = std::max<Index>(taken - room, 0);
    State state =
        taken > 0 ? now.following(range_of(0, dropped), added.selected(range_of(0, taken))) : now;
    numbers_.erase(numbers_.begin(), numbers_.begin() + dropped);
    for (Index k = 0; k < taken; ++k) numbers_.push_back(next_number_ + k);
    lag_ += taken;
    const Index waiting = added.size() - taken;
    next_number_ += added.size();
    return exchanging(std::move(state), added.selected(range_of(taken, waiting)),
                      range_of(next_number_ - waiting, waiting));
  }

  /// Adds each candidate in turn, and drops the row that the others best make up for. Most cannot
  /// beat the last one that was dropped, and are passed over for the cost of a prediction.
  State exchanging(State state, const Rows& candidates, const std::vector<Index>& numbers) {
    constexpr Index at_once = 48;
    for (Index next = 0; next < candidates.size();) {
      const Index count = std::min(at_once, candidates.size() - next);
      const VectorXd offered =
          state.appraise(candidates.selected(range_of(next, count))).information;
      Index k = 0;
      while (k < count && !(offered[k] > least_information_)) ++k;
      next += std::min(k + 1, count);
      if (k == count) continue;
      const State fuller = state.following({}, candidates.selected({next - 1}));
      Index least = 0;
      least_information_ = fuller.information().minCoeff(&least);
      if (least == size()) continue;
      state = fuller.following({least}, candidates.selected({}));
      numbers_.erase(numbers_.begin() + least);
      numbers_.push_back(numbers[next - 1]);
      ++lag_;
    }
    return state;
  }

  /// Runs a slice if one is due, as it is at every update while the particles are behind.
  void renew(State& state, const ProgressCallback& progress) {
    const double due = share_of_renewal(unspent_);
    if (!lags() || (due < 0.85 / slices && !warning())) return;
    unspent_ = 0;
    if (!renewal_) renewal_ = {state.rows(), numbers_};
    const double usual = usual_work_ * cube(renewal_->rows.size());
    std::optional<State> fresh;
    try {
      fresh = renewal_->recording.run_slice(usual * std::max(due, 1 / slices), [&] {
        return fitter(state, progress)(renewal_->rows);
      });
    } catch (const Cancelled&) {
      throw;
    } catch (const Error&) {  // later rows may do better, and the lag will show if they do not
      renewal_.reset();
    }
    if (fresh) adopt(*fresh, state);
  }

  void adopt(const State& fresh, State& state) {
    const Renewal done = *std::exchange(renewal_, std::nullopt);
    std::vector<Index> dropped;
    for (Index k = 0; k < done.rows.size(); ++k) {
      if (!std::binary_search(numbers_.begin(), numbers_.end(), done.numbers[k]))
        dropped.push_back(k);
    }
    const Index shared = done.rows.size() - std::ssize(dropped);
    lag_ = size() - shared;
    state =
        lags() ? fresh.following(dropped, state.rows().selected(range_of(shared, lag_))) : fresh;
    displacement_ = lags() ? state.displacement() : 0;
    least_information_ = 0;
    // A fit that happens to be hard must not make the next one's slices long.
    constexpr double most_growth = 1.2;
    const double work = done.recording.work() / cube(done.rows.size());
    usual_work_ = usual_work_ > 0 ? std::min(work, most_growth * usual_work_) : work;
  }

  std::optional<FitWarning> warning() const {
    std::string finding;
    if (lag_ > size()) finding = text("no fit to the last ", lag_, " rows has succeeded");
    if (surprises_ >= many_surprises)
      finding = text("the last ", surprises_, " rows were all far from their predictions");
    if (!(displacement_ < far_displacement))
      finding = text("the last ", lag_, " rows have moved the posterior by about ",
                     rounded(displacement_, 2), " standard deviations");
    if (finding.empty()) return std::nullopt;
    return FitWarning{.code = WarningCode::particles_behind,
                      .finding = finding + ", so the particles that predict are behind a change.",
                      .advice = {options_.keep == Keep::recent
                                     ? "Further updates will bring them up to date."
                                     : "For a plant that changes, keep the recent rows."},
                      .value = displacement_};
  }

  Options options_;
  std::vector<Index> numbers_;  // of the kept rows among all that were offered, so they rise
  Index next_number_ = 0;
  Index lag_ = 0;                 // rows taken that the particles were not fitted to
  Index unspent_ = 0;             // rows offered since the last slice
  double usual_work_ = 0;         // of a fresh fit, divided by the cube of its rows
  double least_information_ = 0;  // of the last row that was dropped for it
  double displacement_ = 0;
  Index surprises_ = 0;
  std::optional<Renewal> renewal_;
  std::shared_ptr<Current> current_ = std::make_shared<Current>();
};

}  // namespace gpsmc::detail
