#include "tools/analysis/score/traffic.h"

#include "proto/log.pb.h"
#include "tools/analysis/score/distribution.h"

namespace earshot::score {
namespace {

double real(std::uint64_t count) { return static_cast<double>(count); }

}  // namespace

UploadByPurpose bytes_by_purpose(const log::Line& line) {
  return {real(line.own_record_bytes()), real(line.forwarded_record_bytes()),
          real(line.overlay_bytes()),    real(line.interest_bytes()),
          real(line.header_bytes()),     real(line.object_bytes()),
          real(line.message_bytes()),    real(line.entity_bytes()),
          real(line.directory_bytes()),  real(line.voice_bytes())};
}

double rate_span(const log::Line& line) { return std::max(line.span(), 1.0); }

void SecondTraffic::add(const log::Line& line) {
  peer_seconds_ += line.span();
  uploads_.push_back(real(line.sent_bytes()) / rate_span(line));
  by_purpose_.add(bytes_by_purpose(line));
  totals_.sent_bytes += line.sent_bytes();
  totals_.received_bytes += line.received_bytes();
  totals_.ticks += line.ticks();
  totals_.late_ticks += line.late_ticks();
  totals_.socket_drops += line.socket_drops();
  totals_.send_errors += line.send_errors();
}

Second SecondTraffic::report() const {
  Second second = totals_;
  const double per_peer = ratio(1, peer_seconds_).value_or(0);
  second.upload_mean = ratio(real(second.sent_bytes), peer_seconds_).value_or(0);
  second.download_mean = real(second.received_bytes) * per_peer;
  second.upload_by_purpose.add(by_purpose_, per_peer);
  second.upload_p99 = percentile(uploads_, 0.99).value_or(0);
  second.upload_max = percentile(uploads_, 1).value_or(0);
  return second;
}

void Traffic::add_within(Avatar avatar, const log::Line& line, Time begin, Time end) {
  const Time time{from_seconds(line.time())};
  if (time <= begin) return;
  const Duration span = from_seconds(line.span());
  const Duration overlap = std::min(time, end) - std::max(time - span, begin);
  if (overlap > Duration::zero()) {
    add(avatar, line, to_seconds(overlap) / to_seconds(span));
  } else if (time <= end) {
    add(avatar, line, 1);  // A goodbye at the instant of the line before.
  }
}

void Traffic::add(Avatar avatar, const log::Line& line, double share) {
  if (avatar >= peers_.size()) peers_.resize(avatar + 1);
  PeerTotals& peer = peers_[avatar];
  peer.seconds += line.span() * share;
  peer.sent += real(line.sent_bytes()) * share;
  peer.received += real(line.received_bytes()) * share;
  peer.cpu_seconds += line.cpu_seconds() * share;
  peer.by_purpose.add(bytes_by_purpose(line), share);

  before_zlib_ += real(line.bytes_before_zlib());
  after_zlib_ += real(line.bytes_after_zlib());
  records_ += real(line.records_received());
  duplicates_ += real(line.records_duplicate());
  hops_ += real(line.record_hops());
  peer_seconds_ += line.span();
  datagrams_ += real(line.sent_datagrams());
  enters_ += real(line.enters());
  updates_ += real(line.updates_delivered());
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
  summary.updates_delivered = ratio(updates_, peer_seconds_).value_or(0);
  summary.records_received = ratio(records_, peer_seconds_).value_or(0);
  summary.datagrams_mean = ratio(datagrams_, peer_seconds_).value_or(0);
  summary.enters = ratio(enters_, peer_seconds_).value_or(0);
  summary.ticks = ticks_;
  summary.late_ticks = late_ticks_;
  summary.socket_drops = socket_drops_;
  summary.send_errors = send_errors_;
  summary.dropped_datagrams = dropped_datagrams_;
}

std::vector<PeerRates> Traffic::rates(double window_seconds) const {
  // One datagram from a peer that was there for a millisecond is not a rate.
  const double shortest = std::min(1.0, window_seconds);
  std::vector<PeerRates> all;
  for (Avatar avatar = 0; avatar < peers_.size(); ++avatar) {
    const PeerTotals& peer = peers_[avatar];
    if (peer.seconds == 0) continue;
    const double seconds = std::max(peer.seconds, shortest);
    all.push_back({avatar, peer.seconds, peer.sent / seconds, peer.received / seconds,
                   peer.cpu_seconds / seconds});
    all.back().by_purpose.add(peer.by_purpose, 1 / seconds);
  }
  return all;
}

void Traffic::report_rates(Summary& summary) const {
  std::vector<double> uploads;
  Mean upload;
  Mean download;
  Mean cpu;
  UploadByPurpose by_purpose;
  for (const PeerRates& peer : rates(summary.seconds)) {
    uploads.push_back(peer.upload);
    upload.add(peer.upload);
    download.add(peer.download);
    cpu.add(peer.cpu);
    by_purpose.add(peer.by_purpose);
  }
  if (uploads.empty()) return;
  summary.peers = static_cast<int>(uploads.size());
  summary.upload_mean = *upload.value();
  summary.upload_p99 = *percentile(uploads, 0.99);
  summary.upload_max = std::ranges::max(uploads);
  summary.download_mean = *download.value();
  summary.cpu_per_peer = *cpu.value();
  summary.upload_by_purpose.add(by_purpose, 1.0 / summary.peers);
}

}  // namespace earshot::score
