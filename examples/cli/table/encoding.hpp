#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include <iconv.h>

namespace gpsmc::table {

/// Converts text to UTF-8 piece by piece. Bytes that mean nothing become U+FFFD.
class Converter {
 public:
  explicit Converter(const std::string& encoding);
  Converter(const Converter&) = delete;
  Converter& operator=(const Converter&) = delete;
  ~Converter();

  /// Keeps an incomplete character for the next call, unless this piece is the `last`.
  std::string convert(std::string_view bytes, bool last);
  /// How many times U+FFFD was put in.
  std::size_t replacements() const { return replacements_; }

 private:
  iconv_t handle_;
  std::size_t unit_bytes_;
  std::string pending_;
  std::size_t replacements_ = 0;
};

/// A flag's text as it is if that is UTF-8, and else read as a file in `encoding` would be.
std::string as_utf8(const std::string& text, const std::string& encoding);

/// The encoding that a byte-order mark at the `start` of a file declares.
std::optional<std::string> marked_encoding(std::string_view start);

/// UTF-16 in the byte order that the zero bytes suggest, if they do.
std::optional<std::string> unmarked_utf16(std::string_view start);

/// What the file is and what to do about it, if it starts like a well-known binary format.
std::optional<std::string> binary_format(std::string_view start);

}  // namespace gpsmc::table
