// Boost's own functions, compiled once for all who include its headers.

#include <boost/asio/impl/src.hpp>
#include <boost/beast/src.hpp>
