#pragma once

// Reads what an expression puts in a policy's slots.
//
//     slots   = [ "(" [ slot { "," slot } ] ")" ]
//     slot    = name "=" setting | "clock" "=" ( "local" | "utc" )
//     setting = value | "shared" | "[" value { "," value } "]"
//     value   = number [ unit ] | prior "(" number [ unit ] { "," number [ unit ] } ")" | "default"
//     number  = ( digits | "pi" ) { ( "*" | "/" ) ( digits | "pi" ) }

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <gpsmc/model/clocks.hpp>
#include <gpsmc/model/input_column.hpp>
#include <gpsmc/model/scanner.hpp>
#include <gpsmc/model/time_units.hpp>
#include <gpsmc/prior/defaults.hpp>
#include <gpsmc/prior/policy.hpp>

namespace gpsmc::detail {

/// A built-in prior, as the grammar knows it.
struct PriorEntry {
  std::string_view name;
  std::size_t arguments;
  SharedPrior (*make)(double first, double second);  // throws if those make no sense
};

/// Reads a name, and returns its place among the `names`.
inline std::size_t choose(Scanner& scanner, const char* kind, const char* wanted,
                          const std::vector<std::string>& names) {
  const Scanner::Token word = scanner.name(wanted);
  std::string name = folded(word.text);
  if (name == "squaredexponential" || name == "rbf") name = "se";
  if (name == "rationalquadratic") name = "rq";
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (name == folded(names[k])) return k;
  }
  scanner.unknown(word, kind, names);
}

class SlotReader final : public SlotVisitor {
 public:
  /// `inputs` are those that the policy sees, or empty if they are not known.
  SlotReader(Scanner& scanner, std::span<const InputColumn> inputs,
             std::span<const PriorEntry> priors)
      : scanner_(scanner), inputs_(inputs), priors_(priors) {}

  /// Where the inputs are not known, `clock=local` takes the first of the `clocks` off that list.
  void read(Policy& policy, std::span<const Clock>& clocks) {
    clocks_ = &clocks;
    policy.parameters(*this);
    if (!scanner_.take('(') || scanner_.take(')')) return;
    read_slots(policy.name().data());
    scanner_.expect(')', "\",\" or \")\"");
  }

  /// Reads a list of slots that has no brackets of its own. The policy has no clock.
  void read_list(Policy& policy) {
    policy.parameters(*this);
    read_slots(policy.name().data());
  }

  /// Reads a prior. `role` and `inputs` say whether its numbers may have units.
  SharedPrior prior(Role role, std::span<const InputColumn> inputs) {
    const Scanner::Token start = scanner_.upcoming();
    std::vector<std::string> names;
    for (const PriorEntry& entry : priors_) names.emplace_back(entry.name);
    const PriorEntry& entry = priors_[choose(scanner_, "prior", "a number or a prior", names)];
    const std::array<double, 2> numbers = arguments(entry.name, entry.arguments, role, inputs);
    SharedPrior made;
    checked(start, [&] { made = entry.make(numbers[0], numbers[1]); });
    return made;
  }

  // As a visitor, it lists the slots.
  void slot(const char* name, Parameter& slot, Role role) override {
    slots_.push_back({name, role, &slot, nullptr});
  }
  void slot(const char* name, InputParameter& slot, Role role) override {
    slots_.push_back({name, role, nullptr, &slot});
  }
  void clock(Clock& clock) override {
    slots_.push_back({"clock", Role::shape, nullptr, nullptr, &clock});
    if (has_local_time(inputs_)) clock = inputs_[0].clock;
  }

 private:
  struct Slot {
    const char* name;
    Role role;
    Parameter* single;
    InputParameter* each;
    Clock* clock = nullptr;
    bool given = false;
  };

  void read_slots(const char* policy) {
    do {
      Slot& slot = named_slot(policy);
      if (slot.clock != nullptr) {
        *slot.clock = chosen_clock();
        continue;
      }
      scanner_.expect('=', "\"=\" and a number or a prior");
      slot.single != nullptr ? void(*slot.single = value(slot, inputs_)) : read_each(slot);
    } while (scanner_.take(','));
  }

  Slot& named_slot(const char* policy) {
    const Scanner::Token word = scanner_.name("the name of a slot, as in length=2");
    std::vector<std::string> names;
    for (Slot& slot : slots_) {
      if (folded(names.emplace_back(slot.name)) != folded(word.text)) continue;
      if (std::exchange(slot.given, true)) scanner_.refuse(word, text(slot.name, " is set twice"));
      return slot;
    }
    scanner_.unknown(word, text("slot of ", policy), names);
  }

  Clock chosen_clock() {
    scanner_.expect('=', "\"=\" and local or utc");
    const Scanner::Token word = scanner_.upcoming();
    if (choose(scanner_, "clock", "local or utc", {"local", "utc"}) == 1)
      return inputs_.empty() || has_local_time(inputs_) ? utc_by_choice() : Clock{};
    if (has_local_time(inputs_)) return inputs_[0].clock;
    if (inputs_.size() > 1) {
      scanner_.refuse(word, text("a clock is for one input of dates, but there are ",
                                 inputs_.size(), " inputs here; choose one with on_inputs"));
    }
    if (!inputs_.empty() || clocks_->empty()) {
      scanner_.refuse(word, text("the input ", inputs_.empty() ? "" : inputs_[0].name + " ",
                                 "has no time zone, and so no local clock; give the zone of its "
                                 "dates, or leave the clock out"));
    }
    return std::exchange(*clocks_, clocks_->subspan(1)).front();
  }

