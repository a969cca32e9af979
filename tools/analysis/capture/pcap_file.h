#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>

#include "peer/net/address.h"

namespace earshot::capture {

/// Where a UDP datagram lies in a frame.
struct UdpDatagram {
  net::Address from;
  net::Address to;
  std::size_t header_bytes = 0;  // Of IP and UDP.
  std::size_t payload_start = 0;
  std::size_t payload_bytes = 0;  // As it was sent. The capture may have cut it.
};

struct Frame {
  double time = 0;  // Unix time.
  std::string bytes;
  std::optional<UdpDatagram> udp;
};

/// Reads pcap or pcapng, and can write a copy.
class PcapFile {
 public:
  /// "-" is standard input. Throws InputError, naming the file.
  explicit PcapFile(const std::string& path);
  ~PcapFile();
  PcapFile(const PcapFile&) = delete;
  PcapFile& operator=(const PcapFile&) = delete;

  /// Nothing at the end, or where the file is damaged.
  [[nodiscard]] std::optional<Frame> next();
  /// Empty if it was read to its end.
  [[nodiscard]] const std::string& damage() const;

  /// These throw std::runtime_error. The copy gets the last frame, with its bytes replaced.
  void begin_copy(const std::string& path);
  void copy(const Frame& frame);
  void end_copy();

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace earshot::capture
