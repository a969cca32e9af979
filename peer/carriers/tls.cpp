#include "peer/carriers/tls.h"

#include <fmt/core.h>
#include <mbedtls/error.h>
#include <mbedtls/ssl.h>
#include <mbedtls/version.h>
#include <sodium.h>

#include <array>
#include <boost/asio/ip/address.hpp>

#include "common/base/errors.h"
#include "common/identity/bytes.h"
#include "common/keys/keys.h"
#include "common/platform/system_network.h"
#include "common/platform/utf8_path.h"
#include "common/text/text_file.h"

namespace earshot::carriers {
namespace {

int draw_bytes(void* /*state*/, unsigned char* out, std::size_t size) {
  randombytes_buf(out, size);
  return 0;
}

std::string text_of_error(int code) {
  std::array<char, 200> text{};
  mbedtls_strerror(code, text.data(), text.size());
  return text.data();
}

// PEM must be given with its closing zero, and DER without.
std::size_t parsed_size(const std::string& bytes) {
  return bytes.size() + (bytes.find("-----BEGIN") == std::string::npos ? 0 : 1);
}

std::string read_pem(const std::string& file) {
  return text::read_text_file(platform::path_of(file));
}

void read_certificates(std::string_view flag, const std::string& file, mbedtls_x509_crt& out) {
  const std::string bytes = read_pem(file);
  if (mbedtls_x509_crt_parse(&out, identity::data_of(bytes), parsed_size(bytes)) < 0)
    throw InputError(fmt::format("{} {}: expected certificates in PEM", flag, file));
}

int result_of(Transfer transfer) {
  using enum Transfer::Outcome;
  return transfer.outcome == kDone         ? static_cast<int>(transfer.bytes)
         : transfer.outcome == kWantsRead  ? MBEDTLS_ERR_SSL_WANT_READ
         : transfer.outcome == kWantsWrite ? MBEDTLS_ERR_SSL_WANT_WRITE
                                           : MBEDTLS_ERR_SSL_CONN_EOF;
}

// Before version 3.5, Mbed TLS compares only names.
int accept_own_address(void* host, mbedtls_x509_crt* certificate, int depth, std::uint32_t* flaws) {
  constexpr int kAddressTag = MBEDTLS_ASN1_CONTEXT_SPECIFIC | MBEDTLS_X509_SAN_IP_ADDRESS;
  boost::system::error_code is_name;
  const auto address = boost::asio::ip::make_address(*static_cast<std::string*>(host), is_name);
  if (is_name || depth != 0) return 0;
  const std::string bytes = address.is_v4()
                                ? std::string(identity::view_of(address.to_v4().to_bytes()))
                                : std::string(identity::view_of(address.to_v6().to_bytes()));
  for (const mbedtls_x509_sequence* name = &certificate->subject_alt_names; name != nullptr;
       name = name->next) {
    if (name->buf.tag == kAddressTag &&
        std::string_view(reinterpret_cast<const char*>(name->buf.p), name->buf.len) == bytes)
      *flaws &= ~std::uint32_t{MBEDTLS_X509_BADCERT_CN_MISMATCH};
  }
  return 0;
}

}  // namespace

struct Tls::Parts {
  void take_defaults(int side) {
    mbedtls_ssl_config_defaults(&config, side, MBEDTLS_SSL_TRANSPORT_STREAM,
                                MBEDTLS_SSL_PRESET_DEFAULT);
    mbedtls_ssl_conf_rng(&config, draw_bytes, nullptr);
#if MBEDTLS_VERSION_MAJOR < 3
    mbedtls_ssl_conf_min_version(&config, MBEDTLS_SSL_MAJOR_VERSION_3, MBEDTLS_SSL_MINOR_VERSION_3);
#else
    psa_crypto_init();
#endif
  }

  /// False if it is no key, or not that of the first certificate.
  [[nodiscard]] bool take_key(const std::string& pem) {
#if MBEDTLS_VERSION_MAJOR < 3
    return mbedtls_pk_parse_key(&key, identity::data_of(pem), parsed_size(pem), nullptr, 0) == 0 &&
           mbedtls_pk_check_pair(&certificates.pk, &key) == 0;
#else
    return mbedtls_pk_parse_key(&key, identity::data_of(pem), parsed_size(pem), nullptr, 0,
                                draw_bytes, nullptr) == 0 &&
           mbedtls_pk_check_pair(&certificates.pk, &key, draw_bytes, nullptr) == 0;
#endif
  }

