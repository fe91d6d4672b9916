#pragma once

// Reads a model's slots once: names them, checks them, fills in defaults and lays out θ.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/kernel/mapped_columns.hpp>
#include <gpsmc/prior/data_scale.hpp>

namespace gpsmc::detail {

/// A hyperparameter that is to be marginalized.
struct FreeParameter {
  Variable variable;
  Role role;
  SharedPrior prior;  // null where the joint prior covers it
  std::optional<DefaultPrior> by_default;
  std::string owner;           // the policy's part of the name
  std::vector<Index> columns;  // to which it applies: of X, or further ones from maps
  bool unitless;               // in a later factor of a product

  /// Whether it belongs to the kernel or the mean, rather than to the noise or the warp.
  bool shapes_function() const { return !owner.starts_with("noise.") && owner != "warp."; }

  bool belongs_to_map() const { return owner.ends_with(".map."); }
};

struct FixedParameter {
  std::string name;
  double value = 0;
  Role role = Role::shape;
  std::vector<Index> columns{};

  void fields(auto& visit) {
    visit("name", name);
    visit("value", value);
  }
};

struct Layout {
  std::vector<FreeParameter> free;  // in the order of θ
  std::vector<FixedParameter> fixed;
  MappedColumns maps;                    // with their own parameters at their priors' medians
  std::vector<Spread> mapped;            // of each column after those of X
  std::vector<Spacing> mapped_spacings;  // likewise

  /// Whether some kernel takes that input as a category.
  bool is_category(Index input) const {
    const auto applies = [&](const auto& each) {
      return each.role == Role::contrast &&
             std::count(each.columns.begin(), each.columns.end(), input) > 0;
    };
    return std::any_of(free.begin(), free.end(), applies) ||
           std::any_of(fixed.begin(), fixed.end(), applies);
  }
};

/// The visitor that builds a Layout. Each instance stands for one node of the model's tree.
class LayoutBuilder final : public SlotVisitor {
 public:
  LayoutBuilder(Layout& layout, Index inputs, const std::optional<DataScale>& scale,
                const std::vector<Variable>& joint)
      : layout_(&layout), scale_(&scale), joint_(&joint), columns_(inputs) {
    std::iota(columns_.begin(), columns_.end(), Index{0});
    numbers_ = columns_;
    layout.maps = MappedColumns(inputs);
  }

  void slot(const char* name, Parameter& slot, Role role) override {
    add(prefix_ + name, slot, role, columns_);
  }

  void slot(const char* name, InputParameter& slot, Role role) override {
    auto& entries = SlotAccess::entries(slot);
    if (is_on_sphere_ && role == Role::length) {
      require(entries.size() <= 1, prefix_, name, " has ", entries.size(),
              " entries, but on a sphere all directions are alike; give one, in kilometres");
      entries.resize(1);
      return add(prefix_ + name, entries.front(), role, columns_);
    }
    const std::size_t count = SlotAccess::shared(slot) ? 1 : columns_.size();
    require(entries.size() <= 1 || entries.size() == count, prefix_, name, " has ", entries.size(),
            " entries, but there are ", count, " inputs; give one entry, or one for each input");
    const Parameter repeated = entries.empty() ? Parameter{} : entries.front();
    entries.resize(count, repeated);
    if (count == 1) return add(prefix_ + name, entries.front(), role, columns_);
    for (std::size_t d = 0; d < count; ++d) {
      add(text(prefix_, name, "[", numbers_[d], "]"), entries[d], role, {columns_[d]});
    }
  }

  void clock(Clock& clock) override {
    if (clock.changes.empty()) return;
    require(columns_.size() == 1, prefix_, "clock is for one input of dates, but the kernel has ",
            columns_.size(), " inputs; choose one with on_inputs");
    require_possible(clock);
  }

  void part(const std::string& label, bool unitless, const Descend& descend) override {
    LayoutBuilder child = *this;
    child.prefix_ = text(prefix_, label, ".");
    child.unitless_ = unitless_ || unitless;
    descend(child);
  }

