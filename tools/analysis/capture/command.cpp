#include "tools/analysis/capture/command.h"

#include <fmt/core.h>

#include <filesystem>

#include "common/base/errors.h"
#include "common/text/output_file.h"
#include "tools/analysis/capture/decoder.h"

namespace earshot::capture {
namespace {

void warn_of_gaps(const Decoder& decoder, std::uint64_t other_frames) {
  for (const auto& [status, meaning] :
       {std::pair("sealed", "stay sealed, since no --key-log has their keys"),
        std::pair("unknown",
                  "are another program's, or those of a private world that no --key-log has"),
        std::pair("cut", "were cut short by the capture's snapshot length")}) {
    if (const std::uint64_t count = decoder.count_of(status))
      fmt::print(stderr, "warning: {} of the datagrams {}\n", count, meaning);
  }
  if (other_frames > 0)
    fmt::print(stderr, "{} of the frames hold no UDP datagram, and are left out\n", other_frames);
}

}  // namespace

int run_decode(const flags::Args& args) {
  keys::start_sodium();
  std::string path;
  std::string unveiled;
  bool force = false;
  bool only_totals = false;
  SessionKeys keys;
  flags::Command command(
      "earshot decode",
      "Prints a JSON line for each UDP datagram of a capture, with what each of its bytes is for. "
      "Then come the totals of each sender, and of the capture.");
  command.positional("FILE",
                     "In pcap or pcapng, as tcpdump and Wireshark write them. - is standard input",
                     flags::store(path));
  command.repeatable("key-log", "FILE", "From the --key-log of a swarm or a daemon. Repeatable",
                     [&](std::string_view text) { keys.read(std::string(text)); });
  command.toggle("totals", "Print only the totals", only_totals);
  command.flag("unveil", "FILE.pcap",
               "Also write a copy with plain text in place of cipher text, for Wireshark", "",
               flags::store(unveiled));
  command.toggle("force", "Replace that file if it exists", force);
  command.example("earshot decode swarm.pcap --key-log keys.log | jq .packet", "What was said");
  command.example("earshot decode swarm.pcap --key-log keys.log --totals --unveil plain.pcap",
                  "For the dissector");
  if (!command.parse(args)) return 0;

  PcapFile file(path);
  if (!unveiled.empty()) {
    if (std::error_code ignored;
        unveiled == "-" || std::filesystem::equivalent(path, unveiled, ignored))
      throw InputError("--unveil: name a file other than the capture");
    text::refuse_to_replace("--unveil", unveiled, force);
    file.begin_copy(unveiled);
  }
  Decoder decoder(std::move(keys), !only_totals);
  std::uint64_t other_frames = 0;
  while (std::optional<Frame> frame = file.next()) {
    if (!frame->udp) {
      ++other_frames;
    } else if (const Json line = decoder.decode(*frame); !only_totals) {
      fmt::print("{}\n", line.dump());
    }
    if (!unveiled.empty()) file.copy(*frame);
  }
  if (!unveiled.empty()) file.end_copy();
  for (const Json& line : decoder.totals()) fmt::print("{}\n", line.dump());
  warn_of_gaps(decoder, other_frames);
  if (!file.damage().empty())
    fmt::print(stderr, "warning: {} was read only up to this: {}\n", path, file.damage());
  return 0;
}

}  // namespace earshot::capture
