#pragma once

#include <stdexcept>

namespace gpsmc {

/// The base of everything that the library throws. A call that throws leaves its object as it was.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The data, the model or an option cannot be used.
class InvalidArgument : public Error {
 public:
  using Error::Error;
};

/// The arithmetic broke down, for every particle or for one that matters.
class NumericalError : public Error {
 public:
  using Error::Error;
};

/// The problem needs more memory than this process may have.
class TooLarge : public Error {
 public:
  using Error::Error;
};

/// A file cannot be written or read, is damaged, or belongs to another model.
class FileError : public Error {
 public:
  using Error::Error;
};

/// The progress callback, or a CancelWhen, asked to stop.
class Cancelled : public Error {
 public:
  using Error::Error;
};

}  // namespace gpsmc
