#include "state_lock.hpp"

#include <cerrno>
#include <chrono>
#include <thread>
#include <utility>

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "message.hpp"

namespace gpsmc::cli {
namespace {

/// False only if another process has it: a file system without locks must not stop the work.
/// The locks of fcntl would not do, since they end when the library closes the file after reading.
bool try_to_lock(int descriptor) {
  return flock(descriptor, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

class FolderLock {
 public:
  explicit FolderLock(const std::filesystem::path& folder)
      : descriptor_(open(folder.c_str(), O_RDONLY | O_CLOEXEC)) {
    // A run keeps it for one save. Whoever keeps it for longer is some other program.
    for (int tries = 0; tries < 500 && descriptor_ >= 0 && !try_to_lock(descriptor_); ++tries)
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock() {
    if (descriptor_ >= 0) close(descriptor_);
  }

 private:
  int descriptor_;
};

}  // namespace

StateLock::StateLock(std::string name) : name_(std::move(name)) {
  if (name_.empty()) return;
  std::error_code ignored;  // loading or saving says what is wrong with the name
  folder_ =
      std::filesystem::weakly_canonical(std::filesystem::absolute(name_), ignored).parent_path();
  const FolderLock folder(folder_);
  take();
}

StateLock::~StateLock() {
  if (file_ >= 0) close(file_);
}

void StateLock::replace(const std::function<void()>& save) {
  const FolderLock folder(folder_);
  insist(is_current(), name_,
         " was written by another run while this one was at work, so this one has saved nothing; "
         "give its rows again");
  save();
  take();
}

void StateLock::take() {
  if (file_ >= 0) close(std::exchange(file_, -1));
  std::error_code absent;
  if (!std::filesystem::is_regular_file(name_, absent)) return;
  file_ = open(name_.c_str(), O_RDWR | O_CLOEXEC);  // NFS locks only what is open for writing
  if (file_ < 0) file_ = open(name_.c_str(), O_RDONLY | O_CLOEXEC);
  if (file_ < 0 || try_to_lock(file_)) return;
  close(std::exchange(file_, -1));
  refuse(name_,
         " is in use by another run, which will save over it, so this one has taken no rows; run "
         "it again when that one has ended, or give --save another file");
}

bool StateLock::is_current() const {
  struct stat named {};
  struct stat held {};
  if (stat(name_.c_str(), &named) != 0 || !S_ISREG(named.st_mode)) return true;
  if (file_ < 0) return access(name_.c_str(), R_OK) != 0;  // else it has appeared since
  return fstat(file_, &held) == 0 && held.st_dev == named.st_dev && held.st_ino == named.st_ino;
}

}  // namespace gpsmc::cli
