#include "table/input.hpp"

#include <array>
#include <cerrno>
#include <system_error>

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

namespace gpsmc::table {
namespace {

[[noreturn]] void fail_to_read(const Report& report) {
  const int error = errno;
  if (error == EISDIR) report.fail("this is a directory, not a file");
  report.fail("cannot be read: " + std::generic_category().message(error));
}

}  // namespace

InputFile::InputFile(const std::filesystem::path& path, const Report& report)
    : owned_(path != "-"),
      descriptor_(owned_ ? open(path.c_str(), O_RDONLY | O_CLOEXEC) : STDIN_FILENO) {
  if (descriptor_ < 0) fail_to_read(report);
}

InputFile::~InputFile() {
  if (owned_) close(descriptor_);
}

std::size_t InputFile::size() const {
  struct stat status {};
  return fstat(descriptor_, &status) == 0 && S_ISREG(status.st_mode) ? status.st_size : 0;
}

Wait wait_for_input(int descriptor, int milliseconds) {
  pollfd request{.fd = descriptor, .events = POLLIN, .revents = 0};
  const int ready = poll(&request, 1, milliseconds);
  if (ready == 0) return Wait::timed_out;
  // Any other failure is left for read() to describe.
  return ready < 0 && errno == EINTR ? Wait::interrupted : Wait::readable;
}

std::optional<std::size_t> read_piece(int descriptor, Reader& reader) {
  std::array<char, piece_bytes> buffer;
  const ssize_t size = read(descriptor, buffer.data(), buffer.size());
  if (size < 0) {
    if (errno == EINTR || errno == EAGAIN) return std::nullopt;
    fail_to_read(reader.report());
  }
  if (size == 0) {
    reader.finish();
  } else {
    reader.feed({buffer.data(), static_cast<std::size_t>(size)});
  }
  return size;
}

}  // namespace gpsmc::table
