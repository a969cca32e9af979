# From the root of the checkout: docker build --file docker/Dockerfile --tag earshot .
ARG BASE=debian:12-slim

FROM ${BASE} AS build
COPY tools/setup.sh /
RUN /setup.sh --no-tests && apt-get install --yes --no-install-recommends file
COPY . /src
# A copy of ccache's folder in .ccache spares what it holds from being compiled again. It
# fits only the same flags, system headers and LANG.
ARG CCACHE_DIR=/src/.ccache
ARG CMAKE_FLAGS=
ARG LANG
# The manual is left out, so that an edit to it compiles nothing.
RUN cd /src && mkdir docs && touch README.md CHANGELOG.md CONTRIBUTING.md \
 && cmake -B build -G Ninja -DCMAKE_BUILD_TYPE=Release -DCMAKE_CXX_FLAGS_RELEASE="-O2 -DNDEBUG" \
          -DEARSHOT_BUILD_TESTS=OFF -DEARSHOT_BUILD_EXAMPLES=OFF -DEARSHOT_SELF_CONTAINED=OFF \
          $CMAKE_FLAGS \
 && cmake --build build --parallel "$(nproc)" \
 && cd build && cpack && mv earshot_*.deb /earshot.deb && rm -rf /src/build "$CCACHE_DIR"

FROM ${BASE}
COPY --from=build /earshot.deb /tmp/
RUN apt-get update \
 && apt-get install --yes --no-install-recommends /tmp/earshot.deb \
 && rm -rf /tmp/earshot.deb /var/lib/apt/lists/* /var/cache/apt/* \
 && useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin earshot
USER 10001
EXPOSE 7000/udp
# No shell or init comes between: as PID 1, both programs say goodbye on SIGTERM.
CMD ["earshotd", "--listen", "0.0.0.0:7000"]
