#include "tools/lab/scenario/option_table.h"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/network/line_flags.h"
#include "tools/lab/scenario/tuned_modes.h"
#include "tools/readers/encoding/encoding.h"
#include "tools/servers/world/cell_grid.h"

namespace earshot::scenario {
namespace {

using Options = ScenarioOptions;
using Text = std::string_view;
using Table = std::vector<OptionSpec>;

constexpr double kFarthest = 1e9;

// In the helpers below, `field` is a generic lambda from the options to one of their members.
#define FIELD(member) ([](auto& options) -> auto& { return options.member; })

OptionSpec number(Text name, Text value_name, auto field, double low, double high, Text help) {
  return {name, value_name, fmt::format("{} ({} to {})", help, low, high),
          [=](Options& options, Text flag, Text text) {
            field(options) = parse_number_flag(flag, text, low, high);
          },
          [=](const Options& options) {
            return field(options) < low ? std::string() : fmt::to_string(field(options));
          }};
}

OptionSpec count(Text name, auto field, std::int64_t low, std::int64_t high, Text help) {
  return {name, "N", fmt::format("{} ({} to {})", help, low, high),
          [=](Options& options, Text flag, Text text) {
            field(options) = static_cast<std::size_t>(parse_integer_flag(flag, text, low, high));
          },
          [=](const Options& options) { return fmt::to_string(field(options)); }};
}

OptionSpec words(Text name, Text value_name, auto field, Text help) {
  return {name, value_name, std::string(help),
          [=](Options& options, Text flag, Text text) {
            if (text.empty()) throw InputError(fmt::format("{}: the value is empty", flag));
            field(options) = text;
          },
          [=](const Options& options) { return field(options); }};
}

// The names stand in the order of the enumeration.
OptionSpec choice(Text name, auto field, const std::vector<Text>& names, Text help) {
  const std::string listed = fmt::to_string(fmt::join(names, ", "));
  return {
      name, "NAME", fmt::format("{}: {}", help, listed),
      [=](Options& options, Text flag, Text text) {
        const auto found = std::ranges::find(names, trim(text));
        if (found == names.end()) {
          throw InputError(fmt::format("{}: expected one of {}, got \"{}\"", flag, listed, text));
        }
        using Enum = std::remove_reference_t<decltype(field(options))>;
        field(options) = static_cast<Enum>(found - names.begin());
      },
      [=](const Options& options) {
        return std::string(names.at(static_cast<std::size_t>(field(options))));
      }};
}

OptionSpec repeatable(Text name, Text value_name, auto field, auto parse_one, auto format_one,
                      Text help) {
  return {.name = name,
          .value_name = value_name,
          .help = std::string(help),
          .parse =
              [=](Options& options, Text flag, Text text) {
                // An id may hold spaces.
                for (const Text one :
                     value_name == "ID" ? std::vector{trim(text)} : split(trim(text), " ")) {
                  field(options).push_back(parse_one(flag, one));
                }
              },
          .format =
              [=](const Options& options) {
                std::vector<std::string> texts;
                for (const auto& one : field(options)) texts.push_back(format_one(one));
                return fmt::to_string(fmt::join(texts, " "));
              },
          .repeats = Repeats::kEachCounts};
}

OptionSpec if_repeated(Repeats repeats, OptionSpec spec) {
  spec.repeats = repeats;
  return spec;
}

OptionSpec simulator_only(OptionSpec spec) {
  spec.simulator_only = true;
  return spec;
}

// For a choice that few runs make, and that the others need not record.
OptionSpec rarely_given(OptionSpec spec) {
  spec.format = [format = spec.format](const Options& options) {
    const std::string text = format(options);
    return text == "auto" ? "" : text;
  };
  return spec;
}

std::pair<Text, Text> halves(Text flag, Text text, Text separator, Text form) {
  const auto parts = split(text, separator);
  if (parts.size() != 2) {
    throw InputError(fmt::format("{}: expected {}, got \"{}\"", flag, form, text));
  }
  return {parts[0], parts[1]};
}

Kill parse_kill(Text flag, Text text) {
  const auto [fraction, second] = halves(flag, text, "@", "FRACTION@SECOND, as in 0.3@20");
  return {parse_number_flag(flag, fraction, 0, 1), parse_number_flag(flag, second, 0, kMaxSeconds)};
}

network::Window parse_window(Text flag, Text text) {
  const auto [from, to] =
      halves(flag, text, "..",
             "FROM..TO in seconds, as in 10..40 (for Slurm's partition, use --slurm-partition)");
  const network::Window window{parse_number_flag(flag, from, 0, kMaxSeconds),
                               parse_number_flag(flag, to, 0, kMaxSeconds)};
  if (window.to <= window.from) {
    throw InputError(fmt::format("{}: \"{}\" must end after it starts", flag, text));
  }
  return window;
}

void parse_position(Options& options, Text flag, Text text) {
  const auto [x, y] = halves(flag, text, ",", "X,Y, as in 500,500");
  options.position = {parse_number_flag(flag, x, -kFarthest, kFarthest),
                      parse_number_flag(flag, y, -kFarthest, kFarthest)};
}

void parse_scale(Options& options, Text flag, Text text) {
  const auto [x, y] = text.find('x') == Text::npos
                          ? std::pair(text, text)
                          : halves(flag, text, "x", "one factor, or two as in 1.05x0.68");
  options.trace.scale = {parse_number_flag(flag, x, 1e-9, kFarthest),
                         parse_number_flag(flag, y, 1e-9, kFarthest)};
}

Table run_options() {
  return {
      if_repeated(Repeats::kRefused,
                  {"experiment", "FILE", "TOML with flags, groups of peers and a timeline",
                   [](Options& options, Text, Text text) {
                     options.experiment = read_experiment(std::string(text));
                   },
                   [](const Options& options) { return options.experiment.file; }}),
      {"peers", "N",
       fmt::format("Number of peers (1 to {}); by default {}, or all the tracks of a trace",
                   kMaxPeers, kDefaultPeers),
       [](Options& options, Text flag, Text text) {
         options.peers = static_cast<std::size_t>(parse_integer_flag(flag, text, 1, kMaxPeers));
       },
       [](const Options& options) { return options.peers ? fmt::to_string(options.peers) : ""; }},
      {"observers", "N", "So many of those peers, the last, are observers",
       [](Options& options, Text flag, Text text) {
         options.observers = static_cast<std::size_t>(parse_integer_flag(flag, text, 0, kMaxPeers));
       },
       [](const Options& options) { return std::to_string(options.observers); }},
      number("seconds", "S", FIELD(seconds), 1, kMaxSeconds,
             fmt::format("Length of the run from when every peer has joined; by default {}, or a "
                         "trace's length",
                         kDefaultSeconds)),
      number("warm-up", "S", FIELD(warm_up), 0, kMaxSeconds,
             "Seconds of play before second 0, which are not scored"),
      {"seed", "N",
       "Fixes movement, and in the simulator everything; by default random, and printed",
       [](Options& options, Text flag, Text text) {
         options.seed = parse_integer_flag(flag, text, 0, std::numeric_limits<std::int64_t>::max());
       },
       [](const Options& options) { return options.seed ? fmt::to_string(*options.seed) : ""; }},
      choice("layout", FIELD(layout), {"random", "point", "grid", "line", "indoors", "outdoors"},
             "Where peers start"),
      {"position", "X,Y", "Every peer starts here", parse_position,
       [](const Options& options) {
         return options.position ? fmt::format("{},{}", options.position->x, options.position->y)
                                 : "";
       }},
      words("key-file", "FILE", FIELD(key_file),
            "Makes the world private, with a key from earshot keygen. On hosts, by "
            "default a fresh one"),
      {"plain", "",
       "No encryption, for the papers' byte counts. Only in the simulator and on loopback",
       [](Options& options, Text, Text text) { options.is_plain = text == "true"; },
       [](const Options& options) { return options.is_plain ? "true" : ""; }},
      {"log-links", "",
       "The logs also have the bytes on each link, for the report's traffic matrix",
       [](Options& options, Text, Text text) { options.logs_links = text == "true"; },
       [](const Options& options) { return options.logs_links ? "true" : ""; }},
      simulator_only(choice("tick-phase", FIELD(tick_phase), {"aligned", "random"},
                            "Whether peers tick at the same instants")),
      simulator_only(
          choice("directory", FIELD(settings.directory), {"on", "off"},
                 "Off shows what the directory costs. Far whispers and groups then fail")),
      simulator_only(choice("aoi-route", FIELD(settings.aoi_route), {"overlay", "all"},
                            "Who gets cell notices and AOI updates; \"all\" is the paper's form, "
                            "in which every peer knows every other")),
      simulator_only(repeatable(
          "tune", "NAME=VALUE", FIELD(tuning),
          [](Text, Text text) {
            (void)tuned_modes({std::string(text)});
            return std::string(text);
          },
          [](const std::string& text) { return text; },
          "Change one figure of the predictive mode; a wrong name lists them all")),
  };
}

Table trace_options() {
  return {
      if_repeated(
          Repeats::kRefused,
          words("trace", "FILE", FIELD(trace_file),
                "Recorded movement in place of --walk: a table of frame or time, id, x and y, ns-2 "
                "setdest or BonnMotion")),
      choice("trace-format", FIELD(trace.format), {"auto", "table", "setdest", "bonnmotion"},
             "The trace's format"),
      number("trace-fps", "HZ", FIELD(trace.frame_rate), 1e-6, 1e9,
             "Frames per second; by default what the file says, or else 25"),
      rarely_given(choice("trace-time-unit", FIELD(trace.time_unit),
                          {"auto", "s", "ms", "us", "ns", "min", "h", "d"},
                          "The unit of the time column")),
      rarely_given(choice("trace-date-order", FIELD(trace.date_order), {"auto", "dmy", "mdy"},
                          "Whether a date such as 05/03/2024 has the day or the month first")),
      rarely_given(choice("trace-heading-unit", FIELD(trace.heading_unit),
                          {"auto", "radians", "degrees", "none"},
                          "The unit of the heading column; none leaves it out")),
      {"trace-scale", "K",
       "World units per unit of the trace: 0.01 turns centimetres into metres. KXxKY scales the "
       "axes apart",
       parse_scale,
       [](const Options& options) {
         const auto [x, y] = options.trace.scale;
         return x == y ? fmt::to_string(x) : fmt::format("{}x{}", x, y);
       }},
      if_repeated(Repeats::kPairsJoin,
                  words("trace-columns", "A,B,...", FIELD(trace.columns),
                        "The columns in order, from frame, time, id, x, y, z, heading and - to "
                        "skip one, as in "
                        "id,frame,x,y; or by the header's names, as in id=player,x=east")),
      number("trace-start", "SECONDS", FIELD(trace_start), 0, kMaxSeconds,
             "Start this long after the trace's first sample"),
      repeatable(
          "trace-skip", "ID", FIELD(trace.skipped_ids),
          [](Text /*flag*/, Text id) { return std::string(id.empty() ? trace::kNoId : id); },
          [](const std::string& id) { return id; },
          "Leave out a track, such as a ball's; - or \"\" is that of the rows without an id"),
  };
}

Table file_options() {
  Table table{
      {"encoding", "NAME", std::string(encoding::kHelp),
       [](Options& options, Text /*flag*/, Text text) {
         options.dialect.encoding = encoding::parse_name(text);
       },
       [](const Options& options) { return options.dialect.encoding; }},
      rarely_given(choice("separator", FIELD(dialect.separator),
                          {"auto", "tab", "semicolon", "bar", "comma", "space"},
                          "What stands between a table's cells")),
      rarely_given(choice("decimal", FIELD(dialect.decimal), {"auto", "point", "comma"},
                          "A table's decimal mark")),
  };
  for (OptionSpec& spec : table) spec.for_files = true;
  return table;
}

OptionSpec line_flag(Text name) {
  const network::LineFlag& flag = *network::find_line_flag(name);
  return number(
      flag.name, flag.value_name,
      [field = flag.field](auto& options) -> auto& { return options.faults.*field; }, flag.low,
      flag.high, flag.meaning);
}

Table fault_options() {
  return {
      line_flag("delay"),
      line_flag("jitter"),
      words("latency", "FILE", FIELD(latency_file),
            "A square matrix of round-trip times; half of each adds to the delay"),
      choice("latency-unit", FIELD(latency_unit), {"auto", "s", "ms", "us"},
             "The unit of that matrix"),
      line_flag("loss"),
      line_flag("loss-burst"),
      line_flag("reorder"),
      line_flag("duplicate"),
      line_flag("link-rate"),
      repeatable(
          "kill", "FRACTION@SECOND", FIELD(kills), parse_kill,
          [](Kill kill) { return fmt::format("{}@{}", kill.fraction, kill.second); },
          "Kill that share of the live peers at once"),
      number("churn", "PEERS_PER_SECOND", FIELD(churn), 0, 1e5,
             "Peers replaced by new ones; half are killed and half say goodbye"),
      repeatable(
          "partition", "FROM..TO", FIELD(faults.partitions), parse_window,
          [](const network::Window& window) {
            return fmt::format("{}..{}", window.from, window.to);
          },
          "Between these seconds, odd and even peers cannot reach each other"),
      simulator_only(repeatable(
          "misbehave", "KIND@FRACTION", FIELD(misbehaviours), Misbehaviour::parse,
          [](Misbehaviour one) { return one.text(); },
          "That share of the peers drop, alter, forge or replay what they relay. Scores then count "
          "the honest")),
  };
}

Table server_options() {
  Table table{
      number("refresh", "SECONDS", FIELD(server.refresh), 0.1, 3600,
             "How often the world server refreshes each peer's AOI: the paper's Ts"),
      choice("grouping", FIELD(server.grouping), {"cheapest", "similar", "paper", "cells"},
             "How cells merge into the channels that carry changes"),
      count("channels", FIELD(server.channels), 1, world::CellGrid::kMaxCells,
            "The most channels that merging may leave"),
      number("channel-cell", "SIZE", FIELD(server.channel_cell), 0.001, kFarthest,
             "Side of those cells; by default a 32nd of the world's longer side"),
      count("objects", FIELD(server.objects), 0, world::Options::kMaxPlaced,
            "Places so many objects in a new store; swarm and sim start a world server for them"),
      choice("object-layout", FIELD(server.layout), {"hotspots", "uniform"},
             "Where they go; hotspots get 65% of them, as in the gossip paper"),
      number("object-changes", "PER_SECOND", FIELD(server.changes), 0, 10'000,
             "How often the data of one of them changes"),
  };
  for (OptionSpec& spec : table) spec.for_server = true;
  return table;
}

#undef FIELD

Table build_table() {
  Table table;
  for (const auto& [heading, specs] :
       {std::pair("Scenario", run_options()), std::pair("Recorded movement", trace_options()),
        std::pair("Faults", fault_options()), std::pair("How files were saved", file_options()),
        std::pair("World objects", server_options())}) {
    for (const OptionSpec& spec : specs) table.emplace_back(spec).heading = heading;
  }
  return table;
}

}  // namespace

std::span<const OptionSpec> option_table() {
  static const Table table = build_table();
  return table;
}

void set_option(ScenarioOptions& options, Text name, Text text) {
  const auto table = option_table();
  const auto spec = std::ranges::find(table, name, &OptionSpec::name);
  if (spec == table.end()) {
    set_setting(options.settings, name, text);
  } else {
    spec->parse(options, fmt::format("--{}", name), text);
  }
  options.typed.emplace_back(name, text);
}

SettingTexts option_texts(const ScenarioOptions& options, bool simulator) {
  SettingTexts texts;
  for (const SettingSpec& spec : setting_table()) {
    texts.emplace_back(spec.name, spec.format(options.settings));
  }
  for (const OptionSpec& spec : option_table()) {
    const bool unused = (spec.simulator_only && !simulator) ||
                        (spec.for_server && options.server.objects == 0) ||
                        (spec.name.starts_with("trace") && options.trace_file.empty()) ||
                        (spec.name.starts_with("latency") && options.latency_file.empty());
    if (!unused) texts.emplace_back(spec.name, spec.format(options));
  }
  std::erase_if(texts, [](const auto& entry) { return entry.second.empty(); });
  return texts;
}

}  // namespace earshot::scenario
