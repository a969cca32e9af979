#include "peer/net/framer.h"

#include <sodium.h>
#include <zlib.h>

#include <bit>

#include "common/identity/bytes.h"
#include "peer/net/datagram.h"

namespace earshot::net {
namespace {

constexpr unsigned kMaxCounterBits = 49;

std::string checksum(std::string_view fields, std::string_view body, std::uint32_t key) {
  uLong crc = key;
  for (const std::string_view part : {fields, body}) {
    // zlib answers a null pointer with its initial value.
    if (!part.empty()) crc = crc32_z(crc, reinterpret_cast<const Bytef*>(part.data()), part.size());
  }
  return {static_cast<char>(crc), static_cast<char>(crc >> 8U)};
}

void write_varint(std::uint64_t value, std::string& out) {
  for (; value >= 0x80; value >>= 7U) out += static_cast<char>(value | 0x80U);
  out += static_cast<char>(value);
}

// Zero if there is none.
std::uint64_t take_varint(std::string_view& bytes) {
  std::uint64_t value = 0;
  for (unsigned shift = 0; shift < kMaxCounterBits && !bytes.empty(); shift += 7) {
    const auto byte = static_cast<std::uint8_t>(bytes.front());
    bytes.remove_prefix(1);
    value |= std::uint64_t{byte & 0x7fU} << shift;
    if (byte < 0x80) return value;
  }
  return 0;
}

using Nonce = std::array<unsigned char, crypto_aead_chacha20poly1305_ietf_NPUBBYTES>;

Nonce nonce_for(Tag sender, std::uint64_t counter) {
  std::string bytes;
  identity::put_number(number_of(sender), 4, bytes);
  identity::put_number(counter, 8, bytes);
  Nonce nonce{};
  identity::FieldReader(bytes).read(nonce);
  return nonce;
}

std::string associated_data(std::string_view prefix, std::uint32_t world) {
  std::string bytes(prefix);
  identity::put_number(world, 4, bytes);
  return bytes;
}

}  // namespace

bool has_checksum(std::string_view payload, std::uint32_t key) {
  return payload.substr(kHeaderFieldBytes)
      .starts_with(
          checksum(payload.substr(0, kHeaderFieldBytes), payload.substr(kClearFrameBytes), key));
}

std::size_t Framer::overhead() const {
  if (local_.is_plain()) return kClearFrameBytes;
  return kHeaderFieldBytes + (std::bit_width(sealed_ + 1) + 6) / 7 + kMacBytes;
}

std::string Framer::write_clear(const Header& header, std::string_view body, Tag to) {
  std::string payload;
  write_header(header, payload);
  payload += checksum(payload, body, header.open ? 0 : number_of(to) ^ local_.world);
  return keys_.wrap(std::move(payload.append(body)));
}

void Framer::seal(std::string& prefix, std::string_view text, const keys::Key& pair_secret,
                  std::uint32_t world) {
  write_varint(++sealed_, prefix);
  const std::string associated = associated_data(prefix, world);
  const keys::Key key = keys_.link_key(pair_secret, 0);
  if (key_log_) key_log_->note_link(local_.self, key, world);
  const std::size_t start = prefix.size();
  prefix.resize(start + text.size() + kMacBytes);
  crypto_aead_chacha20poly1305_ietf_encrypt(
      reinterpret_cast<unsigned char*>(prefix.data()) + start, nullptr, identity::data_of(text),
      text.size(), identity::data_of(associated), associated.size(), nullptr,
      nonce_for(local_.self, sealed_).data(), key.data());
}

std::uint64_t open_sealed(Tag from, std::string_view sealed, std::size_t prefix_bytes,
                          const keys::Key& link_key, std::uint32_t world, std::string& out) {
  std::string_view text = sealed.substr(prefix_bytes);
  const std::uint64_t counter = take_varint(text);
  if (text.size() < kMacBytes) return 0;
  const std::string associated =
      associated_data(sealed.substr(0, sealed.size() - text.size()), world);
  out.resize(text.size() - kMacBytes);
  const int status = crypto_aead_chacha20poly1305_ietf_decrypt(
      reinterpret_cast<unsigned char*>(out.data()), nullptr, nullptr, identity::data_of(text),
      text.size(), identity::data_of(associated), associated.size(),
      nonce_for(from, counter).data(), link_key.data());
  return status == 0 ? counter : 0;
}

std::uint64_t Framer::open(Tag from, std::string_view sealed, std::size_t prefix_bytes,
                           const keys::Key& key, std::uint32_t world) {
  const std::uint64_t counter = open_sealed(from, sealed, prefix_bytes, key, world, opened_);
  if (key_log_ && counter != 0) key_log_->note_link(from, key, world);
  return counter;
}

std::string Framer::take_key_log() {
  KeyLog& log = key_log_ ? *key_log_ : key_log_.emplace();
  for (const WorldKeys::Subkeys& subkeys : keys_.subkeys())
    log.note_private_world(subkeys.mask, subkeys.wrap);
  return log.take();
}

std::string Framer::write_sealed(Header header, std::string_view body,
                                 const keys::Key& pair_secret) {
  header.sealed = true;
  std::string payload;
  payload.reserve(kMaxFrameBytes + body.size());
  write_header(header, payload);
  seal(payload, body, pair_secret, header.open ? 0 : local_.world);
  keys_.mask(payload, 0);
  return payload;
}

std::optional<Framer::Frame> Framer::read(std::string_view payload, Sessions& sessions) {
  if (payload.size() < kClearFrameBytes || payload.size() > kMaxPayloadBytes) return std::nullopt;
  for (std::size_t index = 0; index < keys_.count() && !local_.is_plain(); ++index) {
    keys_.mask(unmasked_.assign(payload), index);
    const auto header = read_header(unmasked_);
    if (!header || !header->sealed || header->version != kWireVersion) continue;
    Session* session = sessions.find(header->sender);
    if (session == nullptr || !session->pair_secret) continue;
    const std::uint64_t counter =
        open(header->sender, unmasked_, kHeaderFieldBytes,
             keys_.link_key(*session->pair_secret, index), header->open ? 0 : local_.world);
    if (counter != 0) return Frame{*header, opened_, session, counter};
  }
  if (!keys_.is_private()) return read_clear(payload);
  return keys_.unwrap(payload, opened_) ? read_clear(opened_) : std::nullopt;
}

std::optional<Framer::Frame> Framer::read_clear(std::string_view payload) const {
  const auto header = payload.size() < kClearFrameBytes ? std::nullopt : read_header(payload);
  if (!header || header->sealed || !(header->open || local_.is_plain())) return std::nullopt;
  const std::string_view body = payload.substr(kClearFrameBytes);
  const bool is_whole =
      has_checksum(payload, header->open ? 0 : number_of(local_.self) ^ local_.world);
  return is_whole ? std::optional(Frame{*header, body}) : std::nullopt;
}

// A letter has no header, so none can pass for a datagram.
std::string Framer::seal_letter(std::string_view text, const keys::Key& pair_secret) {
  std::string letter;
  seal(letter, text, pair_secret, local_.world);
  return letter;
}

std::optional<std::string> Framer::open_letter(Tag from, std::string_view letter,
                                               const keys::Key& pair_secret) {
  for (std::size_t index = 0; index < keys_.count(); ++index) {
    if (open(from, letter, 0, keys_.link_key(pair_secret, index), local_.world) != 0)
      return opened_;
  }
  return std::nullopt;
}

}  // namespace earshot::net
