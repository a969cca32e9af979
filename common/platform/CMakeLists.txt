# The only folder of common/ and peer/ with system headers or compiler extensions.
find_package(Threads REQUIRED)
earshot_library(platform Threads::Threads)
