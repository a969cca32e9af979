#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/identity/ticket.h"

// The files of an authority, a ticket and bans. Readers throw InputError, which names the file and
// the line but never quotes a secret.

namespace earshot::identity {

[[nodiscard]] std::string authority_text(const keys::Key& seed);
[[nodiscard]] std::string public_authority_text(const PublicKey& key);
[[nodiscard]] std::string ticket_text(const Ticket& ticket);
[[nodiscard]] std::string bans_text(std::span<const Ban> bans);

[[nodiscard]] SigningKey read_authority(const std::filesystem::path& path);
[[nodiscard]] PublicKey read_public_authority(const std::filesystem::path& path);
/// Its signature is checked, and its expiry is not.
[[nodiscard]] Ticket parse_ticket(std::string_view content, std::string_view name);
[[nodiscard]] Ticket read_ticket(const std::filesystem::path& path);
/// Each must be that authority's.
[[nodiscard]] std::vector<Ban> parse_bans(std::string_view content, std::string_view name,
                                          const PublicKey& authority);

/// "2026-12-29 20:48:33 UTC".
[[nodiscard]] std::string date_of(WallTime time);

}  // namespace earshot::identity
