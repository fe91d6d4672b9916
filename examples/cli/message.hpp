#pragma once

// The wording of the program's notes and errors.

#include <locale>
#include <sstream>
#include <string>
#include <vector>

#include <gpsmc/core/error.hpp>

namespace gpsmc::cli {

/// A number to so many significant digits.
struct Digits {
  double value;
  int count;

  friend std::ostream& operator<<(std::ostream& out, const Digits& number) {
    const std::streamsize before = out.precision(number.count);
    out << number.value;
    out.precision(before);
    return out;
  }
};

template <class... Parts>
std::string words(const Parts&... parts) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  (out << ... << parts);
  return out.str();
}

inline std::string with_commas(const std::vector<std::string>& items) {
  std::string list;
  for (const std::string& item : items) list.append(list.empty() ? "" : ", ").append(item);
  return list;
}

template <class... Parts>
[[noreturn]] void refuse(const Parts&... message) {
  throw InvalidArgument(words(message...));
}

template <class... Parts>
void insist(bool holds, const Parts&... message) {
  if (!holds) refuse(message...);
}

}  // namespace gpsmc::cli
