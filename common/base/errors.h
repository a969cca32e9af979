#pragma once

#include <stdexcept>

namespace earshot {

/// Bad usage or bad input. The message names the flag, or the file and line. Commands exit with
/// status 2 on this, and with 1 on any other exception.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace earshot
