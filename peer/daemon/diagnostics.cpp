#include "peer/daemon/diagnostics.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

namespace earshot::daemon {
namespace {

spdlog::logger& logger() {
  static spdlog::logger instance = [] {
    spdlog::logger made("earshotd", std::make_shared<spdlog::sinks::stderr_sink_st>());
    made.set_pattern("%Y-%m-%d %T.%e %n %l: %v");
    return made;
  }();
  return instance;
}

}  // namespace

void inform(std::string_view message) { logger().log(spdlog::level::info, message); }
void warn(std::string_view message) { logger().log(spdlog::level::warn, message); }
void show_only_warnings() { logger().set_level(spdlog::level::warn); }

}  // namespace earshot::daemon
