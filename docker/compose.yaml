# Neo4j, scheduled rescoring and the investigator's page. docs/deployment.md says how to start them.
name: neoanom

x-image: &image
  image: neoanom:local
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes:
    - cache:/var/cache/neoanom
    - ./neoanom.toml:/home/neoanom/neoanom.toml:ro

x-connection: &connection
  NEO4J_URI: bolt://neo4j:7687
  NEO4J_USERNAME: neo4j
  NEO4J_PASSWORD: ${NEO4J_PASSWORD:?set NEO4J_PASSWORD in docker/.env}

x-check: &check
  interval: 15s
  timeout: 10s
  retries: 4
  start_period: 60s

x-fetch: &fetch "import sys, urllib.request as r; r.build_opener(r.ProxyHandler({})).open(sys.argv[1])"

services:
  neo4j:
    image: neo4j:5.26-community
    restart: unless-stopped
    stop_grace_period: 2m
    environment:
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?set NEO4J_PASSWORD in docker/.env}
      NEO4J_server_memory_heap_max__size: ${HEAP:-4g}
      NEO4J_server_memory_pagecache_size: ${PAGE_CACHE:-2g}
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
    ports:
      - 127.0.0.1:7474:7474
      - 127.0.0.1:7687:7687
    volumes:
      - graph:/data
      - logs:/logs
    healthcheck:
      <<: *check
      test: [CMD-SHELL, 'cypher-shell -u neo4j -p "$${NEO4J_AUTH#*/}" "RETURN 1"']

  watcher:
    <<: *image
    command: [watch, --every, "${EVERY:-1h}", --log-format, json, --listen, "0.0.0.0:9474"]
    environment:
      <<: *connection
      NEOANOM_PROFILE: ${PROFILE:-standard}
      NEOANOM_WINDOW: ${WINDOW:-}
      NEOANOM_SCHEDULER: ${SCHEDULER:-}
    stop_grace_period: 2m
    networks: [default, cluster]
    ports:
      - 127.0.0.1:9474:9474
    depends_on:
      neo4j: { condition: service_healthy }
    healthcheck:
      <<: *check
      test: [CMD, python, -c, *fetch, "http://127.0.0.1:9474/health"]

  web:
    <<: *image
    command: [serve, --host, 0.0.0.0, --port, "8474"]
    environment:
      <<: *connection
      NEOANOM_TOKEN: ${NEOANOM_TOKEN:?set NEOANOM_TOKEN in docker/.env}
      NEOANOM_TOKENS: ${NEOANOM_TOKENS:-}
    ports:
      - 127.0.0.1:8474:8474
    depends_on:
      neo4j: { condition: service_healthy }
    healthcheck:
      <<: *check
      test: [CMD, python, -c, *fetch, "http://127.0.0.1:8474/healthz"]

  # Dask runs whatever it is sent, so it has a closed network, no port and no database password.
  scheduler:
    <<: *image
    profiles: [cluster]
    entrypoint: [dask]
    command: [scheduler, --host, 0.0.0.0, --port, "8786", --no-dashboard, --dashboard-address, "127.0.0.1:8787"]
    networks: [cluster]
    healthcheck:
      <<: *check
      test: [CMD, python, -c, *fetch, "http://127.0.0.1:8787/health"]

  worker:
    <<: *image
    profiles: [cluster]
    entrypoint: [dask]
    command: [worker, "tcp://scheduler:8786", --no-dashboard, --dashboard-address, "127.0.0.1:8788"]
    networks: [cluster]
    depends_on:
      scheduler: { condition: service_healthy }
    healthcheck:
      <<: *check
      test: [CMD, python, -c, *fetch, "http://127.0.0.1:8788/health"]

networks:
  cluster:
    internal: true

volumes:
  graph:
  logs:
  cache:
