#pragma once

#include <filesystem>
#include <functional>
#include <string>

namespace gpsmc::cli {

/// One run's sole right to replace a saved fit or detector. Without it, two runs could load the
/// same state, and the later save would drop the other's rows.
///
/// The lock is on the file itself, so that a run that is killed leaves nothing behind. A save puts
/// a new file in the old one's place, and the lock has to move with it. Meanwhile the folder is
/// locked, so that no other run can take the new file first.
class StateLock {
 public:
  /// Refuses if another run has the file. Take it before loading. An empty name locks nothing.
  explicit StateLock(std::string name);
  StateLock(const StateLock&) = delete;
  StateLock& operator=(const StateLock&) = delete;
  ~StateLock();

  const std::string& name() const { return name_; }

  /// Calls `save`, unless something else has written the file since the lock was taken.
  void replace(const std::function<void()>& save);

 private:
  void take();
  bool is_current() const;

  std::string name_;
  std::filesystem::path folder_;
  int file_ = -1;  // while there is none
};

}  // namespace gpsmc::cli
