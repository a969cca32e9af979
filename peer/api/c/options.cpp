#include "peer/api/c/options.h"

#include <fmt/core.h>

#include "common/base/errors.h"
#include "common/flags/values.h"
#include "common/network/line_flags.h"
#include "common/platform/process.h"
#include "common/settings/setting_table.h"

namespace earshot::c_api {
namespace {

bool parse_switch(std::string_view name, std::string_view text) {
  const bool is_on = text == "1" || text == "true";
  if (!is_on && text != "0" && text != "false")
    throw InputError(fmt::format("--{}: expected 1 or 0, got \"{}\"", name, text));
  return is_on;
}

}  // namespace

Options parse_options(const char* const* options) {
  Options parsed{.itinerary = {.seed = platform::system_entropy()}};
  io::DriverConfig& config = parsed.driver;
  for (; options != nullptr && *options != nullptr; ++options) {
    std::string_view option = *options;
    if (option.starts_with("--")) option.remove_prefix(2);
    const std::size_t equals = option.find('=');
    if (equals == std::string_view::npos) {
      throw InputError(fmt::format("expected an option as NAME=VALUE, got \"{}\"", option));
    }
    const std::string_view name = option.substr(0, equals);
    const std::string_view text = option.substr(equals + 1);
    if (name == "listen") {
      config.listen = io::parse_host_port("--listen", text);
    } else if (name == "join") {
      config.add_join(text);
    } else if (name == "advertise") {
      config.advertise = io::parse_host_port("--advertise", text);
    } else if (name == "world-server") {
      config.set_world_server(text);
    } else if (name == "port-mapping") {
      config.maps_port = parse_switch(name, text);
    } else if (name == "relay-only") {
      config.is_relay_only = parse_switch(name, text);
    } else if (name == "relay-budget") {
      config.set_relay_budget(text);
    } else if (name == "ca-file") {
      config.ca_file = text;
    } else if (name == "key-file") {
      config.key_file = text;
      if (text.empty()) throw InputError("--key-file: the value is empty");
    } else if (name == "identity") {
      config.pass.identity = text;
    } else if (name == "ticket" || name == "authority" || name == "bans") {
      if (text.empty()) throw InputError(fmt::format("--{}: the value is empty", name));
      (name == "ticket" ? config.pass.ticket
       : name == "bans" ? config.pass.bans
                        : config.pass.authority) = text;
    } else if (name == "observer") {
      config.is_observer = parse_switch(name, text);
    } else if (name == "thread") {
      parsed.has_own_thread = parse_switch(name, text);
    } else if (name == "position") {
      parsed.itinerary.position = flags::parse_position("--position", text);
    } else if (const network::LineFlag* flag = network::find_line_flag(name)) {
      flag->set(config.line, text);
    } else {
      set_setting(config.settings, name, text);
    }
  }
  require_one_value_each(config.settings);
  return parsed;
}

}  // namespace earshot::c_api
