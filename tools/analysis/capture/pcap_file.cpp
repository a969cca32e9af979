#include "tools/analysis/capture/pcap_file.h"

#include <fmt/core.h>
#include <pcap/pcap.h>

#include <algorithm>
#include <array>

#include "common/base/errors.h"

namespace earshot::capture {
namespace {

constexpr unsigned kUdp = 17;
constexpr std::size_t kUdpHeaderBytes = 8;

/// Big-endian, and zero beyond the end.
std::uint32_t number_at(std::string_view bytes, std::size_t start, std::size_t size) {
  std::uint32_t value = 0;
  for (std::size_t at = start; at < start + size; ++at)
    value = value << 8U | (at < bytes.size() ? static_cast<unsigned char>(bytes[at]) : 0U);
  return value;
}

struct LinkLayer {
  std::size_t header_bytes = 0;
  std::optional<std::size_t> ether_type_at;
};

std::optional<LinkLayer> link_layer(int type) {
  switch (type) {
    case DLT_EN10MB:
      return LinkLayer{14, 12};
    case DLT_LINUX_SLL:
      return LinkLayer{16, 14};
    case DLT_LINUX_SLL2:
      return LinkLayer{20, 0};
    case DLT_NULL:
    case DLT_LOOP:
      return LinkLayer{4};
    case DLT_RAW:
    case DLT_IPV4:
    case DLT_IPV6:
      return LinkLayer{};
    default:
      return std::nullopt;
  }
}

std::optional<std::size_t> start_of_ip(std::string_view frame, LinkLayer link) {
  if (!link.ether_type_at) return link.header_bytes;
  std::size_t start = link.header_bytes;
  std::uint32_t type = number_at(frame, *link.ether_type_at, 2);
  for (; type == 0x8100 || type == 0x88a8; start += 4)
    type = number_at(frame, start + 2, 2);  // VLANs.
  return type == 0x0800 || type == 0x86dd ? std::optional(start) : std::nullopt;
}

// Earshot's datagrams are too small to be fragmented, and have no extension headers.
std::optional<UdpDatagram> find_udp(std::string_view frame, std::size_t ip) {
  const std::uint32_t first = number_at(frame, ip, 1);
  const bool is_ipv4 = first >> 4U == 4;
  const bool is_udp =
      is_ipv4 ? number_at(frame, ip + 9, 1) == kUdp && (number_at(frame, ip + 6, 2) & 0x3fffU) == 0
              : first >> 4U == 6 && number_at(frame, ip + 6, 1) == kUdp;
  const std::size_t udp = ip + (is_ipv4 ? 4 * (first & 15U) : 40);
  const std::size_t length = number_at(frame, udp + 4, 2);
  if (!is_udp || frame.size() < udp + kUdpHeaderBytes || length < kUdpHeaderBytes)
    return std::nullopt;
  const auto end = [&](std::size_t which) {
    const auto port = static_cast<std::uint16_t>(number_at(frame, udp + 2 * which, 2));
    if (is_ipv4) return net::Address::ipv4(number_at(frame, ip + 12 + 4 * which, 4), port);
    net::Address address{.port = port};
    std::ranges::copy(frame.substr(ip + 8 + 16 * which, 16), address.host.begin());
    return address;
  };
  return UdpDatagram{end(0), end(1), udp + kUdpHeaderBytes - ip, udp + kUdpHeaderBytes,
                     length - kUdpHeaderBytes};
}

}  // namespace

// Keeps libpcap out of the header.
struct PcapFile::Parts {
  std::unique_ptr<pcap_t, decltype(&pcap_close)> file{nullptr, pcap_close};
  std::unique_ptr<pcap_dumper_t, decltype(&pcap_dump_close)> copy{nullptr, pcap_dump_close};
  std::string copy_path;
  LinkLayer link;
  pcap_pkthdr* last = nullptr;
  std::string damage;
};

PcapFile::PcapFile(const std::string& path) : parts_(std::make_unique<Parts>()) {
  std::array<char, PCAP_ERRBUF_SIZE> error{};
  parts_->file.reset(pcap_open_offline(path.c_str(), error.data()));
  if (!parts_->file)
    throw InputError(
        fmt::format("cannot read {} as a pcap or pcapng file: {}", path, error.data()));
  const int type = pcap_datalink(parts_->file.get());
  const std::optional<LinkLayer> link = link_layer(type);
  if (!link)
    throw InputError(fmt::format("{}: its frames are {}, and neither Ethernet nor IP", path,
                                 pcap_datalink_val_to_description_or_dlt(type)));
  parts_->link = *link;
}

PcapFile::~PcapFile() = default;

std::optional<Frame> PcapFile::next() {
  const u_char* data = nullptr;
  const int status = pcap_next_ex(parts_->file.get(), &parts_->last, &data);
  if (status == PCAP_ERROR) parts_->damage = pcap_geterr(parts_->file.get());
  if (status != 1) return std::nullopt;
  const pcap_pkthdr& header = *parts_->last;
  Frame frame{static_cast<double>(header.ts.tv_sec) + static_cast<double>(header.ts.tv_usec) / 1e6,
              {reinterpret_cast<const char*>(data), header.caplen}};
  if (const auto ip = start_of_ip(frame.bytes, parts_->link))
    frame.udp = find_udp(frame.bytes, *ip);
  return frame;
}

const std::string& PcapFile::damage() const { return parts_->damage; }

void PcapFile::begin_copy(const std::string& path) {
  parts_->copy_path = path;
  parts_->copy.reset(pcap_dump_open(parts_->file.get(), path.c_str()));
  if (!parts_->copy)
    throw std::runtime_error(fmt::format("cannot write {}", pcap_geterr(parts_->file.get())));
}

void PcapFile::copy(const Frame& frame) {
  pcap_dump(reinterpret_cast<u_char*>(parts_->copy.get()), parts_->last,
            reinterpret_cast<const u_char*>(frame.bytes.data()));
}

void PcapFile::end_copy() {
  if (pcap_dump_flush(parts_->copy.get()) != 0 ||
      std::ferror(pcap_dump_file(parts_->copy.get())) != 0)
    throw std::system_error(errno, std::generic_category(), "cannot write " + parts_->copy_path);
}

}  // namespace earshot::capture
