#include "peer/daemon/control_listener.h"

#include <fmt/core.h>

#include <asio/io_context.hpp>
#include <asio/ip/tcp.hpp>
#include <asio/local/stream_protocol.hpp>
#include <filesystem>
#include <system_error>

#include "common/base/clock.h"
#include "common/base/errors.h"
#include "common/platform/compiler.h"
#include "common/platform/files.h"
#include "common/platform/streams.h"
#include "peer/api/control/answer.h"
#include "peer/daemon/diagnostics.h"
#include "peer/io/asio_address.h"

namespace earshot::daemon {
namespace {

using asio::ip::tcp;
using UnixProtocol = asio::local::stream_protocol;

constexpr Duration kWarningPeriod = std::chrono::minutes(1);
constexpr Duration kPauseAfterFailure = std::chrono::milliseconds(200);

}  // namespace

void turn_away(Stream& client, const std::string& reason) {
  // A new connection has room for one line, so this does not block.
  std::error_code ignored;
  client.write_some(asio::buffer(control::error_reply(reason) + '\n'), ignored);
}

ControlListener::ControlListener(io::Loop& loop, control::Endpoint endpoint, bool serves_any_user,
                                 std::function<void(Stream)> admit)
    : endpoint_(std::move(endpoint)),
      serves_any_user_(serves_any_user),
      admit_(std::move(admit)),
      acceptor_(loop.context()),
      pause_(loop.context()) {
  try {
    endpoint_.tcp ? bind_port() : bind_path();
  } catch (const std::system_error& error) {
    throw std::runtime_error(fmt::format("cannot open the control socket {}: {}", endpoint_.text,
                                         error.code() == asio::error::address_in_use
                                             ? "it is in use by a running process"
                                             : error.code().message()));
  }
  accept();
}

ControlListener::~ControlListener() {
  // Someone may have removed our file, and another daemon taken the path.
  if (file_number_ == 0 || platform::file_number(endpoint_.text) != file_number_) return;
  std::error_code ignored;
  std::filesystem::remove(endpoint_.text, ignored);
}

void ControlListener::bind_port() {
  // It reuses the address, or a restart would find it held by the connections that just closed.
  // On Windows that needs no option, and with one another process could take the port.
  tcp::acceptor bound(acceptor_.get_executor(),
                      {io::asio_host(*endpoint_.tcp), endpoint_.tcp->port}, !platform::kIsWindows);
  where_ = net::Address{endpoint_.tcp->host, bound.local_endpoint().port()}.text();
  const tcp protocol = bound.local_endpoint().protocol();
  acceptor_.assign(protocol, bound.release());
}

void ControlListener::bind_path() {
  using enum std::filesystem::perms;
  remove_stale_socket();
  acceptor_.open(UnixProtocol());
  // The file is born with its mode, so there is no moment at which others could connect.
  const auto for_others = group_read | group_write | others_read | others_write;
  const platform::CreationMode mode(owner_read | owner_write |
                                    (serves_any_user_ ? for_others : none));
  acceptor_.bind(UnixProtocol::endpoint(endpoint_.text));
  file_number_ = platform::file_number(endpoint_.text);
  where_ = endpoint_.text;
  acceptor_.listen();
}

void ControlListener::remove_stale_socket() {
  const std::string& path = endpoint_.text;
  std::error_code error;
  const std::filesystem::file_status status = std::filesystem::symlink_status(path, error);
  if (error) return;
  if (!std::filesystem::is_socket(status)) {
    throw InputError(
        fmt::format("--control {}: that exists and is not a socket; choose another path", path));
  }
  UnixProtocol::socket probe(acceptor_.get_executor(), UnixProtocol());
  probe.non_blocking(true);
  probe.connect(UnixProtocol::endpoint(path), error);  // NOLINT(bugprone-unused-return-value)
  if (error == asio::error::access_denied) throw std::system_error(error);
  if (error != asio::error::connection_refused) {
    throw std::system_error(make_error_code(asio::error::address_in_use));
  }
  std::filesystem::remove(path);
}

void ControlListener::accept() {
  acceptor_.async_accept([this](std::error_code error, Stream client) {
    if (error == asio::error::operation_aborted) return;
    if (!error) {
      vet(std::move(client));
      return accept();
    }
    // Out of descriptors, most likely. The client stays in the queue, so asking at once would spin.
    pause_.expires_after(kPauseAfterFailure);
    pause_.async_wait([this](std::error_code cancelled) {
      if (!cancelled) accept();
    });
  });
}

void ControlListener::vet(Stream client) {
  std::error_code ignored;
  // NOLINTNEXTLINE(bugprone-unused-return-value)
  if (endpoint_.tcp) client.set_option(tcp::no_delay(true), ignored);
  const std::string objection = objection_to(client);
  if (objection.empty()) return admit_(std::move(client));
  turn_away(client, objection);
  if (const Time now = monotonic_now(); now - warned_ >= kWarningPeriod) {
    warned_ = now;
    warn(objection);
  }
}

std::string ControlListener::objection_to(Stream& client) const {
  if (serves_any_user_ || !endpoint_.tcp) return "";
  std::string cause;
  try {
    const auto owner = platform::owner_of_other_end(client.native_handle());
    if (owner == platform::own_user()) return "";
    cause = owner ? fmt::format("this client is of user {}", *owner)
                  : "this client's user is unknown, as when it hangs up before the first reply";
  } catch (const std::system_error& error) {
    cause = fmt::format("the system does not tell this client's user ({})", error.what());
  }
  return fmt::format(
      "the control socket serves only user {}, and {}; --control-any-user opens it to all",
      platform::own_user(), cause);
}

}  // namespace earshot::daemon
