#include "tools/servers/store/schema.h"

#include <fmt/format.h>
#include <zlib.h>

#include <array>
#include <bit>

#include "common/identity/bytes.h"
#include "peer/features/objects/codec.h"

namespace earshot::store {
namespace {

using objects::Object;
using Statement = Database::Statement;

constexpr std::int64_t kApplicationId = 0x45617273;  // "Ears"
// Of the table of objects, in each format from 1.
constexpr std::array<std::string_view, kStoreFormat> kColumns{
    "id, version, x, y, data", "id, version, x, y, data, checksum",
    "id, version, x, y, data, checksum, locked, owner"};

std::int64_t as_signed(std::uint64_t value) { return static_cast<std::int64_t>(value); }

// CRC-32 of the numbers, in eight little-endian bytes each, and then of the data.
std::int64_t checksum_of(std::initializer_list<std::uint64_t> numbers, std::string_view data = {}) {
  std::string bytes;
  for (const std::uint64_t number : numbers) {
    for (unsigned shift = 0; shift < 64; shift += 8) bytes += static_cast<char>(number >> shift);
  }
  bytes += data;
  return as_signed(crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
}

std::string owner_of(const Object& object) {
  return std::string(object.owner_key ? identity::view_of(*object.owner_key) : "");
}

std::int64_t checksum_of(const Object& object, std::int64_t format) {
  // SQLite keeps no negative zero, and adding zero drops that sign.
  const auto bits = [](double value) { return std::bit_cast<std::uint64_t>(value + 0.0); };
  const std::uint64_t x = bits(object.position.x);
  const std::uint64_t y = bits(object.position.y);
  if (format == 2) return checksum_of({object.id, object.version, x, y}, object.data);
  const std::string owner = owner_of(object);
  return checksum_of({object.id, object.version, x, y, object.locked ? 1U : 0U, owner.size()},
                     owner + object.data);
}

// False if the columns hold what no lock can.
bool read_lock(std::int64_t locked, std::string_view owner, Object& object) {
  if (locked != 1) return locked == 0 && owner.empty();
  identity::PublicKey key{};
  identity::FieldReader(owner).read(key);
  object.lock(owner.empty() ? std::nullopt : std::optional(key));
  return owner.empty() || owner.size() == key.size();
}

void read_counters(const Database& database, bool has_checksums, Contents& all) {
  Statement row(database, has_checksums ? "SELECT revision, next_id, checksum FROM counters"
                                        : "SELECT revision, next_id FROM counters");
  if (!row.next()) database.fail_as_damaged("its counters are missing");
  all.revision = static_cast<std::uint64_t>(row.integer(0));
  all.next_id = static_cast<std::uint64_t>(row.integer(1));
  if (as_signed(all.revision) < 1 || all.next_id < 1 || all.next_id > objects::kIdLimit ||
      (has_checksums && row.integer(2) != checksum_of({all.revision, all.next_id}))) {
    database.fail_as_damaged("its counters are wrong");
  }
}

void read_objects(const Database& database, std::int64_t format, Contents& all) {
  const std::string_view columns = kColumns.at(static_cast<std::size_t>(format - 1));
  Statement rows(database, fmt::format("SELECT {} FROM objects ORDER BY id", columns).c_str());
  while (rows.next()) {
    const std::int64_t id = rows.integer(0);
    const std::int64_t version = rows.integer(1);
    Object object{static_cast<objects::Id>(id),
                  static_cast<std::uint32_t>(version),
                  {rows.real(2), rows.real(3)},
                  rows.bytes(4)};
    const bool is_sound = id >= 1 && id < as_signed(all.next_id) && version >= 1 &&
                          version == object.version && objects::is_valid(object.position) &&
                          object.data.size() <= objects::kMaxDataBytes &&
                          (format < 3 || read_lock(rows.integer(6), rows.bytes(7), object)) &&
                          (format < 2 || rows.integer(5) == checksum_of(object, format));
    if (is_sound) {
      all.objects.push_back(std::move(object));
    } else {
      all.damaged.push_back(id);
    }
  }
}

}  // namespace

void make_tables(const Database& database) {
  database.run(fmt::format(R"(
    BEGIN;
    PRAGMA application_id = {};
    PRAGMA user_version = {};
    CREATE TABLE objects (id INTEGER PRIMARY KEY, version INTEGER NOT NULL, x REAL NOT NULL,
                          y REAL NOT NULL, data BLOB NOT NULL, checksum INTEGER,
                          locked INTEGER NOT NULL DEFAULT 0, owner BLOB NOT NULL DEFAULT x'');
    CREATE TABLE receipts (number INTEGER PRIMARY KEY, token INTEGER NOT NULL,
                           id INTEGER NOT NULL, version INTEGER NOT NULL);
    CREATE TABLE counters (revision INTEGER NOT NULL, next_id INTEGER NOT NULL, checksum INTEGER);
    INSERT INTO counters VALUES (1, 1, {});
    COMMIT)",
                           kApplicationId, kStoreFormat, checksum_of({1, 1}, ""))
                   .c_str());
}

std::int64_t check(const Database& database) {
  if (database.integer("PRAGMA application_id") != kApplicationId) {
    database.fail_as_damaged("another program made it");
  }
  const std::int64_t format = database.integer("PRAGMA user_version");
  if (format > kStoreFormat) {
    throw std::runtime_error(fmt::format("{} has format {}, which is newer than this version's {}",
                                         database.name(), format, kStoreFormat));
  }
  constexpr std::array<std::int64_t, kStoreFormat> kAddedColumns{0, 1, 3};
  const std::int64_t added = database.integer(
      "SELECT count(*) FROM pragma_table_info('objects') "
      "WHERE name IN ('checksum', 'locked', 'owner')");
  if (format < 1 || added != kAddedColumns.at(static_cast<std::size_t>(format - 1)))
    database.fail_as_damaged("its tables are not those of its format");
  Statement verdict(database, "PRAGMA quick_check(1)");
  if (verdict.next() && verdict.bytes(0) != "ok") database.fail_as_damaged("SQLite's check fails");
  return format;
}

Contents read_contents(const Database& database, std::int64_t format) {
  Contents all;
  read_counters(database, format > 1, all);
  read_objects(database, format, all);
  Statement receipts(database, "SELECT token, id, version FROM receipts ORDER BY number");
  while (receipts.next()) {
    all.receipts.push_back({static_cast<std::uint64_t>(receipts.integer(0)),
                            static_cast<objects::Id>(receipts.integer(1)),
                            static_cast<std::uint32_t>(receipts.integer(2))});
  }
  return all;
}

void migrate(const Database& database, std::int64_t format) {
  Contents all = read_contents(database, format);
  all.receipts.clear();
  if (format < 2) {
    database.run(R"(
      ALTER TABLE objects ADD COLUMN checksum INTEGER;
      ALTER TABLE counters ADD COLUMN checksum INTEGER)");
  }
  database.run(R"(
    ALTER TABLE objects ADD COLUMN locked INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE objects ADD COLUMN owner BLOB NOT NULL DEFAULT x'';
    PRAGMA user_version = 3)");
  write_changes(database, all);
}

void write_changes(const Database& database, const Contents& changes) {
  Statement put(database, "INSERT OR REPLACE INTO objects VALUES (?, ?, ?, ?, ?, ?, ?, ?)");
  Statement remove(database, "DELETE FROM objects WHERE id = ?");
  for (const Object& object : changes.objects) {
    if (object.deleted) {
      remove.run(as_signed(object.id));
    } else {
      put.run(as_signed(object.id), as_signed(object.version), object.position.x, object.position.y,
              object.data, checksum_of(object, kStoreFormat), as_signed(object.locked ? 1 : 0),
              owner_of(object));
    }
  }
  Statement note(database, "INSERT INTO receipts (token, id, version) VALUES (?, ?, ?)");
  for (const Receipt& receipt : changes.receipts) {
    note.run(as_signed(receipt.token), as_signed(receipt.id), as_signed(receipt.version));
  }
  Statement(database, "DELETE FROM receipts WHERE number <= (SELECT max(number) FROM receipts) - ?")
      .run(as_signed(kKeptReceipts));
  Statement(database, "UPDATE counters SET revision = ?, next_id = ?, checksum = ?")
      .run(as_signed(changes.revision), as_signed(changes.next_id),
           checksum_of({changes.revision, changes.next_id}, ""));
}

}  // namespace earshot::store