  mbedtls_ssl_config config{};
  mbedtls_x509_crt certificates{};
  mbedtls_pk_context key{};
};

Tls::Tls() : parts_(std::make_unique<Parts>()) {
  keys::start_sodium();
  mbedtls_ssl_config_init(&parts_->config);
  mbedtls_x509_crt_init(&parts_->certificates);
  mbedtls_pk_init(&parts_->key);
}

Tls::~Tls() {
  mbedtls_ssl_config_free(&parts_->config);
  mbedtls_x509_crt_free(&parts_->certificates);
  mbedtls_pk_free(&parts_->key);
}

std::shared_ptr<const Tls> Tls::for_client(const std::string& ca_file) {
  auto tls = std::make_shared<Tls>();
  Parts& parts = *tls->parts_;
  parts.take_defaults(MBEDTLS_SSL_IS_CLIENT);
  if (ca_file.empty()) {
    // One that cannot be read is merely not trusted.
    for (const std::string& bytes : platform::trusted_certificates())
      mbedtls_x509_crt_parse(&parts.certificates, identity::data_of(bytes), parsed_size(bytes));
  } else {
    read_certificates("--ca-file", ca_file, parts.certificates);
  }
  mbedtls_ssl_conf_ca_chain(&parts.config, &parts.certificates, nullptr);
  mbedtls_ssl_conf_authmode(&parts.config, MBEDTLS_SSL_VERIFY_REQUIRED);
  return tls;
}

std::shared_ptr<const Tls> Tls::for_server(const std::string& certificate_file,
                                           const std::string& key_file) {
  auto tls = std::make_shared<Tls>();
  Parts& parts = *tls->parts_;
  parts.take_defaults(MBEDTLS_SSL_IS_SERVER);
  read_certificates("--tls-cert", certificate_file, parts.certificates);
  if (!parts.take_key(read_pem(key_file))) {
    throw InputError(
        fmt::format("--tls-key {}: expected the private key of the first certificate in {}, in PEM "
                    "and without a password",
                    key_file, certificate_file));
  }
  mbedtls_ssl_conf_own_cert(&parts.config, &parts.certificates, &parts.key);
  return tls;
}

struct TlsSession::Parts {
  std::shared_ptr<const Tls> tls;
  Wire wire;
  std::string host;
  mbedtls_ssl_context context{};
};

TlsSession::TlsSession(std::shared_ptr<const Tls> tls, Wire wire, const std::string& host)
    : parts_(std::make_unique<Parts>(Parts{std::move(tls), std::move(wire), host})) {
  mbedtls_ssl_context* context = &parts_->context;
  mbedtls_ssl_init(context);
  if (mbedtls_ssl_setup(context, &parts_->tls->parts_->config) != 0 ||
      (!host.empty() && mbedtls_ssl_set_hostname(context, host.c_str()) != 0))
    throw std::bad_alloc();
  mbedtls_ssl_set_verify(context, accept_own_address, &parts_->host);
  const auto send = [](void* to, const unsigned char* bytes, std::size_t size) {
    return result_of(static_cast<Wire*>(to)->write({reinterpret_cast<const char*>(bytes), size}));
  };
  const auto receive = [](void* from, unsigned char* bytes, std::size_t size) {
    return result_of(static_cast<Wire*>(from)->read({reinterpret_cast<char*>(bytes), size}));
  };
  mbedtls_ssl_set_bio(context, &parts_->wire, send, receive, nullptr);
}

TlsSession::~TlsSession() { mbedtls_ssl_free(&parts_->context); }

Transfer TlsSession::read(std::span<char> into) {
  return transfer_of(mbedtls_ssl_read(&parts_->context,
                                      reinterpret_cast<unsigned char*>(into.data()), into.size()));
}

Transfer TlsSession::write(std::span<const char> bytes) {
  return transfer_of(mbedtls_ssl_write(
      &parts_->context, reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size()));
}

Transfer TlsSession::transfer_of(int result) {
  using enum Transfer::Outcome;
  if (result > 0) return {kDone, static_cast<std::size_t>(result)};
  if (result == MBEDTLS_ERR_SSL_WANT_READ) return {kWantsRead};
  if (result == MBEDTLS_ERR_SSL_WANT_WRITE) return {kWantsWrite};
  if (result == MBEDTLS_ERR_X509_CERT_VERIFY_FAILED) {
    std::array<char, 400> flaws{};
    mbedtls_x509_crt_verify_info(flaws.data(), flaws.size(), "",
                                 mbedtls_ssl_get_verify_result(&parts_->context));
    const std::string_view text = flaws.data();
    failure_ = fmt::format("{}; --ca-file names whom to trust", text.substr(0, text.find('\n')));
  } else if (result != 0 && result != MBEDTLS_ERR_SSL_CONN_EOF) {
    failure_ = text_of_error(result);
  }
  return {kFailed};
}

}  // namespace earshot::carriers
