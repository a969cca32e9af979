#include "peer/carriers/hub.h"

#include <algorithm>
#include <atomic>
#include <boost/asio/post.hpp>
#include <map>
#include <mutex>
#include <thread>

#include "common/platform/threads.h"
#include "peer/carriers/side_socket.h"
#include "peer/carriers/web_socket.h"

namespace earshot::carriers {
namespace {

using namespace std::chrono_literals;

// Longer than a router keeps a port open.
constexpr Duration kSpareSocketLife = 45s;
constexpr Duration kLongestFarewell = 200ms;
constexpr std::size_t kMaxTroubles = 64;

}  // namespace

std::vector<net::Datagram> take_own(std::vector<net::Datagram>& datagrams) {
  const auto is_for_main = [](const net::Datagram& datagram) {
    return !datagram.to.is_stream() && !datagram.from.is_spare_socket();
  };
  const auto first = std::stable_partition(std::ranges::find_if_not(datagrams, is_for_main),
                                           datagrams.end(), is_for_main);
  std::vector<net::Datagram> own(std::make_move_iterator(first),
                                 std::make_move_iterator(datagrams.end()));
  datagrams.erase(first, datagrams.end());
  return own;
}

struct Hub::Parts {
  void deliver(const net::Address& from, std::string_view payload, const net::Address& to = {}) {
    std::unique_lock lock(mutex);
    if (deliveries.size() == kMaxDeliveries) {
      ++overflows;
      return;
    }
    deliveries.push_back({monotonic_now(), from, std::string(payload), to});
    const bool is_first = deliveries.size() == 1;
    lock.unlock();
    if (is_first) wake();
  }

  std::shared_ptr<WebSocket> add(const net::Address& address, Stream stream,
                                 std::function<void(const std::string&)> on_end) {
    WebSocket::Listener listener{
        [this, address](std::string_view payload) { deliver(address, payload); },
        [this, address, on_end = std::move(on_end)](const std::string& why) {
          on_end(why);
          web_sockets.erase(address);
        }};
    return web_sockets[address] =
               std::make_shared<WebSocket>(std::move(stream), std::move(listener));
  }

  void send_from_spare(const net::Datagram& datagram) {
    std::shared_ptr<SideSocket>& socket = spare_sockets[datagram.from];
    if (!socket) {
      // A socket that speaks both versions of IP has no IPv4 address to share.
      const bool is_same_version = local.is_ipv4() == datagram.to.is_ipv4();
      socket = SideSocket::open(
          context, is_same_version ? local : net::Address::ipv4(0, 0),
          [this, own = datagram.from](const net::Address& from, std::string_view payload) {
            deliver(from, payload, own);
          });
    }
    if (socket) socket->send(datagram.to, datagram.payload);
  }

  void send(const std::vector<net::Datagram>& datagrams) {
    std::vector<std::shared_ptr<WebSocket>> written;
    for (const net::Datagram& datagram : datagrams) {
      if (!datagram.to.is_stream()) {
        send_from_spare(datagram);
      } else if (const auto found = web_sockets.find(datagram.to); found != web_sockets.end()) {
        if (!found->second->queue(datagram.payload)) ++overflows;
        written.push_back(found->second);
      }
    }
    for (const auto& socket : written) socket->flush();
  }

  void run() {
    const auto keeps_waiting = boost::asio::make_work_guard(context);
    while (!context.stopped()) {
      context.run_for(kSpareSocketLife / 4);
      std::erase_if(spare_sockets, [](const auto& entry) {
        return !entry.second || monotonic_now() - entry.second->last_sent() > kSpareSocketLife;
      });
    }
    context.restart();
    context.poll();
    const Time end = monotonic_now() + kLongestFarewell;
    while (monotonic_now() < end && std::ranges::any_of(web_sockets, [](const auto& entry) {
             return entry.second->is_writing();
           }))
      context.run_one_until(end);
  }

  std::function<void()> wake;
  net::Address local;
  std::atomic<std::uint64_t> overflows = 0;
  mutable std::mutex mutex;  // For the next two.
  std::vector<Delivery> deliveries;
  std::map<net::Address, std::string> troubles;

  boost::asio::io_context context{1};
  std::map<net::Address, std::shared_ptr<WebSocket>> web_sockets;
  std::map<net::Address, std::shared_ptr<SideSocket>> spare_sockets;
  std::thread thread;
};

Hub::Hub(std::function<void()> wake, const net::Address& local)
    : parts_(std::make_unique<Parts>()) {
  parts_->wake = std::move(wake);
  parts_->local = local;
  parts_->thread = platform::start_thread([parts = parts_.get()] { parts->run(); });
}

Hub::~Hub() {
  // Behind what has been sent.
  boost::asio::post(context(), [parts = parts_.get()] { parts->context.stop(); });
  parts_->thread.join();
}

boost::asio::io_context& Hub::context() { return parts_->context; }
std::uint64_t Hub::overflows() const { return parts_->overflows; }

void Hub::dial(const net::StreamUrl& url, std::vector<net::Address> addresses,
               std::shared_ptr<const Tls> tls) {
  boost::asio::post(context(), [parts = parts_.get(), url, addresses = std::move(addresses),
                                tls = std::move(tls)] {
    const net::Address address = url.address();
    if (parts->web_sockets.contains(address)) return;
    const auto note_trouble = [parts, address](const std::string& why) {
      const std::scoped_lock lock(parts->mutex);
      if (parts->troubles.size() == kMaxTroubles) parts->troubles.clear();
      parts->troubles[address] = why;
    };
    parts->add(address, Stream(Tcp::socket(parts->context)), note_trouble)
        ->connect(url, addresses, tls);
  });
}

std::shared_ptr<WebSocket> Hub::adopt(const net::Address& address, Stream stream,
                                      std::shared_ptr<void> token) {
  return parts_->add(address, std::move(stream),
                     [token = std::move(token)](const std::string& /*why*/) {});
}

void Hub::send(std::vector<net::Datagram> datagrams) {
  if (!datagrams.empty())
    boost::asio::post(context(), [parts = parts_.get(), datagrams = std::move(datagrams)] {
      parts->send(datagrams);
    });
}

std::vector<Delivery> Hub::take() {
  const std::scoped_lock lock(parts_->mutex);
  return std::exchange(parts_->deliveries, {});
}

std::string Hub::trouble_with(const net::Address& stream) const {
  const std::scoped_lock lock(parts_->mutex);
  const auto found = parts_->troubles.find(stream);
  return found == parts_->troubles.end() ? "" : found->second;
}

}  // namespace earshot::carriers
