# A swarm that runs until it is taken down. docs/hosts.md explains it.
#
#   docker compose up --detach --scale peers=4    # then open http://127.0.0.1:8080
#   docker compose down --volumes                 # the volume holds only the world's key and the hosts' token

x-earshot: &earshot
  image: ${EARSHOT_IMAGE:-earshot}
  read_only: true
  tmpfs: /tmp:mode=1777
  cap_drop: [ALL]
  volumes:
    - key:/key:ro
    - ${EARSHOT_FILES:-./files}:/files:ro

services:
  # Makes the secrets, and lets the image's user write to the logs' folder. The
  # folder keeps its group, which may remove what is written there.
  prepare:
    image: ${EARSHOT_IMAGE:-earshot}
    build:
      context: ..
      dockerfile: docker/Dockerfile
      args:
        BASE: ${EARSHOT_BASE:-debian:12-slim}
    user: "0"
    network_mode: none
    command:
      - sh
      - -c
      - >-
        chown 10001 /runs && chmod u+rwx,g+rwxs /runs &&
        (test -e /key/world.key || earshot keygen /key/world.key) &&
        (test -e /key/hosts.token || earshot keygen /key/hosts.token) && chown 10001 /key/*
    volumes: &runs
      - ${EARSHOT_RUNS:-./runs}:/runs
      - key:/key
      - ${EARSHOT_FILES:-./files}:/files:ro

  # Merges the hosts' streams into a new folder under /runs, and serves the page and /metrics.
  viewer:
    <<: *earshot
    command:
      - sh
      - -c
      - >-
        umask 002 && exec earshot collect --listen 0.0.0.0:7100 --token-file /key/hosts.token
        --watch 0.0.0.0:8080 --log-limit ${EARSHOT_LOG_LIMIT:-10000}
    ports: &page
      - 127.0.0.1:${EARSHOT_PORT:-8080}:8080
    volumes: *runs
    depends_on:
      prepare:
        condition: service_completed_successfully

  # Starts the world. Services stop before those they depend on, so every goodbye is logged.
  entry:
    <<: *earshot
    command: >-
      earshot host --name entry --peers 1 --interface eth0 --port 7000 --key-file /key/world.key
      --launcher viewer:7100 --token-file /key/hosts.token ${EARSHOT_FLAGS:-}
    depends_on: [viewer]

  # The object server, with: docker compose --profile objects up
  # The peers use it if EARSHOT_FLAGS has --world-server world:7500.
  world:
    <<: *earshot
    profiles: [objects]
    command:
      - sh
      - -c
      - >-
        umask 002 && exec earshot world --listen 0.0.0.0:7500 --store /runs/objects.db
        --key-file /key/world.key ${EARSHOT_WORLD_FLAGS:---objects 200}
    volumes: *runs
    depends_on:
      prepare:
        condition: service_completed_successfully

  # A relay with its page, by itself: docker compose up relay    # then open http://127.0.0.1:8081
  # It joins the swarm if EARSHOT_RELAY_FLAGS has --join entry:7000 --key-file /key/world.key.
  relay:
    <<: *earshot
    profiles: [relay]
    command: >-
      earshot relay --listen 0.0.0.0:7000 --web 0.0.0.0:8080 --metrics 0.0.0.0:9100
      ${EARSHOT_RELAY_FLAGS:-}
    ports:
      - ${EARSHOT_RELAY_LISTEN:-127.0.0.1:7000}:7000/udp
      - ${EARSHOT_RELAY_LISTEN:-127.0.0.1:7000}:7000/tcp
      - ${EARSHOT_RELAY_WEB:-127.0.0.1:8081}:8080
    restart: on-failure
    depends_on:
      prepare:
        condition: service_completed_successfully

  peers:
    <<: *earshot
    command: >-
      earshot host --name peers --peers ${EARSHOT_PEERS:-50} --interface eth0 --join entry:7000
      --key-file /key/world.key --launcher viewer:7100 --token-file /key/hosts.token
      ${EARSHOT_FLAGS:-}
    depends_on: [entry]

  # In place of the others, for a run with an end, a sweep or an experiment: docker compose up swarm
  swarm:
    <<: *earshot
    profiles: [swarm]
    command:
      - sh
      - -c
      - >-
        umask 002 && exec earshot swarm --watch 0.0.0.0:8080 ${EARSHOT_FLAGS:-}
    ports: *page
    volumes: *runs
    depends_on:
      prepare:
        condition: service_completed_successfully

volumes:
  key:
