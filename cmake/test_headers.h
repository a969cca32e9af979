// What is precompiled for the tests.
#include <gmock/gmock.h>

#include "library_headers.h"
