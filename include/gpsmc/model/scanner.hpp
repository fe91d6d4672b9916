#pragma once

// The words of a model's expression, and errors that point at one of them.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <string>
#include <string_view>
#include <vector>

#include <gpsmc/core/check.hpp>

namespace gpsmc::detail {

/// In lower case and without underscores, so that `LogNormal` and `log_normal` are one name.
inline std::string folded(std::string_view name) {
  std::string plain;
  for (const char c : name) {
    if (c != '_') plain += c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  }
  return plain;
}

/// How many letters must be added, dropped, changed or swapped to turn one word into the other.
inline Index edit_distance(std::string_view a, std::string_view b) {
  std::vector<Index> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<Index> last = row;
  std::vector<Index> before = row;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    before.swap(last);
    last.swap(row);
    row[0] = static_cast<Index>(i);
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] =
          std::min(std::min(last[j], row[j - 1]) + 1, last[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
      const bool swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
      if (swapped) row[j] = std::min(row[j], before[j - 2] + 1);
    }
  }
  return row.back();
}

/// Reads an expression from left to right, skipping white space.
class Scanner {
 public:
  /// A stretch of the text.
  struct Token {
    std::size_t place;
    std::string_view text;
  };

  explicit Scanner(std::string_view text) : text_(text) { advance(0); }

  bool at_end() const { return next_ == text_.size(); }
  bool at(char mark) const { return peek(0) == mark; }
  bool at_number() const {
    return is_digit(peek(0)) || at('-') || at('+') || at('.') || upcoming().text == "pi";
  }
  bool at_name() const { return is_letter(peek(0)); }

  /// The next name or character, which stays unread.
  Token upcoming() const {
    std::size_t length = 0;
    while (is_letter(peek(length)) || is_digit(peek(length))) ++length;
    return {next_, text_.substr(next_, std::max<std::size_t>(length, 1))};
  }

  /// Whether that name comes anywhere in the rest of the text, as a whole word.
  bool has_name(std::string_view name) const {
    for (Scanner rest = *this; !rest.at_end(); rest.advance(rest.upcoming().text.size())) {
      if (folded(rest.upcoming().text) == name) return true;
    }
    return false;
  }

  bool take(char mark) {
    if (!at(mark)) return false;
    advance(1);
    return true;
  }

  bool take(std::string_view name) {
    if (folded(upcoming().text) != folded(name)) return false;
    advance(upcoming().text.size());
    return true;
  }

  void expect(char mark, const char* wanted) {
    if (!take(mark)) missing(wanted);
  }

  Token name(const char* wanted) {
    if (!at_name()) missing(wanted);
    return advance(upcoming().text.size());
  }

  /// All up to the next comma or closing bracket, or what is between quotes.
  Token label() {
    if (at('"') || at('\'')) {
      const std::size_t end = text_.find(peek(0), next_ + 1);
      if (end == std::string_view::npos) refuse(upcoming(), "this quote is never closed");
      const Token quoted = advance(end + 1 - next_);
      return {quoted.place + 1, quoted.text.substr(1, quoted.text.size() - 2)};
    }
    std::size_t length = std::min(text_.find_first_of(",])", next_), text_.size()) - next_;
    while (length > 0 && is_space(peek(length - 1))) --length;
    if (length == 0) missing("the name or the number of an input");
    return advance(length);
  }

  /// Goes on to the next comma or closing bracket that is outside any further brackets.
  void skip_argument() {
    char before = ' ';
    for (int depth = 0; !at_end() && (depth > 0 || !(at(',') || at(')')));) {
      const bool begins_label = before == '(' || before == '[' || before == ',' || before == '=';
      before = peek(0);
      depth += at('(') || at('[') ? 1 : at(')') || at(']') ? -1 : 0;
      begins_label && (at('"') || at('\'')) ? label() : advance(1);
    }
  }

  /// Plain numbers and pi, joined by * and /.
  double arithmetic() {
    const Token start = upcoming();
    double value = number();
    for (bool divides = false; (divides = take('/')) || take('*');)
      value = divides ? value / number() : value * number();
    if (!std::isfinite(value)) refuse(since(start), "this is no number that a double can hold");
    return value;
  }