  void restriction(const std::vector<Index>& columns, const Descend& descend) override {
    require(!columns.empty(), "on_inputs has no columns; give at least one");
    LayoutBuilder child = *this;
    child.columns_.clear();
    child.numbers_.clear();
    for (const Index column : columns) {
      require(column >= 0 && column < std::ssize(columns_), "the kernel names column ", column,
              ", but there are ", columns_.size(), " inputs; count them from 0");
      require(std::count(columns.begin(), columns.end(), column) == 1, "the kernel names column ",
              column, " twice; name each once");
      child.columns_.push_back(columns_[column]);
      child.numbers_.push_back(numbers_[column]);
    }
    descend(child);
  }

  /// The kernel inside sees further columns, and its defaults are scaled to those.
  void mapping(MapFunction& map, const Descend& own, const Descend& descend) override {
    std::vector<Spread> spreads(columns_.size());
    for (std::size_t d = 0; *scale_ && d < columns_.size(); ++d)
      spreads[d] = (*scale_)->x[columns_[d]];
    map.prepare(spreads, has_given_lengths(descend));
    part("map", false, own);
    AnyMap typical = map.copy();
    typical->bind(prior_medians().data());

    LayoutBuilder child = *this;
    child.columns_ = layout_->maps.add(std::move(typical), columns_);
    child.is_on_sphere_ = map.name() == "on_sphere";
    if (child.columns_.size() != columns_.size()) {
      child.numbers_.resize(child.columns_.size());
      std::iota(child.numbers_.begin(), child.numbers_.end(), Index{0});
    }
    const std::optional<DataScale> scale = with_mapped_columns();
    child.scale_ = &scale;
    descend(child);
  }

  /// Fixes an empty origin, at the centre of the data or at zero.
  void origin(InputParameter& slot, bool centred) override {
    if (!SlotAccess::empty(slot)) return;
    slot = 0.0;
    if (!centred || !*scale_) return;
    PerInput centres;
    for (const Index column : columns_) centres.entries.emplace_back((*scale_)->x[column].centre);
    slot = std::move(centres);
  }

 private:
  /// Whether the user has set a slot that has the units of the inputs.
  static bool has_given_lengths(const Descend& descend) {
    struct Finder final : SlotVisitor {
      void slot(const char* /*name*/, Parameter& slot, Role role) override {
        found = found || (belongs_to_input(role) && !SlotAccess::empty(slot));
      }
      void slot(const char* /*name*/, InputParameter& slot, Role role) override {
        found = found || (belongs_to_input(role) && !SlotAccess::empty(slot));
      }
      bool found = false;
    } finder;
    descend(finder);
    return finder.found;
  }

  /// Roughly, for the maps' parameters so far.
  VectorXd prior_medians() const {
    VectorXd theta = VectorXd::Zero(std::ssize(layout_->free));
    for (Index k = 0; k < theta.size(); ++k) {
      const FreeParameter& free = layout_->free[k];
      if (!free.belongs_to_map()) continue;
      require(
          free.prior != nullptr, free.variable.name,
          " belongs to a map of the inputs, and cannot have a joint prior; put one in its slot");
      Random random(0);
      std::vector<double> draws(255);
      for (double& draw : draws) draw = free.prior->draw(random);
      std::sort(draws.data(), draws.data() + draws.size());
      theta[k] = draws[draws.size() / 2];
    }
    return theta;
  }

