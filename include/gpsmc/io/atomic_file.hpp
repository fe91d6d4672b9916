#pragma once

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <random>
#include <string>
#include <system_error>

#include <fcntl.h>
#include <sys/stat.h>
#ifdef _WIN32
#include <io.h>
#else
#include <unistd.h>
#endif

#include <gpsmc/core/check.hpp>

namespace gpsmc::detail {

#ifdef _WIN32

inline std::FILE* create_like(const std::filesystem::path& path,
                              const std::filesystem::path& /*old*/) {
  const int descriptor =
      _wopen(path.c_str(), _O_WRONLY | _O_CREAT | _O_EXCL | _O_BINARY, _S_IREAD | _S_IWRITE);
  return descriptor >= 0 ? _fdopen(descriptor, "wb") : nullptr;
}

inline bool reach_disk(std::FILE* file) { return _commit(_fileno(file)) == 0; }
inline void reach_disk(const std::filesystem::path& /*folder*/) {}

#else

/// A new file, with the owner and permissions of `old` as far as this process may give them.
inline std::FILE* create_like(const std::filesystem::path& path, const std::filesystem::path& old) {
  struct stat status {};
  const bool exists = ::stat(old.c_str(), &status) == 0;
  const int descriptor =
      ::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, exists ? 0600 : 0666);
  if (descriptor < 0) return nullptr;
  if (exists) {
    [[maybe_unused]] const bool handed_over =
        ::fchown(descriptor, status.st_uid, status.st_gid) == 0 ||
        ::fchown(descriptor, static_cast<uid_t>(-1), status.st_gid) == 0;
    ::fchmod(descriptor, status.st_mode & 07777);
  }
  return ::fdopen(descriptor, "wb");
}

/// Waits until a file, or a folder's list of files, is on the disk.
inline bool reach_disk(int descriptor) {
#ifdef F_FULLFSYNC  // on macOS, fsync stops at the drive's cache
  if (::fcntl(descriptor, F_FULLFSYNC) == 0) return true;
#endif
  return ::fsync(descriptor) == 0;
}

inline bool reach_disk(std::FILE* file) { return reach_disk(fileno(file)); }

inline void reach_disk(const std::filesystem::path& folder) {
  const int descriptor = ::open(folder.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return;
  reach_disk(descriptor);
  ::close(descriptor);
}

#endif

/// Where `path` leads through any links, even if nothing is there yet.
inline std::filesystem::path destination_of(std::filesystem::path path, std::error_code& error) {
  namespace fs = std::filesystem;
  constexpr int most_links = 40;
  std::error_code absent;
  path = fs::absolute(path, error);
  for (int links = 0; !error && fs::is_symlink(path, absent); ++links) {
    path = path.parent_path() / fs::read_symlink(path, error);
    if (links == most_links) error = std::make_error_code(std::errc::too_many_symbolic_link_levels);
  }
  return error ? path : fs::weakly_canonical(path, error);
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
  const fs::path target = destination_of(path, error);
  if (error) refuse(error.message());
  const fs::file_status old = fs::status(target, error);
  if (fs::exists(old) && !fs::is_regular_file(old)) refuse("it is not a plain file");

  const fs::path draft = fs::path(target) += text(".", std::random_device{}(), ".tmp");
  std::FILE* file = create_like(draft, target);
  if (file == nullptr) refuse(std::generic_category().message(errno));
  const bool written = std::fwrite(bytes.data(), 1, bytes.size(), file) == bytes.size() &&
                       std::fflush(file) == 0 && reach_disk(file);
  if (std::fclose(file) == 0 && written) {
    fs::rename(draft, target, error);
  } else {
    error.assign(errno != 0 ? errno : EIO, std::generic_category());
  }
  if (error) {
    std::error_code ignored;
    fs::remove(draft, ignored);
    refuse(error.message());
  }
  reach_disk(target.parent_path());
}

}  // namespace gpsmc::detail