  double number() {
    if (!at_number()) missing("a number");
    if (take("pi")) return std::numbers::pi;
    std::size_t length = 1;
    while (is_digit(peek(length)) || peek(length) == '.') ++length;
    const std::size_t sign = peek(length + 1) == '-' || peek(length + 1) == '+' ? 1 : 0;
    if ((peek(length) == 'e' || peek(length) == 'E') && is_digit(peek(length + sign + 1))) {
      for (length += sign + 1; is_digit(peek(length));) ++length;
    }
    const Token digits = advance(length);
    const double value = number_from(std::string(digits.text));
    if (!std::isfinite(value)) refuse(digits, "this is no number that a double can hold");
    return value;
  }

  /// From `start` to the last that was read.
  Token since(const Token& start) const {
    return {start.place, text_.substr(start.place, read_ - start.place)};
  }

  [[noreturn]] void missing(const char* wanted) const {
    refuse(upcoming(), text("expected ", wanted, at_end() ? ", but the text ends" : ""));
  }

  /// For a `word` that is none of the `known` names of that `kind`.
  [[noreturn]] void unknown(const Token& word, const std::string& kind,
                            const std::vector<std::string>& known) const {
    const std::string given = folded(word.text.substr(0, 60));
    std::string guess;
    Index least = std::ssize(given) / 2 + 1;
    for (const std::string& name : known) {
      const std::string plain = folded(name);
      const bool begins = given.size() > 1 && (plain.starts_with(given) ||
                                               (plain.size() > 2 && given.starts_with(plain)));
      const Index distance =
          begins ? std::min<Index>(1, edit_distance(given, plain)) : edit_distance(given, plain);
      if (distance >= least) continue;
      least = distance;
      guess = name;
    }
    refuse(word,
           text("\"", shown(word.place, word.place + std::min<std::size_t>(word.text.size(), 60)),
                "\" is no ", kind, "; ", guess.empty() ? "the" : "did you mean " + guess + "? The",
                " choices are ", listed(known)));
  }

  /// Says what is wrong, and under that shows the place.
  [[noreturn]] void refuse(const Token& token, const std::string& problem) const {
    constexpr std::size_t margin = 50;
    const std::size_t end = token.place + std::min(token.text.size(), margin);
    const std::size_t first = token.place - std::min(token.place, margin);
    const std::string before = (first > 0 ? "..." : "") + shown(first, token.place);
    fail("in the model, at character ", width(text_.substr(0, token.place)) + 1, ": ", problem,
         "\n    ", before, shown(token.place, end + margin),
         end + margin < text_.size() ? "..." : "", "\n    ", std::string(width(before), ' '),
         std::string(std::max<std::size_t>(width(shown(token.place, end)), 1), '^'));
  }

 private:
  static bool is_digit(char c) { return c >= '0' && c <= '9'; }
  static bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
  static bool is_letter(char c) {
    return ((c | 32) >= 'a' && (c | 32) <= 'z') || c == '_' || (c & 0x80) != 0;
  }
  static bool continues(char c) { return (c & 0xC0) == 0x80; }  // a character of UTF-8

  static std::size_t width(std::string_view line) {
    return line.size() - std::count_if(line.begin(), line.end(), continues);
  }

  /// Whole characters on one line, with nothing that would drive a terminal.
  std::string shown(std::size_t first, std::size_t end) const {
    const auto whole = [&](std::size_t i) {
      while (i < text_.size() && continues(text_[i])) ++i;
      return std::min(i, text_.size());
    };
    std::string line(text_.substr(whole(first), whole(end) - whole(first)));
    for (char& c : line) c = static_cast<unsigned char>(c) < ' ' || c == '\x7F' ? ' ' : c;
    return line;
  }

  char peek(std::size_t ahead) const {
    return next_ + ahead < text_.size() ? text_[next_ + ahead] : '\0';
  }

  Token advance(std::size_t length) {
    const Token token{next_, text_.substr(next_, length)};
    read_ = next_ += length;
    while (is_space(peek(0))) ++next_;
    return token;
  }

  std::string_view text_;
  std::size_t next_ = 0;
  std::size_t read_ = 0;
};

}  // namespace gpsmc::detail
