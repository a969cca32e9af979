#pragma once

#include <string_view>

// Messages for whoever runs the daemon, on stderr.
namespace earshot::daemon {

void inform(std::string_view message);
void warn(std::string_view message);
void show_only_warnings();

}  // namespace earshot::daemon
