#include "peer/bot/state_emulator.h"

namespace earshot::bot {

void StateEmulator::act(Time now) {
  const auto size = static_cast<std::size_t>(peer_.node().settings().state_bytes);
  if (size == 0 || !peer_.node().is_tick_due(now)) return;
  std::string state(size, '\0');
  for (char& byte : state) byte = static_cast<char>(random_.next());
  peer_.execute(api::SetState{std::move(state)});
}

}  // namespace earshot::bot
