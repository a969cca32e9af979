#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

struct z_stream_s;  // NOLINT(readability-identifier-naming)

namespace earshot::net {

/// Raw deflate for single datagrams. No state passes from one to the next, so a loss harms no
/// other. zlib costs more CPU than all else on small datagrams, so after a miss it is tried less
/// often.
class Compressor {
 public:
  /// The smaller form of the body, or nothing. Valid until the next call.
  [[nodiscard]] std::string_view shrink(std::string_view body);

  /// The original of a shrunk body. Nothing if it is damaged or would pass `limit` bytes.
  [[nodiscard]] std::string_view expand(std::string_view shrunk, std::size_t limit);

 private:
  using Stream = std::unique_ptr<z_stream_s, void (*)(z_stream_s*)>;

  Stream deflater_{nullptr, nullptr};
  Stream inflater_{nullptr, nullptr};
  std::string buffer_;
  int misses_ = 0;
  int to_skip_ = 0;
};

}  // namespace earshot::net
