#pragma once

#include <optional>
#include <set>
#include <string>

#include "peer/net/compressor.h"
#include "peer/net/header.h"
#include "tools/analysis/capture/session_keys.h"

namespace earshot::capture {

/// One payload of Earshot's.
struct Payload {
  net::Header header;
  /// With kHeaderFieldBytes, these add up to its size.
  std::size_t wrap_bytes = 0;
  std::size_t checksum_bytes = 0;
  std::size_t counter_bytes = 0;
  std::size_t body_bytes = 0;
  std::size_t mac_bytes = 0;

  std::optional<std::string> packet;  // The body, expanded. Nothing without its key.
  /// As long as the original, with plain text for cipher text, and zeros for a nonce and a MAC.
  std::string unveiled;
};

/// Reads payloads as a bystander who has been given keys. Unlike a peer, it takes replays.
class Opener {
 public:
  explicit Opener(SessionKeys keys) : keys_(std::move(keys)) {}

  /// Nothing for another program's, and for one of a private world whose keys are missing.
  [[nodiscard]] std::optional<Payload> read(std::string_view bytes);

 private:
  [[nodiscard]] std::optional<Payload> read_clear(std::string_view bytes);
  [[nodiscard]] std::optional<Payload> read_sealed(std::string_view bytes);
  [[nodiscard]] bool decrypt(const net::Header& header, std::string_view bytes, std::string& body);
  [[nodiscard]] std::string expand(const net::Header& header, std::string_view body);

  SessionKeys keys_;
  std::set<net::Tag> senders_;
  net::Compressor compressor_;
};

}  // namespace earshot::capture
