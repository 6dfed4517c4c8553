# echo "REDIS_PASSWORD=$(openssl rand -hex 16)" > .env
# docker compose up --detach --scale worker=3
# docker compose run --rm producer search order-book.csv

name: duedate

x-confined: &confined
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-duedate: &duedate
  <<: *confined
  build:
    context: .
    dockerfile: deploy/Dockerfile
  init: true
  tmpfs: [/tmp]
  # The producer does not depend on the workers, since starting it could then undo their --scale.
  depends_on:
    redis:
      condition: service_healthy

x-connection: &connection
  DUEDATE_BROKER_URL: redis://:${REDIS_PASSWORD}@redis:6379/0

services:
  redis:
    <<: *confined
    image: redis:7.4
    user: redis
    command:
      - redis-server
      - --requirepass
      - ${REDIS_PASSWORD:?put a password of letters and digits in .env}
      - --appendonly
      - "yes"
      - --maxmemory
      - 512mb
      - --maxmemory-policy
      - noeviction
      - --proto-max-bulk-len
      - 72mb # The largest message that a worker accepts, 48 MB, is 64 MB in base64.
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD}
    ports:
      - 127.0.0.1:${REDIS_PORT:-16379}:6379
    networks: [default, published]
    volumes:
      - redis-data:/data
    healthcheck:
      test: [CMD, redis-cli, -e, ping]
      interval: 5s
      timeout: 3s
      start_period: 1m
    restart: unless-stopped

  worker:
    <<: *duedate
    command: [worker]
    environment:
      <<: *connection
      DUEDATE_CONCURRENCY: ${WORKER_PROCESSES:-2}
      DUEDATE_HEARTBEAT_FILE: /tmp/heartbeat
      # Without a colon, an empty value in .env stays empty, and the worker's own default holds.
      DUEDATE_MAX_SEARCH_SECONDS: ${DUEDATE_MAX_SEARCH_SECONDS-3600}
      DUEDATE_MAX_OPEN_SEARCHES: ${DUEDATE_MAX_OPEN_SEARCHES-200}
      DUEDATE_RESULT_TTL_SECONDS: ${DUEDATE_RESULT_TTL_SECONDS-3600}
    healthcheck:
      test: [CMD-SHELL, find /tmp/heartbeat -mmin -1 | grep -q .]
      interval: 10s
      timeout: 5s
      start_period: 1m
    stop_grace_period: 90s
    restart: unless-stopped

  producer:
    <<: *duedate
    profiles: [producer] # Keeps it out of `up`.
    command: [search, ten-jobs.csv]
    environment: *connection
    working_dir: /data
    volumes:
      - ${JOBS_FOLDER:-./examples}:/data:ro

volumes:
  redis-data:

networks:
  default:
    internal: true
  published: {} # For Redis alone. An internal network publishes no port.
