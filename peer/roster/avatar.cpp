#include "peer/roster/avatar.h"

#include <utility>

namespace earshot::roster {

void Avatar::set_state(std::string state) {
  if (state == state_) return;
  state_ = std::move(state);
  ++card_.state_version;
}

}  // namespace earshot::roster
