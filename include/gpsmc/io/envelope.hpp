#pragma once

// What every saved file has around its contents: a format name, a version and a checksum.

#include <cerrno>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <istream>
#include <string>
#include <string_view>

#include <gpsmc/io/atomic_file.hpp>
#include <gpsmc/io/json.hpp>

namespace gpsmc::detail {

/// The newest. A state that older releases can read says so, and is saved under their version.
inline constexpr int format_version = 4;

// The file is written in three lines, so that the checksum can cover the second one's very bytes,
// whichever JSON library reads it, and so that a newer version is known before the rest is parsed.
inline constexpr std::string_view opening = R"({"format":"gpsmc",)";

/// 64-bit FNV-1a, in hexadecimal.
inline std::string checksum(std::string_view bytes) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char byte : bytes) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
  std::string digits;
  for (int shift = 60; shift >= 0; shift -= 4) digits += "0123456789abcdef"[hash >> shift & 15];
  return digits;
}

inline std::string seal(const Json& contents) {
  std::string line;
  try {
    line = contents.dump();
  } catch (const Json::type_error&) {
    fail("a note or a parameter's name is not UTF-8; convert it before saving");
  }
  const int version = contents.at("state").value("version", 3);
  return std::string(opening) +
         text(R"("version":)", version, R"(,"checksum":")", checksum(line), "\",\"contents\":\n") +
         line + "\n}\n";
}

/// A file, or else a stream.
struct Origin {
  std::filesystem::path path{};
  std::istream* stream = nullptr;

  std::string name() const { return stream != nullptr ? "the stream" : path.string(); }
};

/// Calls `use(contents)`, and reports whatever is wrong with them as a FileError. Without
/// `wants_state` they may lack the state, which is most of the parsing.
template <class Use>
auto unseal(const Origin& origin, bool wants_state, const Use& use) {
  const std::string name = origin.name();
  std::ifstream opened;
  if (origin.stream == nullptr) opened.open(origin.path, std::ios::binary);
  if (!opened) fail<FileError>("cannot open ", name, ": ", std::generic_category().message(errno));
  std::istream& file = origin.stream != nullptr ? *origin.stream : opened;
  const auto next_line = [&] {
    std::string line;
    std::getline(file, line);
    if (line.ends_with('\r')) line.pop_back();  // a copy in text mode does no harm
    return line;
  };
  std::string start(opening.size(), ' ');
  if (!file.read(start.data(), std::ssize(start)) || start != opening) {
    fail<FileError>(name, " is not a file that gpsmc saved, or it has been cut short or edited");
  }
  try {
    const Json head = Json::parse(start + next_line() + "0}");
    const auto version = decoded<Index>(head.at("version"));
    if (version > format_version) {
      fail<FileError>(name, " has format version ", version, ", and this gpsmc reads up to ",
                      format_version, "; use a newer gpsmc");
    }
    const std::string contents = next_line();
    expect(version >= 1 && head.contains("contents") && head.at("checksum") == checksum(contents) &&
               next_line() == "}" && file.peek() == std::istream::traits_type::eof(),
           "its checksum does not match");
    // Keys are written in order, and no note can hold these bytes, since its quotes are escaped.
    const std::size_t state = wants_state ? std::string::npos : contents.find(R"(},"state":{)");
    if (state != std::string::npos) return use(Json::parse(contents.substr(0, state) + "}}"));
    const Json parsed = Json::parse(contents);
    expect(parsed.at("state").contains("blueprint") == (version >= 3),
           "its version does not match");
    return use(parsed);
  } catch (const Json::exception& error) {
    fail<FileError>(name, " is damaged or cut short (", error.what(), "); restore it from a copy");
  } catch (const Malformed& error) {
    fail<FileError>(name, " is damaged or cut short (", error.what(), "); restore it from a copy");
  }
}

}  // namespace gpsmc::detail