  void read_each(const Slot& slot) {
    const Scanner::Token start = scanner_.upcoming();
    if (scanner_.take("default")) return;
    const bool shared = !scanner_.take('[');
    if (shared) *slot.each = Shared{};
    if (shared && scanner_.take("shared")) return;
    std::vector<Parameter>& entries = SlotAccess::entries(*slot.each);
    if (shared) return void(entries[0] = value(slot, inputs_));

    const Scanner rewound = scanner_;
    do {
      const std::size_t d = entries.size();
      entries.push_back(value(slot, d < inputs_.size() ? inputs_.subspan(d, 1) : inputs_.first(0)));
    } while (scanner_.take(','));
    if (entries.size() == 1) {  // which stands for every input, so its unit must suit them all
      scanner_ = rewound;
      value(slot, inputs_);
    }
    scanner_.expect(']', "\",\" or \"]\"");
    if (entries.size() == 1 || inputs_.empty() || entries.size() == inputs_.size()) return;
    scanner_.refuse(scanner_.since(start), text("there are ", inputs_.size(),
                                                " input(s) here; give one entry, or one for each"));
  }

  Parameter value(const Slot& slot, std::span<const InputColumn> inputs) {
    const Scanner::Token start = scanner_.upcoming();
    if (scanner_.take("default")) return slot.single != nullptr ? *slot.single : Parameter{};
    if (scanner_.at('[') || scanner_.take("shared")) {
      scanner_.refuse(start,
                      text("this ", slot.name, " is a single parameter; give a number or a prior"));
    }
    if (scanner_.at_number()) {
      const double number = scanner_.arithmetic();
      const double scaled = number * unit(slot.role, inputs).value_or(1);
      checked(start, [&] { require_valid(slot.name, scaled, slot.role); });
      return scaled;
    }
    const SharedPrior read = prior(slot.role, inputs);
    checked(start, [&] { require_suitable(slot.name, read->support(), slot.role); });
    return SlotAccess::holding(read);
  }

  std::array<double, 2> arguments(std::string_view prior, std::size_t count, Role role,
                                  std::span<const InputColumn> inputs) {
    std::array<double, 2> numbers{};
    scanner_.expect(
        '(', count == 1 ? "\"(\" and the prior's number" : "\"(\" and the prior's two numbers");
    for (std::size_t k = 0; k < count; ++k) {
      if (k > 0) scanner_.expect(',', "\",\" and the prior's second number");
      numbers[k] = scanner_.arithmetic();
      const Scanner::Token word = scanner_.upcoming();
      const std::optional<double> seconds = unit(role, inputs);
      if (!seconds) continue;
      if (prior == "Gamma" || prior == (k == 0 ? "InverseGamma" : "LogNormal")) {
        scanner_.refuse(word,
                        "this number of the prior is no time, and takes no unit; try "
                        "LogNormal(30d, 1), whose median is 30 days");
      }
      numbers[k] = prior == "LogNormal" ? std::log(numbers[k] * *seconds) : numbers[k] * *seconds;
    }
    scanner_.expect(')', "\")\"");
    return numbers;
  }

  /// In seconds, if one follows.
  std::optional<double> unit(Role role, std::span<const InputColumn> inputs) {
    if (!scanner_.at_name()) return std::nullopt;
    const Scanner::Token word = scanner_.name("a unit");
    if (role != Role::length && role != Role::period) {
      scanner_.refuse(
          word, "expected \",\" or \")\"; only a period, or a length along an input, takes a unit");
    }
    if (folded(word.text) == "km")
      scanner_.refuse(word,
                      "give a number in the input's own units, which in on_sphere are kilometres");
    for (const InputColumn& input : inputs) {
      if (input.kind == InputKind::seconds) continue;
      scanner_.refuse(word, text("the input ", input.name,
                                 " holds no dates or times; give a number in its own units, or "
                                 "choose the inputs with on_inputs"));
    }
    std::vector<std::string> names;
    for (const UnitSymbol& known : unit_symbols) {
      if (names.emplace_back(known.symbol) == folded(word.text)) return known.seconds;
    }
    scanner_.unknown(word, "unit", names);
  }

  /// Points at the text from `start` on if the library's own `check` refuses it.
  void checked(const Scanner::Token& start, const auto& check) const {
    try {
      check();
    } catch (const InvalidArgument& error) {
      scanner_.refuse(scanner_.since(start), error.what());
    }
  }

  Scanner& scanner_;
  std::span<const InputColumn> inputs_;
  std::span<const PriorEntry> priors_;
  std::span<const Clock>* clocks_ = nullptr;
  std::vector<Slot> slots_;
};

}  // namespace gpsmc::detail
