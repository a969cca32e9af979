#include "tools/servers/world/ledger.h"

#include <fmt/format.h>

#include <algorithm>

#include "peer/features/objects/codec.h"

namespace earshot::world {
namespace {

using enum Ledger::Verdict::Kind;
using objects::Change;
using objects::Object;

Ledger::Verdict failure(std::string reason) {
  return {.kind = kFailed, .reason = std::make_shared<const std::string>(std::move(reason))};
}

Ledger::Verdict refusal(objects::Id id, std::string reason) {
  return {kForbidden, id, 0, std::make_shared<const std::string>(std::move(reason))};
}

bool may_do_anything(const Ledger::Request& request) {
  return request.token == 0 || (request.author && request.author->is_admin);
}

bool may_change(const Ledger::Request& request, const Object& object) {
  return !object.locked || may_do_anything(request) ||
         (request.author && object.owner_key == request.author->key);
}

}  // namespace

Ledger::Ledger(store::Store& store, const CellGrid& grid, bool only_admins_create)
    : store_(store), only_admins_create_(only_admins_create), catalogue_(grid) {
  const store::Contents stored = store.load();
  revision_ = stored.revision;
  next_id_ = stored.next_id;
  damaged_ = stored.damaged;
  for (const Object& object : stored.objects) catalogue_.apply(object);
  for (const auto& [token, id, version] : stored.receipts) remember(token, {kDone, id, version});
}

Ledger::Verdict Ledger::decide(const Request& request, Draft& draft) const {
  const auto& [token, change, author] = request;
  Object object;
  if (change.kind == Change::Kind::kCreate) {
    if (only_admins_create_ && !may_do_anything(request))
      return refusal(0, "only admins may make objects in this world");
    if (change.locked && !author && token != 0)
      return refusal(0, "a world without encryption cannot tell who owns a locked object");
    if (change.locked) object.lock(author ? std::optional(author->key) : std::nullopt);
    if (catalogue_.size() + (draft.next_id - next_id_) >= store::kMaxObjects) {
      return failure(fmt::format("a store may hold {} objects", store::kMaxObjects));
    }
    if (draft.next_id == objects::kIdLimit) return failure("the store has run out of ids");
    object.id = static_cast<objects::Id>(draft.next_id++);
  } else {
    if (change.locked) return failure("only a new object can be locked");
    const auto drafted = draft.objects.find(change.id);
    const Object* old =
        drafted != draft.objects.end() ? &drafted->second : catalogue_.find(change.id);
    const bool is_damaged = old == nullptr && std::ranges::binary_search(damaged_, change.id);
    if (is_damaged) return failure(fmt::format("object {} is damaged in the store", change.id));
    if (old == nullptr || old->deleted) return {kMissing, change.id};
    // Before the version, since a conflict invites another try.
    if (!may_change(request, *old)) {
      return refusal(change.id,
                     fmt::format("object {} is locked, and only {} may change or delete it",
                                 change.id, old->owner_key ? "its owner or an admin" : "an admin"));
    }
    if (change.version != 0 && change.version != old->version) {
      return {kConflict, change.id, old->version};
    }
    object = *old;
  }
  object.deleted = change.kind == Change::Kind::kDelete;
  if (object.version == UINT32_MAX && !object.deleted) {
    return failure("the object has run out of versions");
  }
  if (object.deleted) object.data.clear();
  if (object.version < UINT32_MAX) ++object.version;
  if (change.position) object.position = *change.position;
  if (change.data) object.data = *change.data;
  draft.objects[object.id] = object;
  return {kDone, object.id, object.version};
}

std::vector<Changed> Ledger::settle(std::span<const Request> requests) {
  Draft draft{.next_id = next_id_};
  store::Contents batch{.revision = revision_ + 1};
  std::vector<std::uint64_t> decided;
  for (const Request& request : requests) {
    const std::uint64_t token = request.token;
    if (verdict_on(token) != nullptr) continue;
    const Verdict verdict = decide(request, draft);
    if (token == 0) continue;
    if (verdict.kind == kDone) batch.receipts.push_back({token, verdict.id, verdict.version});
    remember(token, verdict);
    decided.push_back(token);
  }
  if (draft.objects.empty()) return {};

  batch.next_id = draft.next_id;
  for (auto& [id, object] : draft.objects) batch.objects.push_back(std::move(object));
  try {
    store_.commit(batch);
  } catch (const std::runtime_error& error) {
    trouble_ = error.what();
    // The conflicts too, since they may be with a change that now never was.
    const Verdict failed = failure(trouble_);
    for (const std::uint64_t token : decided) verdicts_[token] = failed;
    return {};
  }
  trouble_.clear();
  revision_ = batch.revision;
  next_id_ = batch.next_id;
  std::vector<Changed> changes;
  for (Object& object : batch.objects) {
    const Object* old = catalogue_.find(object.id);
    const auto from = old == nullptr ? std::nullopt : std::optional(old->position);
    catalogue_.apply(object);
    changes.push_back({std::move(object), from});
  }
  return changes;
}

const Ledger::Verdict* Ledger::verdict_on(std::uint64_t token) const {
  const auto found = verdicts_.find(token);
  return found == verdicts_.end() ? nullptr : &found->second;
}

void Ledger::remember(std::uint64_t token, Verdict verdict) {
  verdicts_[token] = std::move(verdict);
  oldest_tokens_.push_back(token);
  if (oldest_tokens_.size() <= store::kKeptReceipts) return;
  verdicts_.erase(oldest_tokens_.front());
  oldest_tokens_.pop_front();
}

}  // namespace earshot::world
