#pragma once

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <random>
#include <string>
#include <system_error>

#if __has_include(<fcntl.h>) && __has_include(<unistd.h>)
#include <fcntl.h>
#include <unistd.h>
#define GPSMC_POSIX
#endif

#include <gpsmc/core/check.hpp>

namespace gpsmc::detail {

/// Waits until a file, or a folder's list of files, is on the disk.
inline bool reach_disk([[maybe_unused]] const std::filesystem::path& path) {
#ifdef GPSMC_POSIX
  const int descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  const bool done = descriptor >= 0 && ::fsync(descriptor) == 0;
  if (descriptor >= 0) ::close(descriptor);
  return done;
#else
  return true;
#endif
}

/// Writes a new file beside `path` and renames it into place. Whatever stops that, be it a kill, a
/// power cut or a full disk, `path` holds either all the old bytes or all the new.
inline void replace_file(const std::filesystem::path& path, const std::string& bytes) {
  namespace fs = std::filesystem;
  const auto refuse = [&](const std::string& reason) {
    fail<FileError>("cannot save to ", path.string(), ": ", reason,
                    "; whatever was there is unchanged");
  };
  std::error_code error;
  const fs::path target = fs::weakly_canonical(fs::absolute(path, error), error);  // through links
  if (error) refuse(error.message());
  const fs::file_status old = fs::status(target, error);
  if (fs::exists(old) && !fs::is_regular_file(old)) refuse("it is not a plain file");

  const std::string draft = text(target.string(), ".", std::random_device{}(), ".tmp");
  std::FILE* file = std::fopen(draft.c_str(), "wbx");
  if (file == nullptr) refuse(std::generic_category().message(errno));
  if (fs::exists(old)) fs::permissions(draft, old.permissions(), error);
  const bool written = std::fwrite(bytes.data(), 1, bytes.size(), file) == bytes.size();
  if (std::fclose(file) == 0 && written && reach_disk(draft)) {
    fs::rename(draft, target, error);
  } else {
    error.assign(errno != 0 ? errno : EIO, std::generic_category());
  }
  if (error) {
    std::remove(draft.c_str());
    refuse(error.message());
  }
  reach_disk(target.parent_path());
}

}  // namespace gpsmc::detail

#undef GPSMC_POSIX
