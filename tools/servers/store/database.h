#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

struct sqlite3;       // NOLINT(readability-identifier-naming)
struct sqlite3_stmt;  // NOLINT(readability-identifier-naming)

namespace earshot::store {

/// An SQLite connection whose failures are exceptions that tell a user what to do.
class Database {
 public:
  class Statement {
   public:
    Statement(const Database& database, const char* sql);

    /// Binds the values in order, and runs a statement that gives no rows.
    void run(const auto&... values) {
      int place = 0;
      (bind(++place, values), ...);
      next();
    }
    /// False after the last row, and then it may be run again.
    bool next();

    [[nodiscard]] std::int64_t integer(int column) const;
    [[nodiscard]] double real(int column) const;
    [[nodiscard]] std::string bytes(int column) const;

   private:
    void bind(int place, std::int64_t value);
    void bind(int place, double value);
    void bind(int place, const std::string& value);

    const Database& database_;
    std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> handle_;
  };

  /// The file must exist. The name is for messages. A frozen file is read without locks.
  Database(const std::string& path, std::string name, bool is_frozen = false);

  /// Turns on the write-ahead log, which the file remembers.
  void stop_waiting_for_readers() const;

  void run(const char* sql) const;
  /// The first value of the first row.
  [[nodiscard]] std::int64_t integer(const char* sql) const;
  /// Ends a transaction that failed, if SQLite has not.
  void roll_back() const noexcept;

  [[nodiscard]] const std::string& name() const { return name_; }
  [[noreturn]] void fail_as_damaged(std::string_view detail) const;

 private:
  [[noreturn]] void fail() const;

  std::string name_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> handle_;
};

/// Throws std::runtime_error.
[[noreturn]] void fail_as_damaged(std::string_view name, std::string_view detail);

}  // namespace earshot::store
