// The only file that includes cpp-httplib.

#include "tools/analysis/watch/server.h"

#include <fmt/core.h>
#include <httplib.h>

#include <atomic>
#include <cstring>
#include <thread>

#include "common/base/clock.h"
#include "common/base/numbers.h"
#include "common/metrics/exposition.h"
#include "tools/analysis/watch/feed.h"
#include "tools/analysis/web/assets.h"

namespace earshot::watch {
namespace {

using httplib::Request;
using httplib::Response;

constexpr std::size_t kThreads = 16;  // A browser keeps up to six connections, each on a thread.
constexpr const char* kJson = "application/json";
constexpr const char* kText = "text/plain; charset=utf-8";

// Given the text itself, the library would spend seconds on Brotli.
void answer(Response& response, std::string text, const char* type) {
  const auto body = std::make_shared<std::string>(std::move(text));
  response.set_content_provider(
      body->size(), type, [body](std::size_t offset, std::size_t length, httplib::DataSink& sink) {
        return offset < body->size() &&
               sink.write(body->data() + offset, std::min(length, body->size() - offset));
      });
}

void refuse(Response& response, int status, const std::string& why) {
  response.status = status;
  response.set_content(why + '\n', kText);
}

const char* type_of(std::string_view name) {
  if (name.ends_with(".html")) return "text/html; charset=utf-8";
  if (name.ends_with(".css")) return "text/css; charset=utf-8";
  return name.ends_with(".svg") ? "image/svg+xml" : "text/javascript; charset=utf-8";
}

// Another site's page could reach loopback under a name of its own, and read the answers.
bool names_this_machine(std::string_view header, std::string_view own_name) {
  if (header.starts_with('[')) return true;
  const std::string host(header.substr(0, header.find(':')));
  return host.empty() || host == "localhost" || host == own_name || io::HostPort{host}.numeric();
}

int second_in(std::string_view text) {
  return static_cast<int>(std::clamp(parse_number(text).value_or(0), 0.0, scenario::kMaxSeconds));
}

}  // namespace

// The HTTP server and its routes, which keeps httplib out of the header.
struct Server::Parts {
  void route(const std::string& pattern, std::function<void(const Request&, Response&)> handle) {
    http.Get(pattern,
             [this, handle = std::move(handle)](const Request& request, Response& response) {
               if (on_loopback && !names_this_machine(request.get_header_value("Host"), host)) {
                 return refuse(response, 403, "Open this page as localhost or by its address.");
               }
               try {
                 handle(request, response);
               } catch (const std::exception& error) {
                 refuse(response, 500, error.what());
               }
             });
  }

  void route_viewer() {
    route("/api/run", [this](const Request& request, Response& response) {
      answer(response, feed->run(second_in(request.get_param_value("after"))), kJson);
      if (!feed->has_ended()) last_seen_live = monotonic_now();
    });
    route("/api/peer", [this](const Request& request, Response& response) {
      answer(
          response,
          feed->history(request.get_param_value("id"), second_in(request.get_param_value("after"))),
          kJson);
    });
    route("/api/map",
          [this](const Request&, Response& response) { answer(response, feed->map(), kJson); });
    route("/api/frame", [this](const Request& request, Response& response) {
      auto frame = feed->frame(second_in(request.get_param_value("second")));
      frame ? answer(response, std::move(*frame), kJson) : refuse(response, 404, "No such frame.");
    });
    route("/([a-z_.]{0,40})", [](const Request& request, Response& response) {
      const std::string name = request.path == "/" ? "viewer.html" : request.path.substr(1);
      const auto file = web::asset(name);
      file ? answer(response, std::string(*file), type_of(name))
           : refuse(response, 404, "No such page.");
    });
  }

  Pages pages = Pages::kAll;
  std::string host;
  bool on_loopback = false;
  std::string url;
  std::optional<Feed> feed;
  httplib::Server http;
  std::atomic<Time> last_seen_live = kLongAgo;  // By a page.
  std::atomic<bool> ended = false;
  std::thread thread;
};

Server::Server(std::string_view flag, const io::HostPort& where, Pages pages)
    : parts_(std::make_unique<Parts>()) {
  httplib::Server& http = parts_->http;
  http.new_task_queue = [] { return new httplib::ThreadPool(kThreads); };
  http.set_keep_alive_timeout(1);
  http.set_payload_max_length(0);
  http.set_tcp_nodelay(true);
  http.set_default_headers({{"Content-Security-Policy", "default-src 'self'"},
                            {"X-Content-Type-Options", "nosniff"},
                            {"Cache-Control", "no-store"}});
  // The library's default would let two servers share one port.
  http.set_socket_options([](int socket) {
    const int on = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
  });

  net::Address address = io::resolve(flag, where);
  const std::string numeric = io::parse_host_port(flag, address.text()).host;
  const int port = where.port == 0 ? http.bind_to_any_port(numeric)
                                   : (http.bind_to_port(numeric, where.port) ? where.port : -1);
  if (port < 0) {
    throw std::runtime_error(
        fmt::format("{}: cannot listen on {}: {}", flag, where.text(), std::strerror(errno)));
  }
  address.port = static_cast<std::uint16_t>(port);
  parts_->pages = pages;
  parts_->host = where.host;
  parts_->on_loopback = address.is_loopback();
  parts_->url = fmt::format("http://{}/{}", address.text(), pages == Pages::kAll ? "" : "metrics");
}

Server::~Server() {
  if (!parts_->thread.joinable()) return;
  // A page asks twice a second, or once if it is hidden, and then fetches the last frames.
  if (parts_->feed->has_ended())
    std::this_thread::sleep_for(parts_->last_seen_live.load() + std::chrono::milliseconds(2500) -
                                monotonic_now());
  // stop() does nothing to a server that has not started yet.
  while (!parts_->http.is_running() && !parts_->ended) std::this_thread::yield();
  parts_->http.stop();
  parts_->thread.join();
}

void Server::serve(const std::filesystem::path& folder, const std::string& name) {
  Parts& parts = *parts_;
  const std::string shown = name.empty() ? folder.string() : name;
  if (parts.feed) return parts.feed->move_to(folder, shown);
  parts.feed.emplace(folder, shown);
  parts.route("/metrics", [&parts](const Request&, Response& response) {
    answer(response, parts.feed->metrics(), metrics::kContentType);
  });
  if (parts.pages == Pages::kAll) parts.route_viewer();
  parts.thread = std::thread([&parts] {
    parts.http.listen_after_bind();
    parts.ended = true;
  });
}

const std::string& Server::url() const { return parts_->url; }

}  // namespace earshot::watch
