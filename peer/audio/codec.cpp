#include "peer/audio/codec.h"

#include <new>
#include <stdexcept>

#include "peer/features/voice/frame.h"

#if EARSHOT_HAS_OPUS
#include <opus.h>
#endif

namespace earshot::audio {

bool has_codec() { return EARSHOT_HAS_OPUS != 0; }

void require_codec() {
  if (!has_codec())
    throw std::runtime_error("this libearshot was built without Opus, so it has no voice");
}

#if EARSHOT_HAS_OPUS

namespace {

constexpr int kComplexity = 6;
constexpr int kExpectedLossPercent = 5;

bool decode_into(OpusDecoder* decoder, std::string_view frame, bool is_next, Samples& out) {
  return opus_decode_float(
             decoder,
             frame.empty() ? nullptr : reinterpret_cast<const unsigned char*>(frame.data()),
             static_cast<opus_int32>(frame.size()), out.data(), kFrameSamples,
             is_next ? 1 : 0) == kFrameSamples;
}

}  // namespace

Encoder::Encoder()
    : state_(opus_encoder_create(kSamplesPerSecond, 1, OPUS_APPLICATION_VOIP, nullptr),
             opus_encoder_destroy) {
  if (!state_) throw std::bad_alloc();
  opus_encoder_ctl(state_.get(), OPUS_SET_SIGNAL(OPUS_SIGNAL_VOICE));
  opus_encoder_ctl(state_.get(), OPUS_SET_COMPLEXITY(kComplexity));
  opus_encoder_ctl(state_.get(), OPUS_SET_INBAND_FEC(1));
  opus_encoder_ctl(state_.get(), OPUS_SET_PACKET_LOSS_PERC(kExpectedLossPercent));
  // The sizes of variable frames would tell an eavesdropper what is said (RFC 6562).
  opus_encoder_ctl(state_.get(), OPUS_SET_VBR(0));
}

std::string Encoder::encode(const Samples& samples, int bitrate) {
  opus_encoder_ctl(state_.get(), OPUS_SET_BITRATE(bitrate));
  std::string frame(voice::kMaxFrameBytes, '\0');
  const int size =
      opus_encode_float(state_.get(), samples.data(), kFrameSamples,
                        reinterpret_cast<unsigned char*>(frame.data()), voice::kMaxFrameBytes);
  frame.resize(static_cast<std::size_t>(std::max(size, 0)));
  return frame;
}

Decoder::Decoder()
    : state_(opus_decoder_create(kSamplesPerSecond, 1, nullptr), opus_decoder_destroy) {
  if (!state_) throw std::bad_alloc();
}

void Decoder::decode(std::string_view frame, Samples& out) {
  if (!decode_into(state_.get(), frame, false, out)) conceal({}, out);
}

void Decoder::conceal(std::string_view next, Samples& out) {
  if (!decode_into(state_.get(), next, !next.empty(), out)) out = {};
}

#else

// Neither can be made, so nothing else is ever called.
Encoder::Encoder() { require_codec(); }
std::string Encoder::encode(const Samples& /*samples*/, int /*bitrate*/) { return {}; }
Decoder::Decoder() { require_codec(); }
void Decoder::decode(std::string_view /*frame*/, Samples& /*out*/) {}
void Decoder::conceal(std::string_view /*next*/, Samples& /*out*/) {}

#endif

}  // namespace earshot::audio
