#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>

namespace earshot::carriers {

/// What the TLS connections of one side share. Each function that makes one throws InputError,
/// naming the flag and the file.
class Tls {
 public:
  /// Trusts the certificates in that file, or else those that the system does.
  [[nodiscard]] static std::shared_ptr<const Tls> for_client(const std::string& ca_file);
  [[nodiscard]] static std::shared_ptr<const Tls> for_server(const std::string& certificate_file,
                                                             const std::string& key_file);

  Tls();
  ~Tls();
  Tls(const Tls&) = delete;
  Tls& operator=(const Tls&) = delete;

 private:
  friend class TlsSession;
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

/// How an attempt to read or write has ended.
struct Transfer {
  enum class Outcome : std::uint8_t { kDone, kWantsRead, kWantsWrite, kFailed };

  Outcome outcome = Outcome::kFailed;
  std::size_t bytes = 0;
};

/// One connection's TLS, over calls that never block. The first read or write makes the handshake.
class TlsSession {
 public:
  struct Wire {
    std::function<Transfer(std::span<char>)> read;
    std::function<Transfer(std::span<const char>)> write;
  };

  /// A client gives the name or address that the certificate must be for.
  TlsSession(std::shared_ptr<const Tls> tls, Wire wire, const std::string& host = {});
  ~TlsSession();
  TlsSession(const TlsSession&) = delete;
  TlsSession& operator=(const TlsSession&) = delete;

  [[nodiscard]] Transfer read(std::span<char> into);
  /// One that has to wait must be repeated with the same bytes.
  [[nodiscard]] Transfer write(std::span<const char> bytes);
  /// Why it has failed, if the cause is in TLS.
  [[nodiscard]] const std::string& failure() const { return failure_; }

 private:
  struct Parts;

  [[nodiscard]] Transfer transfer_of(int result);

  std::unique_ptr<Parts> parts_;
  std::string failure_;
};

}  // namespace earshot::carriers
