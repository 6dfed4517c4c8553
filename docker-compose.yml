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
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD}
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
