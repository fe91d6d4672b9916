#pragma once

// Turns the library's state into JSON and back. A class lists its state once, in `fields(visit)`,
// and that serves both directions.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <deque>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <nlohmann/json.hpp>

#include <gpsmc/changepoint/results.hpp>
#include <gpsmc/core/check.hpp>

namespace gpsmc::detail {

using Json = nlohmann::json;

/// The JSON is well formed, but does not hold what it should.
class Malformed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

inline void expect(bool holds, const char* what) {
  if (!holds) throw Malformed(what);
}

template <class T>
concept Optional = std::same_as<T, std::optional<typename T::value_type>>;

template <class T>
concept Scalar = std::is_integral_v<T> || std::same_as<T, std::string>;

template <class T>
Json encode(const T& value) {
  if constexpr (std::same_as<T, double>) {
    if (std::isfinite(value)) return value;
    return std::isnan(value) ? "nan" : value > 0 ? "inf" : "-inf";  // JSON has no such numbers
  } else if constexpr (Scalar<T>) {
    return value;
  } else if constexpr (std::same_as<T, AlarmKind>) {
    return to_string(value);
  } else if constexpr (Optional<T>) {
    return value ? encode(*value) : Json();
  } else if constexpr (std::same_as<T, MatrixXd>) {
    const std::vector<double> values(value.data(), value.data() + value.size());
    return {{"rows", value.rows()}, {"columns", value.cols()}, {"values", encode(values)}};
  } else if constexpr (requires { value.begin(); }) {
    Json list = Json::array();
    for (const auto& each : value) list.push_back(encode(each));
    return list;
  } else {
    Json object = Json::object();
    const auto visit = [&](const char* name, const auto& field, bool /*may_lack*/ = false) {
      object[name] = encode(field);
    };
    Access::fields(const_cast<T&>(value), visit);
    return object;
  }
}

inline double decode_number(const Json& json) {
  if (json.is_number()) return json.get<double>();
  const auto& word = json.get_ref<const std::string&>();
  expect(word == "nan" || word == "inf" || word == "-inf", "a number is not one");
  return word == "nan" ? not_a_number : word == "inf" ? infinity : -infinity;
}

template <class T>
void decode(const Json& json, T& value) {
  if constexpr (std::same_as<T, double>) {
    value = decode_number(json);
  } else if constexpr (std::is_integral_v<T> && !std::same_as<T, bool>) {
    expect(json.is_number_unsigned()
               ? std::in_range<T>(json.get<std::uint64_t>())
               : json.is_number_integer() && std::in_range<T>(json.get<std::int64_t>()),
           "a whole number is not one, or is out of range");
    json.get_to(value);
  } else if constexpr (Scalar<T>) {
    json.get_to(value);
  } else if constexpr (std::same_as<T, AlarmKind>) {
    const std::optional<AlarmKind> kind = alarm_kind_named(json.get<std::string>());
    expect(kind.has_value(), "an alarm is of no known kind");
    value = kind.value_or(AlarmKind::step);
  } else if constexpr (Optional<T>) {
    json.is_null() ? value.reset() : decode(json, value.emplace());
  } else if constexpr (std::same_as<T, MatrixXd>) {
    std::vector<double> values;
    decode(json.at("values"), values);
    int rows = 0;
    int columns = 0;
    decode(json.at("rows"), rows);
    decode(json.at("columns"), columns);
    expect(rows >= 0 && columns >= 0 && Index{rows} * columns == std::ssize(values),
           "a matrix does not have its stated shape");
    value.resize(rows, columns);
    std::copy(values.begin(), values.end(), value.data());
  } else if constexpr (requires { value.begin(); }) {
    expect(json.is_array(), "a list is not one");
    if constexpr (requires { value.resize(1); }) value.resize(json.size());
    expect(std::ssize(json) == std::ssize(value), "a list has the wrong length");
    for (std::size_t i = 0; i < json.size(); ++i) decode(json[i], value[i]);
  } else {
    const auto visit = [&](const char* name, auto& field, bool may_lack = false) {
      if (!may_lack || json.contains(name)) decode(json.at(name), field);
    };
    Access::fields(value, visit);
  }
}

template <class T>
T decoded(const Json& json) {
  T value{};
  decode(json, value);
  return value;
}

}  // namespace gpsmc::detail