  /// Measures the newest map's columns, unless the scale comes from a file and has them.
  std::optional<DataScale> with_mapped_columns() const {
    if (!*scale_) return std::nullopt;
    DataScale scale = **scale_;
    const MappedColumns& maps = layout_->maps;
    if (scale.rows_of_x) {
      maps.require_right_size(*scale.rows_of_x);
      maps.require_in_domain(*scale.rows_of_x);
    }
    const MatrixXd all = scale.rows_of_x ? maps.extended(*scale.rows_of_x) : MatrixXd();
    const Index inputs = maps.entries().front().first;
    for (Index k = std::ssize(layout_->mapped); inputs + k < maps.size(); ++k) {
      const bool is_saved = k < std::ssize(scale.mapped);
      layout_->mapped.push_back(is_saved ? scale.mapped[k] : Spread{});
      layout_->mapped_spacings.push_back(is_saved ? scale.mapped_spacings[k] : Spacing{});
      if (!scale.rows_of_x) continue;
      layout_->mapped[k] = spread_of(column_of(all, inputs + k), all.rows(), 1);
      layout_->mapped_spacings[k] = Spacing::of(column_of(all, inputs + k), all.rows());
    }
    for (Index k = std::ssize(scale.x) - inputs; inputs + k < maps.size(); ++k) {
      scale.x.push_back(layout_->mapped[k]);
      if (!scale.spacings.empty()) scale.spacings.push_back(layout_->mapped_spacings[k]);
    }
    return scale;
  }

  void add(const std::string& name, Parameter& slot, Role role,
           const std::vector<Index>& columns) const {
    require_new(name);
    FreeParameter free{{name},  role,     std::move(SlotAccess::prior(slot)), std::nullopt, prefix_,
                       columns, unitless_};
    const auto tied = std::find_if(joint_->begin(), joint_->end(),
                                   [&](const Variable& variable) { return variable.name == name; });
    if (tied != joint_->end()) {
      require(SlotAccess::empty(slot), name,
              " is set both in its slot and by the joint prior; leave the slot empty");
    } else if (SlotAccess::empty(slot)) {
      free.by_default = default_for(name, role, columns);
      free.prior = free.by_default->erased();
    } else if (!free.prior) {
      require_valid(name, slot, role);
      layout_->fixed.push_back({name, slot, role, columns});
      return;
    }
    free.variable.support = free.prior ? free.prior->support() : tied->support;
    require_suitable(name, free.variable.support, role);
    SlotAccess::coordinate(slot) = std::ssize(layout_->free);
    layout_->free.push_back(std::move(free));
  }

  DefaultPrior default_for(const std::string& name, Role role,
                           const std::vector<Index>& columns) const {
    for (std::size_t k = 0; *scale_ && k < (*scale_)->saved.size(); ++k) {
      if ((*scale_)->saved[k].name == name) return (*scale_)->saved[k].prior;
    }
    require(role != Role::probability, name, " is empty; give it a number or a prior below 1");
    if (!has_units(role)) return default_prior(role, {}, {}, 1);
    require(
        scale_->has_value(), name,
        " has no prior, and there are no data to scale a default to; give it a prior or a value");
    const DataScale& scale = **scale_;
    Spread x{0, 0};  // pooled over the columns that share the parameter
    for (const Index column : columns) {
      x.centre += scale.x[column].centre / static_cast<double>(columns.size());
      x.sd += square(scale.x[column].sd) / static_cast<double>(columns.size());
    }
    x.sd = std::sqrt(x.sd);
    Spread y = unitless_ ? Spread{} : scale.y;
    if (prefix_.starts_with("noise.") && role == Role::amplitude && scale.outlier_sd > 0)
      y.sd = scale.outlier_sd;
    const DefaultPrior prior = default_prior(role, x, y, std::ssize(columns_));
    if (role != Role::length || scale.spacings.empty()) return prior;
    return prior.reaching_down_to(scale.spacing(columns, std::ssize(columns_)));
  }

  void require_new(const std::string& name) const {
    bool taken = false;
    for (const FreeParameter& free : layout_->free) taken = taken || free.variable.name == name;
    for (const FixedParameter& fixed : layout_->fixed) taken = taken || fixed.name == name;
    require(!taken, "two parameters are named ", name, "; give each its own name in parameters()");
  }

  Layout* layout_;
  const std::optional<DataScale>* scale_;
  const std::vector<Variable>* joint_;
  std::vector<Index> columns_;  // as this node sees them
  std::vector<Index> numbers_;  // by which their parameters are named
  std::string prefix_;
  bool unitless_ = false;
  bool is_on_sphere_ = false;
};

}  // namespace gpsmc::detail
