#pragma once

#include <deque>
#include <functional>
#include <map>
#include <unordered_map>

#include "tools/servers/store/store.h"
#include "tools/servers/world/catalogue.h"
#include "tools/servers/world/channels.h"

namespace earshot::world {

/// Decides changes one after another, and makes a batch of them durable before anyone hears of it.
class Ledger {
 public:
  /// Who has proven to be the sender of a request.
  struct Author {
    identity::PublicKey key{};
    bool is_admin = false;
  };

  struct Request {
    std::uint64_t token = 0;  // Zero for the server's own, which may do anything.
    objects::Change change;
    std::optional<Author> author;  // None in a world without encryption.
  };

  struct Verdict {
    /// As on the wire.
    enum class Kind : std::uint8_t { kDone, kConflict, kMissing, kFailed, kForbidden };

    Kind kind = Kind::kDone;
    objects::Id id = 0;
    std::uint32_t version = 0;
    std::shared_ptr<const std::string> reason;  // For kFailed and kForbidden.
  };

  /// Throws as the store does.
  Ledger(store::Store& store, const CellGrid& grid, bool only_admins_create = false);

  /// Gives what changed. A request that was decided before is not decided again.
  [[nodiscard]] std::vector<Changed> settle(std::span<const Request> requests);
  /// Null for a request that is not decided.
  [[nodiscard]] const Verdict* verdict_on(std::uint64_t token) const;

  [[nodiscard]] const Catalogue& catalogue() const { return catalogue_; }
  [[nodiscard]] std::uint64_t revision() const { return revision_; }
  [[nodiscard]] std::uint64_t next_id() const { return next_id_; }
  /// The ids of the stored objects that are not served, in order.
  [[nodiscard]] const std::vector<std::int64_t>& damaged() const { return damaged_; }
  /// Why the last batch could not be stored. Empty if it was.
  [[nodiscard]] const std::string& trouble() const { return trouble_; }

 private:
  struct Draft {
    std::map<objects::Id, objects::Object> objects;
    std::uint64_t next_id = 0;
  };

  [[nodiscard]] Verdict decide(const Request& request, Draft& draft) const;
  void remember(std::uint64_t token, Verdict verdict);

  store::Store& store_;
  bool only_admins_create_;
  Catalogue catalogue_;
  std::uint64_t revision_ = 0;
  std::uint64_t next_id_ = 0;
  std::unordered_map<std::uint64_t, Verdict> verdicts_;
  std::deque<std::uint64_t> oldest_tokens_;
  std::vector<std::int64_t> damaged_;
  std::string trouble_;
};

}  // namespace earshot::world
