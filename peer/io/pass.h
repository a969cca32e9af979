#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/base/time.h"
#include "common/identity/ticket.h"
#include "peer/io/identity.h"

namespace earshot::io {

/// What --identity, --ticket, --authority and --bans name. Each may be empty.
struct PassFiles {
  std::string identity;
  std::string ticket;
  std::string authority;
  std::string bans;
};

/// Who a peer or a server is, and what lets it into a world.
struct Pass {
  Identity identity;
  std::optional<identity::Ticket> ticket;
  std::vector<identity::Ban> bans;
};

[[nodiscard]] identity::WallTime wall_seconds();

/// Throws as resume_identity(), and InputError if the files do not fit each other or the ticket has
/// expired.
[[nodiscard]] Pass read_pass(const PassFiles& files);

/// Keeps --bans up to date.
class BanFile {
 public:
  /// Without a path it does nothing.
  explicit BanFile(std::string path) : path_(std::move(path)) {}

  /// Whether save() has something new. It is so at most once a second.
  [[nodiscard]] bool is_due(std::uint64_t revision, Time now) const;
  void save(std::uint64_t revision, const std::vector<identity::Ban>& bans, Time now);
  /// Why the last try failed. Empty if it did not.
  [[nodiscard]] const std::string& trouble() const { return trouble_; }

 private:
  std::string path_;
  std::optional<std::uint64_t> saved_;
  Time tried_ = kLongAgo;
  std::string trouble_;
};

}  // namespace earshot::io
