#pragma once

#include <string>
#include <string_view>

#include "common/flags/command.h"
#include "peer/io/host_port.h"

// The secret by which a launcher and its hosts know each other. It is not the world's key, which
// every player has. Empty stands for none.

namespace earshot::hosts {

inline constexpr const char* kTokenVariable = "EARSHOT_HOST_TOKEN";

/// Adds --token-file, and sets the token from the environment for the case that it is not given.
void declare_token(flags::Command& command, std::string& token);

/// Throws InputError if there is no token, and the address is beyond loopback.
void require_token_for(std::string_view flag, const io::HostPort& address, std::string_view token);

/// Makes a token for one run, and puts it into the environment of the programs that we start.
[[nodiscard]] std::string export_fresh_token();

}  // namespace earshot::hosts
