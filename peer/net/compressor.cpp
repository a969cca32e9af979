#include "peer/net/compressor.h"

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <bitset>
#include <new>

namespace earshot::net {
namespace {

constexpr int kRawWindowBits = -11;  // 2 KB holds any datagram.
constexpr int kMemoryLevel = 3;
constexpr std::size_t kSmallestWorthTrying = 48;
constexpr int kMostMisses = 7;  // One try in 128.

// Text and sparse state use few distinct bytes, while packed records look random.
bool looks_repetitive(std::string_view body) {
  constexpr std::size_t kSample = 128;
  if (body.size() < kSample) return false;
  std::bitset<256> used;
  for (const char byte : body.substr(body.size() - kSample)) {
    used.set(static_cast<unsigned char>(byte));
  }
  return used.count() < kSample / 2;
}

void aim(z_stream& stream, std::string_view input, std::string& output) {
  stream.next_in = reinterpret_cast<const Bytef*>(input.data());
  stream.avail_in = static_cast<uInt>(input.size());
  stream.next_out = reinterpret_cast<Bytef*>(output.data());
  stream.avail_out = static_cast<uInt>(output.size());
}

template <int (*End)(z_streamp)>
void destroy(z_stream* stream) {
  End(stream);
  delete stream;
}

}  // namespace

std::string_view Compressor::shrink(std::string_view body) {
  if (body.size() < kSmallestWorthTrying) return {};
  if (to_skip_ > 0 && !looks_repetitive(body)) {
    --to_skip_;
    return {};
  }
  if (!deflater_) {
    deflater_ = Stream(new z_stream{}, destroy<deflateEnd>);
    if (deflateInit2(deflater_.get(), Z_DEFAULT_COMPRESSION, Z_DEFLATED, kRawWindowBits,
                     kMemoryLevel, Z_DEFAULT_STRATEGY) != Z_OK) {
      throw std::bad_alloc();
    }
  }
  deflateReset(deflater_.get());
  buffer_.resize(body.size());
  aim(*deflater_, body, buffer_);
  if (deflate(deflater_.get(), Z_FINISH) != Z_STREAM_END || deflater_->avail_out == 0) {
    misses_ = std::min(misses_ + 1, kMostMisses);
    to_skip_ = (1 << misses_) - 1;
    return {};
  }
  misses_ = std::max(misses_ - 2, 0);
  return {buffer_.data(), deflater_->total_out};
}

std::string_view Compressor::expand(std::string_view shrunk, std::size_t limit) {
  if (!inflater_) {
    inflater_ = Stream(new z_stream{}, destroy<inflateEnd>);
    if (inflateInit2(inflater_.get(), kRawWindowBits) != Z_OK) throw std::bad_alloc();
  }
  inflateReset(inflater_.get());
  buffer_.resize(limit);
  aim(*inflater_, shrunk, buffer_);
  if (inflate(inflater_.get(), Z_FINISH) != Z_STREAM_END || inflater_->avail_in != 0) return {};
  return {buffer_.data(), inflater_->total_out};
}

}  // namespace earshot::net
