#include "tools/lab/scenario/experiment.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/flags/config_file.h"
#include "common/flags/values.h"
#include "common/network/line_flags.h"
#include "common/settings/setting_table.h"
#include "common/text/text_file.h"
#include "tools/lab/scenario/option_table.h"

namespace earshot::scenario {
namespace {

// In the order of Happening::Kind.
constexpr std::array<std::string_view, 5> kDeeds{"join", "kill", "gather", "partition", "heal"};

constexpr std::size_t kLongestCommand = 4096;

bool parse_switch(std::string_view key, std::string_view text) {
  if (text != "true" && text != "false")
    throw InputError(fmt::format("{}: expected true or false, got {}", key, text::excerpt(text)));
  return text == "true";
}

std::string parse_group_name(std::string_view text) {
  constexpr std::size_t kLongest = 32;
  const auto is_allowed = [](unsigned char letter) {
    return std::isalnum(letter) != 0 || letter == '-' || letter == '_';
  };
  if (text.size() > kLongest || std::isalnum(static_cast<unsigned char>(text[0])) == 0 ||
      !std::ranges::all_of(text, is_allowed))
    throw InputError(
        fmt::format("name: expected up to {} letters, digits, dashes and underscores, got {}",
                    kLongest, text::excerpt(text)));
  return std::string(text);
}

Region parse_region(std::string_view text) {
  const auto numbers = split(text, ",");
  if (numbers.size() != 4)
    throw InputError("region: expected two corners, as in [[0, 0], [500, 1000]]");
  const auto number = [&](std::size_t at) {
    return parse_number_flag("region", numbers[at], -kLongestLength, kLongestLength);
  };
  return {{std::min(number(0), number(2)), std::min(number(1), number(3))},
          {std::max(number(0), number(2)), std::max(number(1), number(3))}};
}

void add_line_flag(SettingTexts& flags, const std::string& key, const std::string& text) {
  std::ignore = with_line_flags({}, {{key, text}});
  flags.emplace_back(key, text);
}

void set_group_key(PeerGroup& group, const std::string& key, const std::string& text) {
  const SettingSpec* setting = find_setting(key);
  if (key == "name") {
    group.name = parse_group_name(text);
  } else if (key == "peers") {
    group.peers = static_cast<std::size_t>(parse_integer_flag(key, text, 0, kMaxPeers));
  } else if (key == "position") {
    group.position = flags::parse_position(key, text);
  } else if (key == "observer") {
    group.is_observer = parse_switch(key, text);
  } else if (key == "nat") {
    group.nat = network::parse_nat(key, text);
  } else if (key == "earshotd") {
    group.daemon.text = std::filesystem::absolute(text).lexically_normal();
  } else if (key == "bot") {
    if (text.size() > kLongestCommand || text.find('\0') != std::string::npos)
      throw InputError(fmt::format("bot: expected a command of up to {} bytes", kLongestCommand));
    group.bot.text = text;
  } else if (network::find_line_flag(key) != nullptr) {
    add_line_flag(group.line_flags, key, text);
  } else if (setting != nullptr && setting->scope == SettingSpec::Scope::kPeer) {
    Settings tried;
    set_setting(tried, key, text);
    if (!tried.uplink_shares.empty())
      throw InputError("uplink: a group has one budget, so make each share a group");
    group.settings.emplace_back(key, text);
  } else if (setting != nullptr || std::ranges::count(option_table(), key, &OptionSpec::name) > 0) {
    throw InputError(fmt::format("{} holds for the whole run, so it stands above all groups", key));
  } else {
    throw InputError(fmt::format("unknown key {} in a group", text::excerpt(key)));
  }
}

void set_deed(Happening& happening, const std::string& key, const std::string& text) {
  using enum Happening::Kind;
  happening.kind = static_cast<Happening::Kind>(std::ranges::find(kDeeds, key) - kDeeds.begin());
  if (happening.kind == kJoin) {
    happening.joiners = static_cast<std::size_t>(parse_integer_flag(key, text, 1, kMaxPeers));
  } else if (happening.kind == kKill) {
    happening.fraction =
        text == "true" ? 1 : parse_number_flag("kill, which is a share", text, 0, 1);
  } else if (happening.kind == kGather) {
    happening.place = flags::parse_position(key, text);
  } else if (!parse_switch(key, text)) {
    throw InputError(fmt::format("{} can only be true", key));
  }
}

void set_event_key(Happening& happening, const std::vector<PeerGroup>& groups,
                   const std::string& key, const std::string& text) {
  if (key == "at") {
    happening.at = parse_number_flag(key, text, 0, kMaxSeconds);
  } else if (key == "group") {
    const auto group = std::ranges::find(groups, text, &PeerGroup::name);
    if (group == groups.end())
      throw InputError(fmt::format("group: none is called {}", text::excerpt(text)));
    happening.group = static_cast<std::size_t>(group - groups.begin());
  } else if (key == "region") {
    happening.region = parse_region(text);
  } else if (key == "over") {
    happening.over = parse_number_flag(key, text, 0, kMaxSeconds);
  } else if (key == "radius") {
    happening.radius = parse_number_flag(key, text, 0, kLongestLength);
  } else if (std::ranges::count(kDeeds, key) > 0) {
    set_deed(happening, key, text);
  } else if (network::find_line_flag(key) != nullptr) {
    add_line_flag(happening.line_flags, key, text);
  } else {
    throw InputError(fmt::format("unknown key {} in an event", text::excerpt(key)));
  }
}

// Calls `set` for each key, and gives them all as they were typed.
SettingTexts read_keys(const flags::ConfigSection& section, auto set) {
  SettingTexts typed;
  for (const flags::ConfigEntry& entry : section.entries) {
    try {
      if (entry.key == "bot" && entry.values.size() > 1)
        throw InputError("bot: expected one string, as in \"python3 bot.py\"");
      const SettingSpec* setting = find_setting(entry.key);
      const std::string text =
          flags::as_typed(entry, setting != nullptr ? setting->value_name : "", Repeats::kLaterWins)
              .front();
      set(entry.key, text);
      typed.emplace_back(entry.key, text);
    } catch (const InputError& error) {
      text::fail_at(entry.file, entry.line, error.what());
    }
  }
  return typed;
}

const flags::ConfigEntry* entry_in(const flags::ConfigSection& section, std::string_view key) {
  const auto found = std::ranges::find(section.entries, key, &flags::ConfigEntry::key);
  return found == section.entries.end() ? nullptr : &*found;
}

void add_group(Experiment& experiment, const flags::ConfigSection& section) {
  PeerGroup group{.line = section.line};
  experiment.sections.emplace_back(section.name,
                                   read_keys(section, [&](const auto& key, const auto& text) {
                                     set_group_key(group, key, text);
                                   }));
  for (const char* key : {"name", "peers"}) {
    if (entry_in(section, key) == nullptr)
      text::fail_at(experiment.file, section.line, fmt::format("this group lacks the key {}", key));
  }
  for (const auto& [key, program] :
       {std::pair("earshotd", &group.daemon), std::pair("bot", &group.bot)}) {
    if (const flags::ConfigEntry* entry = entry_in(section, key)) program->line = entry->line;
  }
  if (std::ranges::count(experiment.groups, group.name, &PeerGroup::name) > 0)
    text::fail_at(experiment.file, entry_in(section, "name")->line,
                  fmt::format("name: another group is called {}", group.name));
  if (experiment.groups.size() == kMaxGroups)
    text::fail_at(experiment.file, section.line,
                  fmt::format("an experiment may have {} groups", kMaxGroups));
  experiment.groups.push_back(std::move(group));
}

void add_event(Experiment& experiment, const flags::ConfigSection& section) {
  using enum Happening::Kind;
  Happening event{.line = section.line};
  experiment.sections.emplace_back(section.name,
                                   read_keys(section, [&](const auto& key, const auto& text) {
                                     set_event_key(event, experiment.groups, key, text);
                                   }));
  const auto require = [&](bool holds, std::string_view complaint) {
    if (!holds) text::fail_at(experiment.file, section.line, complaint);
  };
  const auto allow = [&](std::string_view key, bool is_allowed, std::string_view reason) {
    if (const flags::ConfigEntry* entry = entry_in(section, key); entry != nullptr && !is_allowed)
      text::fail_at(experiment.file, entry->line, fmt::format("{} {}", key, reason));
  };
  const auto deeds = std::ranges::count_if(
      kDeeds, [&](std::string_view key) { return entry_in(section, key) != nullptr; });
  require(entry_in(section, "at") != nullptr, "this event lacks the key at");
  require(deeds + (event.line_flags.empty() ? 0 : 1) == 1,
          "an event does one thing: join, kill, gather, partition, heal, or a change of the line");
  require(event.kind != kJoin || event.group || experiment.groups.size() <= 1,
          "this join lacks the key group");
  allow("over", event.kind == kJoin, "goes with join");
  allow("radius", event.kind == kGather, "goes with gather");
  for (const char* key : {"group", "region"})
    allow(key, event.kind != kHeal, "cannot go with heal, which ends all partitions");
  const auto is_driven = [](const PeerGroup& group) { return !group.bot.text.empty(); };
  const bool hits_bots = event.group ? is_driven(experiment.groups[*event.group])
                                     : std::ranges::any_of(experiment.groups, is_driven);
  for (const char* key : {"gather", "region"})
    allow(key, !hits_bots || event.kind == kJoin,
          "needs a group without a bot, since a bot may walk anywhere");
  experiment.happenings.push_back(std::move(event));
}

}  // namespace

network::Faults with_line_flags(network::Faults line, const SettingTexts& flags) {
  for (const auto& [name, text] : flags) {
    if (name == "link-rate" && parse_number(text) == 0) {
      line.link_rate = 0;
    } else {
      network::find_line_flag(name)->set(line, text);
    }
  }
  return line;
}

void require_simulable(const Experiment& experiment) {
  for (const PeerGroup& group : experiment.groups) {
    for (const auto& [key, program] :
         {std::pair("earshotd", group.daemon), std::pair("bot", group.bot)}) {
      if (!program.text.empty())
        text::fail_at(experiment.file, program.line,
                      fmt::format("{}: the simulator runs no programs, so use earshot swarm", key));
    }
  }
}

Experiment read_experiment(const std::string& path) {
  Experiment experiment{.file = path};
  const std::vector<flags::ConfigSection> sections = flags::read_experiment_file(path).sections;
  for (const flags::ConfigSection& section : sections) {
    if (section.name == "group") add_group(experiment, section);
  }
  for (const flags::ConfigSection& section : sections) {
    if (section.name == "event") add_event(experiment, section);
  }
  std::ranges::stable_sort(experiment.happenings, {}, &Happening::at);
  return experiment;
}

}  // namespace earshot::scenario
