#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "common/base/peer_id.h"
#include "tools/analysis/capture/opener.h"
#include "tools/analysis/capture/packet_json.h"
#include "tools/analysis/capture/pcap_file.h"

namespace earshot::capture {

/// Turns a capture's datagrams into the lines that docs/captures.md describes, and adds them up.
class Decoder {
 public:
  Decoder(SessionKeys keys, bool shows_content)
      : opener_(std::move(keys)), shows_content_(shows_content) {}

  /// For a frame with a UDP datagram. It leaves the frame unveiled, as far as the keys go.
  [[nodiscard]] Json decode(Frame& frame);

  /// A line for each sender, and one for the whole capture.
  [[nodiscard]] std::vector<Json> totals() const;
  /// How many datagrams had that status.
  [[nodiscard]] std::uint64_t count_of(const std::string& status) const;

 private:
  using Counts = std::map<std::string, std::uint64_t>;

  struct Total {
    std::uint64_t datagrams = 0;
    std::uint64_t bytes = 0;
    Counts statuses;
    Counts parts;
    Counts fields;

    void add(const Json& line);
    [[nodiscard]] Json to_json(Json start) const;
  };

  [[nodiscard]] Json describe(const Payload& payload);
  void add_content(const Payload& payload, Json& line);

  Opener opener_;
  bool shows_content_;
  PacketJson packets_;
  std::map<net::Tag, PeerId> ids_;
  std::map<net::Tag, Total> by_sender_;
  Total all_;
};

}  // namespace earshot::capture
