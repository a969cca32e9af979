#pragma once

#include <stdexcept>

namespace earshot {

/// Bad usage or bad input. The message names the flag, or the file and line. Commands exit with
/// status 2 on this, and with 1 on any other exception.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A queue is full, or a rate is used up. The same command may be taken a moment later.
class SlowDown : public InputError {
 public:
  using InputError::InputError;
};

}  // namespace earshot
