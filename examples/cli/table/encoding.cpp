#include "table/encoding.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <span>

#include <gpsmc/core/error.hpp>

#include "table/text.hpp"

namespace gpsmc::table {
namespace {

using namespace std::string_view_literals;

struct Signature {
  std::string_view bytes;
  std::string_view meaning;
};

// UTF-32LE comes before UTF-16LE, whose mark it starts with.
constexpr auto byte_order_marks = std::to_array<Signature>({
    {"\xEF\xBB\xBF", "UTF-8"},
    {"\xFF\xFE\0\0"sv, "UTF-32LE"},
    {"\0\0\xFE\xFF"sv, "UTF-32BE"},
    {"\xFF\xFE", "UTF-16LE"},
    {"\xFE\xFF", "UTF-16BE"},
});

constexpr auto binary_formats = std::to_array<Signature>({
    {"PK\x03\x04", "a workbook (xlsx, ods) or a zip archive; save the sheet as CSV, or unpack it"},
    {"\xD0\xCF\x11\xE0", "an Excel workbook (xls); save the sheet as CSV"},
    {"\x1F\x8B", "compressed with gzip; unpack it with gunzip"},
    {"\xFD\x37zXZ", "compressed with xz; unpack it with unxz"},
    {"\x28\xB5\x2F\xFD", "compressed with zstd; unpack it with unzstd"},
    {"\x89HDF", "an HDF5 file; export the table as CSV"},
    {"PAR1\x15", "a Parquet file; export the table as CSV"},
    {"%PDF-", "a PDF document; export the table as CSV"},
});

std::optional<std::string> look_up(std::span<const Signature> signatures, std::string_view start) {
  for (const Signature& signature : signatures) {
    if (start.starts_with(signature.bytes)) return std::string(signature.meaning);
  }
  return std::nullopt;
}

/// How far to step over a bad character without losing the alignment of those after it.
std::size_t unit_bytes(std::string_view encoding) {
  if (equal_ignoring_case(encoding.substr(0, 6), "UTF-16")) return 2;
  return equal_ignoring_case(encoding.substr(0, 6), "UTF-32") ? 4 : 1;
}

}  // namespace

Converter::Converter(const std::string& encoding)
    : handle_(iconv_open("UTF-8", encoding.c_str())), unit_bytes_(unit_bytes(encoding)) {
  if (reinterpret_cast<std::intptr_t>(handle_) == -1) {
    throw InvalidArgument("--encoding " + excerpt(encoding) +
                          " is not known; `iconv -l` lists the names, such as windows-1252");
  }
}

Converter::~Converter() { iconv_close(handle_); }

std::string Converter::convert(std::string_view bytes, bool last) {
  pending_ += bytes;
  char* in = pending_.data();
  std::size_t in_left = pending_.size();
  std::string text;
  // Without input, iconv gives up a letter that it held back in case an accent would follow.
  const auto step = [&](char** input) {
    std::array<char, 4096> buffer;
    char* out = buffer.data();
    std::size_t out_left = buffer.size();
    const bool done = iconv(handle_, input, &in_left, &out, &out_left) != std::size_t(-1);
    const int error = done ? 0 : errno;
    text.append(buffer.data(), out);
    return error;
  };

  while (in_left > 0) {
    const int error = step(&in);
    if (error == 0 || error == E2BIG) continue;
    if (error == EINVAL && !last) break;
    const std::size_t skipped = std::min(unit_bytes_, in_left);
    in += skipped;
    in_left -= skipped;
    text += "\uFFFD";
    ++replacements_;
  }
  pending_.erase(0, pending_.size() - in_left);
  if (last) step(nullptr);
  return text;
}

std::string as_utf8(const std::string& text, const std::string& encoding) {
  Converter check("UTF-8");
  check.convert(text, true);
  if (check.replacements() == 0) return text;
  const bool is_code_page =
      !encoding.empty() && !mentions_any(encoding, "utf-16 utf-32 utf16 utf32");
  return Converter(is_code_page ? encoding : "WINDOWS-1252").convert(text, true);
}

std::optional<std::string> marked_encoding(std::string_view start) {
  return look_up(byte_order_marks, start);
}

std::optional<std::string> unmarked_utf16(std::string_view start) {
  // Digits, delimiters and line ends have a zero as their high byte, and other text has no zeros.
  std::size_t little = 0;
  std::size_t big = 0;
  for (std::size_t i = 0; i + 1 < start.size(); i += 2) {
    little += start[i] != 0 && start[i + 1] == 0;
    big += start[i] == 0 && start[i + 1] != 0;
  }
  const std::size_t characters = start.size() / 2;
  if (little > 2 * big && 8 * little > characters) return "UTF-16LE";
  if (big > 2 * little && 8 * big > characters) return "UTF-16BE";
  return std::nullopt;
}

std::optional<std::string> binary_format(std::string_view start) {
  return look_up(binary_formats, start);
}

}  // namespace gpsmc::table
