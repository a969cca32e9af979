#include "tools/score/traffic.h"

#include "proto/log.pb.h"
#include "tools/score/distribution.h"

namespace earshot::score {
namespace {

double real(std::uint64_t count) { return static_cast<double>(count); }

void add_scaled(UploadByPurpose& sum, const UploadByPurpose& part, double factor) {
  sum.own_records += part.own_records * factor;
  sum.forwarded_records += part.forwarded_records * factor;
  sum.overlay += part.overlay * factor;
  sum.interest += part.interest * factor;
  sum.headers += part.headers * factor;
}

}  // namespace

void Traffic::add(Avatar avatar, const log::Line& line, double share) {
  if (avatar >= peers_.size()) peers_.resize(avatar + 1);
  PeerTotals& peer = peers_[avatar];
  peer.seconds += line.span() * share;
  peer.sent += real(line.sent_bytes()) * share;
  peer.received += real(line.received_bytes()) * share;
  peer.cpu_seconds += line.cpu_seconds() * share;
  add_scaled(peer.by_purpose,
             {real(line.own_record_bytes()), real(line.forwarded_record_bytes()),
              real(line.overlay_bytes()), real(line.interest_bytes()), real(line.header_bytes())},
             share);

  before_zlib_ += real(line.bytes_before_zlib());
  after_zlib_ += real(line.bytes_after_zlib());
  records_ += real(line.records_received());
  duplicates_ += real(line.records_duplicate());
  hops_ += real(line.record_hops());
  ticks_ += line.ticks();
  late_ticks_ += line.late_ticks();
  socket_drops_ += line.socket_drops();
  send_errors_ += line.send_errors();
  dropped_datagrams_ += line.dropped_datagrams();
}

void Traffic::report(Summary& summary) const {
  report_rates(summary);
  summary.zlib_ratio = ratio(after_zlib_, before_zlib_);
  summary.hops = ratio(hops_, records_ - duplicates_);
  summary.duplicates = ratio(duplicates_, records_).value_or(0);
  summary.ticks = ticks_;
  summary.late_ticks = late_ticks_;
  summary.socket_drops = socket_drops_;
  summary.send_errors = send_errors_;
  summary.dropped_datagrams = dropped_datagrams_;
}

void Traffic::report_rates(Summary& summary) const {
  // One datagram from a peer that was there for a millisecond is not a rate.
  const double shortest = std::min(1.0, summary.seconds);
  std::vector<double> uploads;
  Mean upload;
  Mean download;
  Mean cpu;
  UploadByPurpose by_purpose;
  for (const PeerTotals& peer : peers_) {
    if (peer.seconds == 0) continue;
    const double seconds = std::max(peer.seconds, shortest);
    uploads.push_back(peer.sent / seconds);
    upload.add(peer.sent / seconds);
    download.add(peer.received / seconds);
    cpu.add(peer.cpu_seconds / seconds);
    add_scaled(by_purpose, peer.by_purpose, 1 / seconds);
  }
  if (uploads.empty()) return;
  summary.peers = static_cast<int>(uploads.size());
  summary.upload_mean = *upload.value();
  summary.upload_p99 = *percentile(uploads, 0.99);
  summary.upload_max = std::ranges::max(uploads);
  summary.download_mean = *download.value();
  summary.cpu_per_peer = *cpu.value();
  add_scaled(summary.upload_by_purpose, by_purpose, 1.0 / summary.peers);
}

}  // namespace earshot::score
