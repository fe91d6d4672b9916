#pragma once

#include <cassert>
#include <cmath>
#include <concepts>
#include <initializer_list>
#include <sstream>
#include <string>
#include <vector>

#include <gpsmc/core/error.hpp>
#include <gpsmc/core/types.hpp>

namespace gpsmc::detail {

/// `value` to `digits` significant digits, whatever the global locale.
inline std::string rounded(double value, int digits = 3) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  out.precision(digits);
  out << value;
  return out.str();
}

/// The number that `digits` spell, whatever the global locale; NaN if they spell none.
inline double number_from(const std::string& digits) {
  std::istringstream in(digits);
  in.imbue(std::locale::classic());
  double value = 0;
  if (in >> value && in.eof()) return value;
  return not_a_number;
}

/// With as few digits as read back as the same number.
inline std::string exactly(double value) {
  int digits = 15;
  while (digits < 17 && number_from(rounded(value, digits)) != value) ++digits;
  return rounded(value, digits);
}

/// A string or a number, as part of a message. It becomes text only if the message is needed, so a
/// check that passes costs nothing.
class Piece {
 public:
  Piece(const char* string) : string_(string) {}
  Piece(const std::string& string) : string_(string.c_str()) {}
  Piece(double number) : number_(number), digits_(6) {}
  template <std::integral Integer>
  Piece(Integer number) : number_(static_cast<double>(number)), digits_(16) {}

  std::string str() const { return digits_ == 0 ? string_ : rounded(number_, digits_); }

 private:
  union {
    const char* string_;
    double number_;
  };
  int digits_ = 0;
};

inline std::string join(std::initializer_list<Piece> pieces) {
  std::string all;
  for (const Piece& piece : pieces) all += piece.str();
  return all;
}

/// Joins strings and numbers.
template <class... Parts>
std::string text(const Parts&... parts) {
  return join({parts...});
}

/// A cell of a table, with at least one space after it.
inline std::string padded(std::string cell, std::size_t width) {
  cell.resize(std::max(width, cell.size() + 1), ' ');
  return cell;
}

/// "a, b, c".
inline std::string listed(const std::vector<std::string>& strings) {
  std::string list;
  for (const auto& each : strings) list.append(list.empty() ? "" : ", ").append(each);
  return list.empty() ? "none" : list;
}

template <class Failure>
[[noreturn]] void raise(std::initializer_list<Piece> message) {
  throw Failure(join(message));
}

template <class Failure = InvalidArgument, class... Parts>
[[noreturn]] void fail(const Parts&... message) {
  raise<Failure>({message...});
}

/// For what users give. Unlike `assert`, which guards the library's own invariants, this stays in
/// release builds.
template <class... Parts>
void require(bool holds, const Parts&... message) {
  if (!holds) raise<InvalidArgument>({message...});
}

inline void require_positive(Piece name, double value) {
  require(value > 0 && std::isfinite(value), name, " is ", value, "; give a positive number");
}

inline void require_finite(Piece name, double value) {
  require(std::isfinite(value), name, " is ", value, "; give a finite number");
}

inline void require_at_least(Piece name, Index value, Index least) {
  require(value >= least, name, " is ", value, "; give at least ", least);
}

inline void require_probability(Piece name, double value) {
  require(value > 0 && value < 1, name, " is ", value, "; give a number between 0 and 1");
}

/// Names the first entry that is NaN or infinite.
template <class Derived>
void require_finite(Piece name, const Eigen::PlainObjectBase<Derived>& values) {
  for (Index row = 0; row < values.rows(); ++row) {
    for (Index column = 0; column < values.cols(); ++column) {
      if (std::isfinite(values(row, column))) continue;
      fail(name, " is ", values(row, column), " at row ", row,
           Derived::IsVectorAtCompileTime ? "" : text(", column ", column),
           " (counting from 0); remove that row or give a finite value");
    }
  }
}

}  // namespace gpsmc::detail
