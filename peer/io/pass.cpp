#include "peer/io/pass.h"

#include <fmt/core.h>

#include "common/base/clock.h"
#include "common/base/errors.h"
#include "common/identity/files.h"
#include "common/platform/utf8_path.h"
#include "common/text/text_file.h"

namespace earshot::io {
namespace {

void check_ticket(const identity::Ticket& ticket, const PassFiles& files) {
  if (!files.authority.empty() &&
      identity::read_public_authority(platform::path_of(files.authority)) != ticket.authority) {
    throw InputError(fmt::format("--ticket {} is of another authority than --authority {}",
                                 files.ticket, files.authority));
  }
  if (wall_seconds() >= ticket.expires) {
    throw InputError(
        fmt::format("--ticket {} expired at {}", files.ticket, identity::date_of(ticket.expires)));
  }
  std::error_code ignored;
  if (!std::filesystem::exists(platform::path_of(files.identity), ignored)) {
    throw InputError(fmt::format("--ticket {} needs the --identity file of its player, {}{}",
                                 files.ticket, to_hex(identity::id_of(ticket.player)),
                                 files.identity.empty() ? "" : "; there is no " + files.identity));
  }
}

}  // namespace

identity::WallTime wall_seconds() { return std::chrono::floor<identity::WallTime>(wall_now()); }

Pass read_pass(const PassFiles& files) {
  Pass pass;
  if (!files.ticket.empty()) {
    pass.ticket = identity::read_ticket(platform::path_of(files.ticket));
    check_ticket(*pass.ticket, files);
  } else if (!files.authority.empty()) {
    std::ignore = identity::read_public_authority(platform::path_of(files.authority));
    throw InputError(
        fmt::format("--authority {} lets in only those with a ticket, and this one has none; give "
                    "--identity and --ticket",
                    files.authority));
  } else if (!files.bans.empty()) {
    throw InputError("--bans needs a --ticket: only a world with an authority has bans");
  }
  std::error_code ignored;
  if (pass.ticket && std::filesystem::exists(platform::path_of(files.bans), ignored))
    pass.bans = identity::parse_bans(text::read_text_file(platform::path_of(files.bans)),
                                     files.bans, pass.ticket->authority);

  pass.identity = files.identity.empty() ? new_identity() : resume_identity(files.identity);
  const identity::PublicKey key = identity::SigningKey(pass.identity.seed).public_key();
  if (pass.ticket && pass.ticket->player != key) {
    throw InputError(fmt::format("--ticket {} is for player {}, and --identity {} is player {}",
                                 files.ticket, to_hex(identity::id_of(pass.ticket->player)),
                                 files.identity, to_hex(identity::id_of(key))));
  }
  return pass;
}

bool BanFile::is_due(std::uint64_t revision, Time now) const {
  return !path_.empty() && saved_ != revision && now >= tried_ + std::chrono::seconds(1);
}

void BanFile::save(std::uint64_t revision, const std::vector<identity::Ban>& bans, Time now) {
  tried_ = now;
  std::error_code error;
  const std::filesystem::path path =
      std::filesystem::weakly_canonical(platform::path_of(path_), error);
  if (!error) error = platform::replace_secret_file(path, identity::bans_text(bans));
  trouble_ = error ? fmt::format("cannot write --bans {}: {}", path_, error.message()) : "";
  if (!error) saved_ = revision;
}

}  // namespace earshot::io
